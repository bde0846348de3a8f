"""A hyperparameter tuner for scikit-learn, and the SDARO optimizer behind it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sklearn_sdaro.core import SDARO, minimize
from sklearn_sdaro.space import Categorical, Integer, Real

if TYPE_CHECKING:
    from sklearn_sdaro.search import (
        AutoSearchCV,
        OneOf,
        SDAROSearchCV,
        SearchState,
        best_subject_to,
        default_models,
        default_space,
        load_checkpoint,
        one_standard_error,
    )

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
    "load_checkpoint",
    "minimize",
    "one_standard_error",
]


def __getattr__(name: str) -> Any:
    # The tuner is imported on first use, so that the optimizer works with any scikit-learn.
    if name not in (*__all__, "search"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    search = import_module(f"{__name__}.search")
    return search if name == "search" else getattr(search, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
