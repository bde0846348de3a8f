"""The rows that no other row beats on every count."""

import numpy as np
from numpy import ndarray

TIMES = ("fit_time", "score_time")  # the goals for which lower is better


def front_of(values: ndarray) -> ndarray:
    """Return them, best first by the first column. Higher is better, and NaN rules a row out."""
    found: list[int] = []
    for row in np.lexsort(-values.T[::-1]).tolist():
        ahead, own = values[found], values[row]
        if not (np.isnan(own).any() or ((ahead >= own).all(1) & (ahead > own).any(1)).any()):
            found.append(row)
    return np.array(found, dtype=int)
