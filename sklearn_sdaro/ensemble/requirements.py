"""The models and targets whose predictions can be kept, and blended."""

from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import is_classifier, is_regressor
from sklearn.utils import get_tags

from sklearn_sdaro.estimators.parameters import variants
from sklearn_sdaro.space.cube import Space


def has_several_columns(y: Any) -> bool:
    """Whether a target has several labels or values in each row."""
    return np.shape(y)[1:] > (1,)


def sample_models(estimator: Any, space: Space) -> list[Any]:
    """Return models of each make-up that a space has. Built-in ranges change nothing of that."""
    most = None if space.own is None else 1
    return [m for branch in space.branches for m in islice(variants(estimator, branch), most)]


def obstacle_to_blend(models: list[Any], y: Any, of_splits: bool = False) -> str | None:
    """Say what a blend, or keeping predictions, would need that a search lacks."""
    for model in models:
        if not (hasattr(type(model), "predict") and (is_classifier(model) or is_regressor(model))):
            name = type(model).__name__
            return f"needs classifiers or regressors that have predict, which this {name} is not."
    if len({is_classifier(model) for model in models}) > 1:
        return "cannot mix classifiers with regressors."
    if y is None or issparse(y) or np.ndim(y) > 2:
        return "needs a y that is a dense column or table."
    if is_classifier(models[0]) and has_several_columns(y) and not np.isin(y, (0, 1)).all():
        return (
            "takes several labels a row only where each is 0 or 1. Search for each column of y by "
            "itself."
        )
    if of_splits and any(get_tags(model).input_tags.pairwise for model in models):
        return (
            "cannot blend models of a precomputed kernel, since each needs the columns of its own "
            "split. Use ensemble=True."
        )
    return None
