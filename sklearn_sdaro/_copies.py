"""Copies of the user's data, for models that may work in place."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

import joblib
import numpy as np
import pandas as pd


def copied(data: Any) -> Any:
    """Return a deep copy; or the thing itself, if it is one that can only be shared."""
    try:
        return _in_its_layout(data) if _is_one_block(data) else deepcopy(data)
    except MemoryError:
        raise
    except Exception:  # copying runs the user's own code
        return data


def _is_one_block(data: Any) -> bool:
    """Whether it is a table of pandas whose columns are all floats of one type."""
    if type(data) is not pd.DataFrame:
        return False
    kinds = set(data.dtypes)
    return len(kinds) == 1 and all(isinstance(k, np.dtype) and k.kind == "f" for k in kinds)


def _in_its_layout(table: Any) -> Any:
    """Copy such a table. pandas' own copy may lay it out by column, and so change the rounding."""
    values = np.array(table.to_numpy(), order="K")
    copy = type(table)(values, table.index.copy(), table.columns.copy(), copy=False)
    copy.attrs = deepcopy(table.attrs)
    return copy


def was_changed(copy: Any, original: Any) -> bool:
    """Whether a copy may no longer hold what its original does."""
    if copy is original and hasattr(type(copy), "rows_at"):  # a parsed table, which nothing changes
        return False
    with suppress(Exception):  # comparing runs the user's own code
        if isinstance(copy, np.ndarray) and copy.dtype.kind == "f":
            return not np.array_equal(copy, original, equal_nan=True)
        if hasattr(copy, "iloc"):
            return not copy.equals(original)
        return bool(joblib.hash(copy) != joblib.hash(copied(original)))
    return True


def own_copy(value: Any) -> Any:
    """Copy fit parameters, as a callback keeps state. Data is left where it is."""
    kind = type(value)
    if kind in (list, tuple):
        return kind(map(own_copy, value))
    if kind is dict:
        return {key: own_copy(item) for key, item in value.items()}
    if kind in (int, float, str) or hasattr(kind, "shape"):
        return value
    return copied(value)


class CopiedWhole:
    """For a class whose ``__getstate__`` leaves things out of a pickle, which a copy must keep."""

    def __copy__(self) -> Any:
        copy = object.__new__(type(self))
        copy.__dict__ = dict(self.__dict__)
        return copy

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        copy = memo[id(self)] = object.__new__(type(self))
        copy.__dict__ = deepcopy(self.__dict__, memo)
        return copy
