"""The classes of a target. NumPy's ``unique`` takes a second over a million texts."""

from typing import Any

import numpy as np
from numpy import ndarray


def classes_of(y: Any) -> ndarray:
    """Return what ``np.unique`` does."""
    y = np.asarray(y)
    if y.dtype != object:
        return np.unique(y)
    try:
        return np.array(sorted(set(y.ravel().tolist())), object)
    except TypeError:
        raise ValueError("Some labels are missing, or they mix text and numbers.") from None


def by_class(codes: ndarray) -> ndarray:
    """Return the stable order that puts class numbers together. Small types sort far faster."""
    return np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")


def encode_labels(y: Any) -> tuple[ndarray, ndarray]:
    """Return the sorted classes of one column of labels, and the place of each row's among them."""
    classes = classes_of(y := np.ravel(np.asarray(y)))
    if y.dtype != object:
        return classes, np.searchsorted(classes, y)
    places = {label: place for place, label in enumerate(classes.tolist())}
    return classes, np.fromiter(map(places.__getitem__, y.tolist()), np.intp, len(y))
