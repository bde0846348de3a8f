"""One metric, as far as it can be read from its scorer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sklearn_sdaro.estimators.rules import Rule
from sklearn_sdaro.scoring.outputs import Outputs

_UNBOUNDED = ("mutual_info", "positive_likelihood")


@dataclass(frozen=True)
class Metric:
    """A function of the targets and a model's output. Without a ``function`` it is opaque.

    Only a real model can be scored by an opaque metric, since it may look at anything.
    """

    name: str
    function: Callable[..., Any] | None = None
    sign: int = 1
    methods: tuple[str, ...] = ("predict",)  # it reads the first of these that a model has
    options: Mapping[str, Any] = field(default_factory=dict)  # with any weights of the rows
    positive: Any = None  # of two classes, the one whose output it reads; None for the last
    rule: Rule | None = None  # by which it gets labels from probabilities

    @property
    def reads_predict(self) -> bool:
        """Whether it is known to be a function of what ``predict`` gives."""
        return self.function is not None and self.methods == ("predict",)

    def under(self, rule: Rule | None) -> "Metric":
        """Return the metric of a classifier's probabilities, once they go through any rule."""
        ruled = rule and self.reads_predict
        return replace(self, methods=("predict_proba",), rule=rule) if ruled else self

    @property
    def built_in(self) -> bool:
        """Whether it runs none of the user's code."""
        return getattr(self.function, "__module__", "").startswith("sklearn.metrics.")

    @property
    def called(self) -> str:
        """The name of scikit-learn's function; empty for any other."""
        return getattr(self.function, "__name__", "") if self.built_in else ""

    @property
    def ceiling(self) -> float | None:
        """The score of a perfect model, if that is known."""
        called = self.called
        unbounded = called.startswith(_UNBOUNDED) or "loss" in called or "error" in called
        return None if not called else 0.0 if self.sign < 0 else None if unbounded else 1.0

    def method(self, outputs: Outputs) -> str | None:
        """Return the method that it reads; None if scikit-learn's scorer has to answer."""
        method = next((method for method in self.methods if method in outputs.methods), None)
        if self.function is None:
            return None
        if isinstance(classes := outputs.classes, list):  # for each of several targets
            are_flags = len(classes) > 1 and all(np.array_equal(own, (0, 1)) for own in classes)
            return method if are_flags else None
        if not isinstance(classes, np.ndarray):
            return method if method == "predict" else None
        unknown = len(classes) == 2 and self.positive not in [None, *classes.tolist()]
        return None if unknown or len(classes) < 2 else method

    def response(self, outputs: Outputs) -> Any:
        """Return what the function gets for a model's output, as scikit-learn's scorer has it."""
        output, classes = outputs[method := str(self.method(outputs))], outputs.classes
        if method == "predict" or self.rule:
            return self.rule.labels(output, classes) if self.rule else output
        if isinstance(output, list):  # for each of several labels, a table of probabilities
            return np.vstack([table[:, -1] for table in output]).T
        told = self.options.get("labels", classes)
        if method == "predict_proba" and len(told) > len(classes):  # some were never learnt
            output, classes = output @ (classes[:, None] == np.asarray(told)), told
        if len(classes) > 2 or isinstance(classes, list):
            return output
        first = self.positive is not None and self.positive == classes[0]
        return (
            output[:, int(not first)] if method == "predict_proba" else -output if first else output
        )

    def __call__(self, y: Any, response: Any) -> Any:
        """Return the score, in which higher is better."""
        assert self.function is not None
        return self.sign * self.function(y, response, **self.options)
