"""A model's outputs on some rows, from which a metric can be worked out without the model."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.families import output_of

_METHODS = ("predict_proba", "decision_function", "predict")  # from the most telling


class ShortcutError(Exception):
    """Stored or partial outputs cannot take a real model's place; the message says why."""


class Outputs:
    """The results of some ``methods``. Each is computed when it is first asked for."""

    def __init__(
        self, methods: Collection[str], classes: Any, compute: Callable[[str], Any]
    ) -> None:
        self.methods, self.classes, self._compute = methods, classes, compute
        self.known: dict[str, Any] = {}

    @classmethod
    def of(cls, model: Any, X: Any) -> "Outputs":
        """Return those of a fitted model."""
        classes = getattr(model, "classes_", None) if is_classifier(model) else None
        return cls(methods_of(model), classes, partial(output_of, model, X=X))

    def __getitem__(self, method: str) -> Any:
        if method not in self.known:
            self.known[method] = self._compute(method)
        return self.known[method]


def methods_of(model: Any) -> list[str]:
    """Return a model's methods of prediction, the most telling first."""
    methods = _METHODS if is_classifier(model) else _METHODS[-1:]
    return [method for method in methods if hasattr(model, method)]


def same_output(ours: Any, real: Any) -> bool:
    """Whether two results of a method are equal, but for rounding and a column's shape."""
    ours, real = (np.squeeze(np.asarray(output)) for output in (ours, real))
    if ours.shape != real.shape or real.dtype.kind != "f":
        return np.array_equal(ours, real)
    slack = 1e-9 * np.abs(real[np.isfinite(real)]).max(initial=0)
    return np.allclose(ours, real, rtol=0, atol=slack, equal_nan=True)
