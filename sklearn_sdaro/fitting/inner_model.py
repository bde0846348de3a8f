"""Fitting all that surrounds a boosted model, to find the rows and targets that it really gets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.booster import Booster
from sklearn_sdaro.estimators.families import booster_of
from sklearn_sdaro.estimators.unwrapped import Unwrapped, routed, unwrapped
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline
from sklearn_sdaro.fitting.data import Targets
from sklearn_sdaro.fitting.prefixes import Prefix, RawRows, add_step, can_divide
from sklearn_sdaro.scoring.outputs import ShortcutError


@dataclass(frozen=True)
class InnerModel:
    """An unfitted booster, what it gets, and the wrappers around it, the innermost first."""

    booster: Booster
    layers: list[Unwrapped]
    watched: list[Any]  # the test rows, then any train rows
    y_test: Any

    @classmethod
    def of(cls, whole: Unwrapped, watched: list[Any], y_test: Any) -> "InnerModel":
        """Fit the wrappers of a model, down to its boosted one."""
        layers = [outer := whole]
        while not (booster := booster_of(outer.model)):
            if is_plain_pipeline(outer.model):
                outer = _last_step(outer)
            elif found := unwrapped(outer.model, outer.X, outer.y, outer.params):
                outer = found
            else:
                raise ShortcutError(f"{type(outer.model).__name__} predicts in its own way")
            watched, y_test = [*map(outer.encode, watched)], outer.encode_target(y_test)
            layers.insert(0, outer)
        return cls(booster, layers, watched, y_test)

    @property
    def labels(self) -> ndarray | None:
        """The classes of the whole, where the booster gets their numbers."""
        return next((layer.labels for layer in self.layers if layer.labels is not None), None)

    def wrapped(self, model: Any) -> Any:
        """Return the fitted whole."""
        for layer in self.layers:
            model = layer.wrap(model)
        return model

    def output(self, own: Callable[[str], ndarray], method: str) -> ndarray:
        """Turn the booster's ``own`` output into that of the whole."""
        if (labels := self.labels) is not None and method == "predict":
            return labels[self.output(own, "predict_proba").argmax(axis=1)]
        found = own(method).copy()  # a library may write the next round's into it
        for layer in self.layers:
            found = layer.decode(found)
        return found


def _last_step(outer: Unwrapped) -> Unwrapped:
    pipeline, (name, last), params = outer.model, outer.model.steps[-1], outer.params
    if not can_divide(pipeline, _compat.Routed(params, {}, {})):
        raise ShortcutError(
            "a Pipeline with verbose, transform_input, callbacks, or metadata that is routed to "
            "transform cannot be fitted step by step"
        )
    prefix = Prefix(0, outer.X, outer.y, RawRows(None, None), Targets(None, None, params, {}, {}))
    while prefix.depth < len(pipeline) - 1:
        prefix = add_step(pipeline, prefix)
    start = f"{name}__"
    own = {key.removeprefix(start): value for key, value in params.items() if key.startswith(start)}

    def wrap(fitted: Any) -> Any:
        pipeline.steps = [*pipeline.steps[:-1], (name, fitted)]
        return pipeline

    def encode(rows: Any) -> Any:
        return replace(prefix.to_score, test=rows).as_input().test

    params = routed(pipeline, name, params, own)
    return Unwrapped(last, prefix.X_fit, prefix.y_fit, params, wrap, encode)
