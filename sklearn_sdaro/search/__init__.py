"""The search estimators: scikit-learn's face of the engine."""

from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.spaces import default_space
from sklearn_sdaro.estimators.tabular.families import default_models
from sklearn_sdaro.search.auto import AutoSearchCV
from sklearn_sdaro.search.estimator import SDAROSearchCV
from sklearn_sdaro.search.loading import load_checkpoint
from sklearn_sdaro.search.refits import best_subject_to, one_standard_error
from sklearn_sdaro.search.stopping import SearchState

__all__ = [
    "AutoSearchCV",
    "OneOf",
    "SDAROSearchCV",
    "SearchState",
    "best_subject_to",
    "default_models",
    "default_space",
    "load_checkpoint",
    "one_standard_error",
]
