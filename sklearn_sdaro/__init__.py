"""A hyperparameter tuner for scikit-learn, and the SDARO optimizer behind it."""

from sklearn_sdaro.core import SDARO, minimize
from sklearn_sdaro.search import SDAROSearchCV, SearchState, load_checkpoint
from sklearn_sdaro.space import Categorical, Integer, Real

__all__ = [
    "SDARO",
    "Categorical",
    "Integer",
    "Real",
    "SDAROSearchCV",
    "SearchState",
    "load_checkpoint",
    "minimize",
]
