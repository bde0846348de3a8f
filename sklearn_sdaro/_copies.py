"""Copies of the user's data, for models that may work in place."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

import joblib
import numpy as np


def copied(data: Any) -> Any:
    """Return a deep copy; or the thing itself, if it is one that can only be shared."""
    try:
        return deepcopy(data)
    except MemoryError:
        raise
    except Exception:
        return data


def was_changed(copy: Any, original: Any) -> bool:
    """Whether a copy may no longer hold what its original does."""
    with suppress(Exception):
        if isinstance(copy, np.ndarray) and copy.dtype.kind == "f":
            return not np.array_equal(copy, original, equal_nan=True)
        if hasattr(copy, "iloc"):
            return not copy.equals(original)
        return bool(joblib.hash(copy) != joblib.hash(copied(original)))
    return True
