"""The classes of a target. NumPy's ``unique`` takes a second over a million texts."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray

MOST_CLASSES = 1000  # a booster grows a tree for each, in every round


def classes_of(y: Any) -> ndarray:
    """Return what ``np.unique`` does."""
    y = on_host(y)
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
    if (y := np.ravel(on_host(y))).dtype.kind in "iu":  # quick even for a million groups
        return np.unique(y, return_inverse=True)
    classes = classes_of(y)
    if y.dtype != object:
        return classes, np.searchsorted(classes, y)
    places = {label: place for place, label in enumerate(classes.tolist())}
    return classes, np.fromiter(map(places.__getitem__, y.tolist()), np.intp, len(y))


def typed_labels(y: Any) -> Any:
    """Give truth values or numbers that are held as objects their own type; else return ``y``."""
    if not (hasattr(y, "__array__") and hasattr(y, "dtype")) or is_on_a_device(y):
        return y
    if (values := np.asarray(y)).dtype != object:
        return y
    kinds = set(map(type, values.ravel().tolist()))
    if not all(issubclass(kind, Real | np.bool_) for kind in kinds):
        return y
    return np.array(values.tolist())


def count_missing(y: Any) -> int:
    """Return the rows of a dense target that lack a value."""
    values = np.asarray(y, object) if isinstance(y, list | tuple) else on_host(y)
    return int(pd.isna(values).reshape(len(values), -1).any(axis=1).sum())


def check_class_count(classes: ndarray) -> None:
    """Refuse more classes than the default models can be fitted for."""
    if len(classes) > MOST_CLASSES:
        raise ValueError(
            f"y has {len(classes):,} classes, and the limit is {MOST_CLASSES:,}. Is y a quantity? "
            "Then use a regressor. Otherwise merge the rarest classes."
        )


def is_on_a_device(values: Any) -> bool:
    """Whether it is an array of another library than NumPy, such as PyTorch."""
    return hasattr(values, "__dlpack__") and not isinstance(values, ndarray)


def on_host(values: Any) -> ndarray:
    """Return a NumPy array, wherever the values are."""
    return np.from_dlpack(values, device="cpu") if is_on_a_device(values) else np.asarray(values)
