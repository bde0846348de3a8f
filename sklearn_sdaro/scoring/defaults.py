"""The metric of a search that was given none, and scoring rows that lack a class."""

from collections.abc import Callable, Iterable
from functools import update_wrapper
from inspect import signature
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier, is_regressor
from sklearn.metrics import average_precision_score

from sklearn_sdaro import _compat
from sklearn_sdaro.scoring.metric import Metric


def default_scoring(models: Iterable[Any], labels: Any) -> str | None:
    """Return a metric that all of some candidates' models have; None for their own ``score``."""
    models = list(models)
    if all(map(is_regressor, models)):
        return "neg_mean_squared_error"
    if not all(map(is_classifier, models)):
        return None
    chances = labels is not None and all(hasattr(model, "predict_proba") for model in models)
    return "neg_log_loss" if chances else "accuracy"


def told_the_classes(scorer: Any, classes: ndarray, codes: ndarray | None = None) -> Any:
    """Return a scorer whose metrics work on rows that lack a class.

    With the rows' ``codes``, one that needs a positive label and has none gets the rarer of two.
    """

    def tell(function: Any, methods: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        names = signature(function).parameters if Metric("", function).built_in else ()
        needed = "pos_label" in names and options.get("average", "binary") == "binary"
        if needed and codes is not None and len(classes) == 2 and 1 not in classes.tolist():
            options = {"pos_label": classes.tolist()[int(codes.mean() <= 0.5)]} | options
        if "predict" in methods or not names:
            return function, options
        by_class = function is average_precision_score or options.get("multi_class") == "ovr"
        if by_class and len(classes) > 2:
            return OverPresentClasses(function), options | {"labels": classes}
        return function, {"labels": classes} | options if "labels" in names else options

    return _compat.with_metrics(scorer, tell)


class OverPresentClasses:
    """A metric of each class against the rest, averaged over the classes that the rows have."""

    def __init__(self, metric: Callable[..., float]) -> None:
        update_wrapper(self, metric)  # scorers read its signature
        self._metric = metric

    def __call__(self, y: Any, outputs: Any, *, labels: ndarray, **options: Any) -> float:
        """Score a column of outputs for each of ``labels``."""
        truth = np.ravel(y)[:, None] == labels
        present = truth.any(axis=0)
        return self._metric(truth[:, present], np.asarray(outputs)[:, present], **options)
