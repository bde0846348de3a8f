"""A hyperparameter tuner for scikit-learn, and the SDARO optimizer behind it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sklearn_sdaro.checkpoint.legacy import modules
from sklearn_sdaro.core import SDARO, minimize
from sklearn_sdaro.space import Categorical, Integer, Real

if TYPE_CHECKING:
    from sklearn_sdaro.ensemble.export import export_model
    from sklearn_sdaro.estimators.default_models import default_models
    from sklearn_sdaro.estimators.default_space import default_space
    from sklearn_sdaro.estimators.one_of import OneOf
    from sklearn_sdaro.search.auto import AutoSearchCV
    from sklearn_sdaro.search.estimator import SDAROSearchCV
    from sklearn_sdaro.search.refits import best_subject_to, one_standard_error
    from sklearn_sdaro.search.search_state import SearchState
    from sklearn_sdaro.search.stored_results import load_checkpoint

# The tuner is imported on first use, so that the optimizer works with any scikit-learn.
_HOMES = {
    "AutoSearchCV": "search.auto",
    "OneOf": "estimators.one_of",
    "SDAROSearchCV": "search.estimator",
    "SearchState": "search.search_state",
    "best_subject_to": "search.refits",
    "default_models": "estimators.default_models",
    "default_space": "estimators.default_space",
    "export_model": "ensemble.export",
    "load_checkpoint": "search.stored_results",
    "one_standard_error": "search.refits",
}
__all__ = [
    "SDARO",
    "AutoSearchCV",
    "Categorical",
    "Integer",
    "OneOf",
    "Real",
    "SDAROSearchCV",
    "SearchState",
    "best_subject_to",
    "default_models",
    "default_space",
    "export_model",
    "load_checkpoint",
    "minimize",
    "one_standard_error",
]
modules.install()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
