"""The families that we know. Models are recognised by name, so that no library is imported."""

from functools import lru_cache
from importlib import import_module
from typing import Any

from sklearn.base import clone

from sklearn_sdaro.estimators.booster import Booster
from sklearn_sdaro.estimators.family import Family
from sklearn_sdaro.estimators.library import Library
from sklearn_sdaro.estimators.loss import Loss

# Each has a list, FAMILIES. default_models takes their entries in this order.
_FILES = (
    "gradient_boosting",
    "lightgbm",
    "xgboost",
    "catboost",
    "made_columns",
    "linear",
    "table_network",
    "trees",
    "networks",
    "svm",
    "neighbours",
    "naive_bayes",
    "vectorizers",
)
FAMILIES: list[Family] = [
    family for file in _FILES for family in import_module(f"{__name__}.{file}").FAMILIES
]
_BY_CLASS = {name: family for family in FAMILIES for name in family.classes.split()}


def family_of(model: Any) -> Family:
    """Return the family of a model's class, or else of its nearest base that has one."""
    return _of_class(type(model))  # type: ignore[arg-type]


def family_by_encoding(table_model: Any) -> Family:
    """Return what a default model's encoding adds to its family; for None, nothing."""
    found = (f for f in FAMILIES if table_model is not None and f.encoding == table_model.encoding)
    return next(found, Family())


def library_of(model: Any) -> Library | None:
    """Return how a model's library reads its parameters, if not as scikit-learn does."""
    return family_of(model).library


def booster_of(model: Any) -> Booster | None:
    """Return how a model is grown in rounds. A subclass has none: it may predict otherwise."""
    booster, name = family_of(model).booster, class_name(type(model))
    kinds = ("Classifier", "Regressor")
    return booster if booster and name in [booster.stem + kind for kind in kinds] else None


def is_plain(model: Any) -> bool:
    """Whether a model is of one of its family's own classes. A subclass may fit in its own way."""
    return bool(booster_of(model)) or class_name(type(model)) in _BY_CLASS


def trained_on(model: Any, loss: Loss, n_rows: int) -> Any:
    """Return a regressor that minimises a loss, or None. A mean may stand in for a median."""
    found = None if loss == Loss() else family_of(model).for_loss(clone(model), loss, n_rows)
    return model if found is None and loss in (Loss(), Loss(0.5)) else found


def output_of(model: Any, method: str, X: Any) -> Any:
    """Call one of a model's methods of prediction, on no more threads than it was given."""
    booster = booster_of(model)
    return getattr(model, method)(X, **booster.predict_options(model) if booster else {})


def class_name(kind: type) -> str:
    """Name a class without the modules in between, which libraries rearrange."""
    return f"{kind.__module__.partition('.')[0]}.{kind.__name__}"


@lru_cache(256)
def _of_class(kind: type) -> Family:
    return next((_BY_CLASS[n] for n in map(class_name, kind.__mro__) if n in _BY_CLASS), Family())
