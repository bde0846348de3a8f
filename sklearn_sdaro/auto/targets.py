"""The targets that ``AutoSearchCV`` refuses, before any time goes into them."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from sklearn_sdaro import _compat
from sklearn_sdaro._labels import check_class_count, classes_of, count_missing

# Numbers with more distinct values than this, and fewer rows for each, are no labels.
_MANY_VALUES, _FEW_ROWS = 100, 5


def check_target(y: Any, labels: Any) -> None:
    """Raise if a target has gaps, or if ``labels``, its one column of classes, is a quantity."""
    if y is not None and not issparse(y) and (n_missing := count_missing(y)):
        raise ValueError(
            f"y is missing (NaN or None) in {n_missing:,} rows. Drop those rows from X and y."
        )
    if labels is None:
        return
    check_class_count(classes := classes_of(labels))
    if classes.dtype.kind == "f" and not np.isfinite(classes).all():
        raise ValueError("y contains infinity, which is no label.")
    fractions = classes.dtype.kind == "f" and (classes % 1).any()
    thin = len(classes) > _MANY_VALUES and _compat.count_rows(labels) < _FEW_ROWS * len(classes)
    if fractions or (thin and classes.dtype.kind in "iuf"):
        raise ValueError(
            f"y has {len(classes):,} distinct numbers, which look continuous and not like labels. "
            "Is y a quantity? Then use a regressor. If they are labels, pass them as text."
        )
