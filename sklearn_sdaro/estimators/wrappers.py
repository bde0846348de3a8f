"""Finding the models inside an estimator. Only this package tests for our wrappers by type."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

from sklearn.compose import TransformedTargetRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.pipeline import Pipeline

from sklearn_sdaro.estimators.families import family_of
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.table_model import TableClassifier, TableModel, TableRegressor

# These fit one model, once, for the rows that they get. The parameter holds it, and the same name
# with an underscore holds the fitted one.
_HOLDERS = {
    TransformedTargetRegressor: "regressor",
    FixedThresholdClassifier: "estimator",
    TableClassifier: "model",
    TableRegressor: "model",
}
_WRAPPED = ("estimator", "regressor", "classifier", "base_estimator", "final_estimator")


def is_plain_pipeline(estimator: Any) -> bool:
    """Whether it is scikit-learn's or imbalanced-learn's. Any other may fit in its own way."""
    return type(estimator) is Pipeline or takes_samplers(estimator)


def takes_samplers(estimator: Any) -> bool:
    """Whether it is imbalanced-learn's, whose samplers act only in ``fit`` and change ``y``."""
    kind = type(estimator)
    return (kind.__module__, kind.__name__) == ("imblearn.pipeline", "Pipeline")


def innermost(estimator: Any) -> tuple[str, Any]:
    """Return what the names of the final model's parameters start with, and that model."""
    if is_plain_pipeline(estimator):
        name, part = estimator.steps[-1]
    elif type(estimator) is OneOf:
        name, part = estimator._chosen
    elif name := _HOLDERS.get(type(estimator)):
        part = getattr(estimator, name)
    else:
        return "", estimator
    start, model = innermost(part)
    return f"{name}__{start}", model


def innermost_fitted(estimator: Any) -> Any:
    """Return the same model as it stands, fitted, inside a fitted estimator."""
    if is_plain_pipeline(estimator):
        return innermost_fitted(estimator.steps[-1][1])
    name = "estimator" if type(estimator) is OneOf else _HOLDERS.get(type(estimator))
    return innermost_fitted(getattr(estimator, f"{name}_")) if name else estimator


def chosen_model(model: Any) -> Any:
    """Return the choice of a ``OneOf``, fitted if that is; and any other model itself."""
    is_one = type(model) is OneOf
    return chosen_model(getattr(model, "estimator_", model._chosen[1])) if is_one else model


def final_model(model: Any) -> Any:
    """Return the model to which any pipelines and ``OneOf``s around it hand their methods."""
    model = chosen_model(model)
    return final_model(model.steps[-1][1]) if is_plain_pipeline(model) else model


def parts(estimator: Any) -> dict[str, Any]:
    """Return an estimator and all it holds, by what the names of their parameters start with."""
    return {"": estimator} | {f"{k}__": part for k, part in estimator.get_params(deep=True).items()}


def is_choice(name: str) -> bool:
    """Whether a parameter is the choice of a `OneOf`, at any depth."""
    return name.rpartition("__")[2] == "choice"


def family_names(estimator: Any) -> dict[str, list[str]]:
    """Return the families of each ``OneOf`` in an estimator, by what its names start with."""
    held = {start: part for start, part in parts(estimator).items() if isinstance(part, OneOf)}
    for one in held.values():
        one._check()
    return {start: list(one._families) for start, one in held.items()}


def has_default_models(estimator: Any) -> bool:
    """Whether an estimator holds any of `default_models`."""
    return any(isinstance(part, TableModel) for part in parts(estimator).values())


def narrowed(estimator: Any) -> Any:
    """Take from each ``OneOf`` in one of our own estimators all but its choice, and return it."""
    for part in parts(estimator).values():
        if isinstance(part, OneOf):
            part.estimators = [part._chosen]
    return estimator


def thinned(model: Any, n_alike: int) -> Any:
    """Return a fitted default model with its share of what so many alike need between them."""
    if type(model) is not OneOf or not isinstance(held := model.estimator_, TableModel):
        return model
    (model := copy(model)).estimator_ = held = copy(held)
    held.model_ = family_of(held.model_).thinned(held.model_, n_alike)
    return model


def without_choices(estimator: Any) -> Any:
    """Put its choice in the place of each ``OneOf`` in an unfitted estimator of our own."""
    estimator = chosen_model(estimator)
    while name := next((k for k, part in parts(estimator).items() if type(part) is OneOf), ""):
        estimator.set_params(**{name[:-2]: chosen_model(parts(estimator)[name])})
    return estimator


@dataclass(frozen=True)
class Held:
    """A model inside an estimator."""

    start: str  # of its parameters' names
    model: Any
    wrappers: tuple[Any, ...]  # the outermost first

    @property
    def table_model(self) -> TableModel | None:
        """The one of `default_models` that it belongs to, if any."""
        return next((part for part in self.wrappers if isinstance(part, TableModel)), None)


def tunable_models(model: Any, start: str = "", around: tuple[Any, ...] = ()) -> Iterator[Held]:
    """Yield the models that have built-in ranges, as the estimator's choices stand."""
    if family_of(model).ranges:
        yield Held(start, model, around)
    for name, part in inner_parts(model):
        yield from tunable_models(part, f"{start}{name}__", (*around, model))


def vectorizers(model: Any, start: str = "") -> Iterator[Held]:
    """Yield the steps that count words, wherever they stand before the model."""
    if isinstance(model, CountVectorizer):
        yield Held(start, model, ())
    listed = (getattr(model, name, None) for name in ("steps", "transformers", "transformer_list"))
    steps = next((found for found in listed if isinstance(found, list)), None)
    for name, part, *_ in steps or inner_parts(model):
        yield from vectorizers(part, f"{start}{name}__")


def choices_of(model: Any, start: str = "") -> list[dict[str, str]]:
    """Return each way to set the ``choice`` of the models inside an estimator; at least one."""
    if isinstance(model, OneOf):
        model._check()
        return [
            {f"{start}choice": name} | rest
            for name, part in model._families.items()
            for rest in choices_of(part, f"{start}{name}__")
        ]
    found: list[dict[str, str]] = [{}]
    for name, part in inner_parts(model):
        found = [some | more for some in found for more in choices_of(part, f"{start}{name}__")]
    return found


def inner_parts(model: Any) -> list[tuple[str, Any]]:
    """Return the models inside a wrapper whose parameters can be set through it."""
    if isinstance(model, Pipeline):
        return list(model.steps[-1:])
    if isinstance(model, OneOf):
        return [model._chosen]
    if isinstance(model, TableModel):
        return [("model", model.model)]
    tunes_itself = hasattr(model, "_run_search")
    if tunes_itself or not hasattr(model, "get_params") or isinstance(model, type):
        return []
    deep = model.get_params(deep=True)
    named = [pair[0] for pair in deep.get("estimators") or () if isinstance(pair, tuple | list)]
    names = [name for name in (*named, *_WRAPPED) if name in deep]
    return [(name, deep[name]) for name in names if any(k.startswith(f"{name}__") for k in deep)]
