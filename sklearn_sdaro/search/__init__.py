"""``SDAROSearchCV``, and all that it takes to evaluate candidates."""

from sklearn_sdaro.estimators.spaces import default_space
from sklearn_sdaro.search.estimator import SDAROSearchCV
from sklearn_sdaro.search.loading import load_checkpoint
from sklearn_sdaro.search.stopping import SearchState

__all__ = ["SDAROSearchCV", "SearchState", "default_space", "load_checkpoint"]
