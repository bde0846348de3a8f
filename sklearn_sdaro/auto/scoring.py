"""The metric of a search that was given none."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro._records import Split


def neg_log_loss(model: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """Score as scikit-learn's scorer of this name does, even if either side lacks a class."""
    chances = np.asarray(model.predict_proba(X))
    classes, codes = encode_labels(y)
    known = (classes[:, None] == np.asarray(model.classes_))[codes]
    least = np.finfo(chances.dtype).eps
    given = (chances * known).sum(axis=1).clip(least, 1 - least)
    return float(np.average(np.log(given), weights=sample_weight))


def default_scoring(models: Iterable[Any], labels: Any, splits: Sequence[Split]) -> Any:
    """Return a metric that all of some candidates' models have; None for their own ``score``."""
    models = list(models)
    if all(map(is_regressor, models)):
        return "neg_mean_squared_error"
    if not all(map(is_classifier, models)):
        return None
    if labels is None or not all(hasattr(model, "predict_proba") for model in models):
        return "accuracy"
    classes, codes = encode_labels(labels)
    counts = (np.bincount(codes[rows], minlength=len(classes)) for s in splits for rows in s)
    return "neg_log_loss" if all(count.all() for count in counts) else neg_log_loss
