"""Search spaces: what a user may write, and the cube that a strategy sees."""

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.ranges import Integer, Real

__all__ = ["Categorical", "Integer", "Real"]
