"""Finding the models inside an estimator, and the families among which its ``OneOf``s choose."""

from collections.abc import Iterator, Mapping
from typing import Any

from sklearn.feature_extraction.text import CountVectorizer
from sklearn.pipeline import Pipeline

from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.spaces.tables import TABLES
from sklearn_sdaro.estimators.tabular.model import TableModel

_WRAPPED = ("estimator", "regressor", "classifier", "base_estimator", "final_estimator")


def entry(table: Mapping[str, Any], model: Any) -> Any:
    """Return what a table has for a model's class, or else for its nearest base."""
    names = (f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(model).__mro__)
    return next((table[name] for name in names if name in table), None)


def tabled_models(model: Any, start: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the models that have ranges, with what their parameters' names start with."""
    if entry(TABLES, model):
        yield start, model
    for name, part in inner_parts(model):
        yield from tabled_models(part, f"{start}{name}__")


def vectorizers(model: Any, start: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the steps that count words, wherever they stand before the model."""
    if isinstance(model, CountVectorizer):
        yield start, model
    listed = (getattr(model, name, None) for name in ("steps", "transformers", "transformer_list"))
    steps = next((found for found in listed if isinstance(found, list)), None)
    for name, part, *_ in steps or inner_parts(model):
        yield from vectorizers(part, f"{start}{name}__")


def families_of(model: Any, start: str = "") -> list[dict[str, str]]:
    """Return each way to set the ``choice`` of the models inside an estimator; at least one."""
    if isinstance(model, OneOf):
        model._check()
        return [
            {f"{start}choice": name} | rest
            for name, part in model._families.items()
            for rest in families_of(part, f"{start}{name}__")
        ]
    found: list[dict[str, str]] = [{}]
    for name, part in inner_parts(model):
        found = [some | more for some in found for more in families_of(part, f"{start}{name}__")]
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
