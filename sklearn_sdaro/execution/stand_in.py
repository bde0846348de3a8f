"""What a scorer gets in place of a model that exists only as its predictions."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

METHODS = ("predict_proba", "decision_function", "predict")  # from the most telling


class ScorerRefusedError(TypeError):
    """The scorer wants more of the model than its predictions."""


class StandIn(BaseEstimator):
    """Has the tags of ``model`` and some of ``METHODS``, which answer only for the rows shown.

    ``y`` gives a classifier its classes.
    """

    def __init__(self, model: Any, y: Any, methods: Collection[str]) -> None:
        self.model, self.y, self.methods = model, y, methods
        self._tags = get_tags(model)
        self.called: set[str] = set()
        self.metric = accuracy_score if is_classifier(model) else r2_score
        if is_classifier(model):
            self.classes_ = np.unique(y)

    def __sklearn_tags__(self) -> Any:
        return self._tags

    def show(self, rows: list[Any], outputs: list[Callable[[str], Any]]) -> None:
        """Give each ``X`` a function from a method's name to its result."""
        self._outputs = {id(X): output for X, output in zip(rows, outputs, strict=True)}

    @staticmethod
    def is_cause_of(error: Exception) -> bool:
        """Whether a scorer failed because it did not get a real model."""
        return isinstance(error, ScorerRefusedError) or StandIn.__name__ in str(error)

    def _output(self, X: Any, method: str) -> Any:
        if id(X) not in self._outputs:
            raise ScorerRefusedError("The scorer asked for predictions on other rows than its X.")
        self.called.add(method)
        return np.array(self._outputs[id(X)](method))

    def predict(self, X: Any) -> Any:
        """Return the labels or values."""
        return self._output(X, "predict")

    @available_if(lambda self: "predict_proba" in self.methods)
    def predict_proba(self, X: Any) -> Any:
        """Return the probabilities."""
        return self._output(X, "predict_proba")

    @available_if(lambda self: "decision_function" in self.methods)
    def decision_function(self, X: Any) -> Any:
        """Return the margins."""
        return self._output(X, "decision_function")

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy or R²."""
        return float(self.metric(y, self.predict(X), sample_weight=sample_weight))


def methods_of(model: Any) -> list[str]:
    """Return those of ``METHODS`` that a model has."""
    return [method for method in METHODS if hasattr(model, method)]
