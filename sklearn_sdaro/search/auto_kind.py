"""Whether a target is of classes or a quantity, for an ``AutoSearchCV`` without an estimator."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import get_scorer

from sklearn_sdaro._labels import MOST_CLASSES, typed_labels
from sklearn_sdaro.scoring.scorer import Scorer

_FEW = 20  # distinct whole numbers, which may be labels whatever they are


def kind_of_scoring(scoring: Any) -> str | None:
    """Return "classifier" or "regressor", if the first metric is one of scikit-learn's."""
    scoring = list(scoring.values()) if isinstance(scoring, dict) else scoring
    first = next(iter(scoring), None) if isinstance(scoring, list | tuple) else scoring
    if not (callable(first) or isinstance(first, str)):
        return None
    metric = Scorer(get_scorer(first), first).metric("score", None)
    if metric.built_in:
        return "regressor" if metric.function.__module__.endswith("regression") else "classifier"
    return "classifier" if metric.function and not metric.reads_predict else None


def kind_of_target(y: Any) -> str:
    """Return "classifier" or "regressor", or raise if the values could be for either."""
    if y is None:
        raise ValueError("AutoSearchCV requires y to be passed, but the target y is None.")
    declared = str(getattr(y, "dtype", "")).lower().startswith(("categor", "enum"))
    values = np.ravel(y)
    values = np.asarray(typed_labels(values[~pd.isna(values)]))
    if declared or values.dtype.kind not in "iuf":
        return "classifier"
    distinct, counts = np.unique(values, return_counts=True)
    if (distinct % 1).any():
        return "regressor"
    if len(distinct) <= 2:
        return "classifier"
    numbers_classes = np.ptp(distinct) < len(distinct) <= MOST_CLASSES and counts.min() > 1
    if len(distinct) > _FEW and not numbers_classes:
        return "regressor"
    raise ValueError(
        f"y has {len(distinct)} distinct whole numbers, from {distinct[0]:g} to {distinct[-1]:g}. "
        "Are they classes, or a quantity? Say which with a metric, such as scoring='neg_log_loss' "
        "or 'r2', or pass default_models('classifier') or default_models('regressor')."
    )
