"""A figure with its standard error, and the interval that follows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.stats import t

from sklearn_sdaro.inspection.findings import Findings

# Standard deviations. A rival that trails by more has had a disaster, such as one wild prediction,
# and that says nothing about the winner's luck.
MOST_LUCK = 4
_SURE = 0.975  # so that a gain counts where its 95% interval lies above zero


@dataclass(frozen=True)
class Noisy:
    """An estimate, its standard error, and the degrees of freedom of that."""

    value: float
    error: float
    df: int

    @classmethod
    def over_splits(cls, values: ndarray, findings: Findings) -> "Noisy":
        """Return the mean of a value for each split. Testing a row again adds no evidence."""
        independent = min(len(values), 1 / (findings.test_share or 1 / len(values)))
        error = values.std(ddof=1) / math.sqrt(independent) if len(values) > 1 else math.nan
        return cls(float(values.mean()), float(error), len(values) - 1)

    @property
    def is_positive(self) -> bool:
        """Whether it is above zero by more than the noise."""
        return self.stands_out(1)

    def stands_out(self, n_tries: int) -> bool:
        """Whether it is so, even as the best of some tries."""
        return bool(self.value > t.ppf(1 - (1 - _SURE) / n_tries, self.df) * self.error)

    def interval(self, confidence: float, ceiling: float | None) -> tuple[float, float]:
        """Return the ends. Below a ``ceiling``, a larger loss is noisier, as a count is."""
        reach = t.ppf((1 + confidence) / 2, self.df) * self.error
        if ceiling is None or self.value >= ceiling:
            return self.value - reach, self.value + reach * (ceiling is None)
        root = math.sqrt(ceiling - self.value)
        ends = np.maximum(root + np.array([1, -1]) * reach / (2 * root), 0)
        low, high = (ceiling - ends**2).tolist()
        return min(low, self.value), max(high, self.value)
