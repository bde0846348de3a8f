"""SciPy's distributions, and anything else that can be sampled."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Code, Dimension, is_number
from sklearn_sdaro.space.ranges import Integer

_DRAWS = 2048  # the sample that stands in for a distribution with no quantile function
_TAIL = 1e-4  # what is cut from an unbounded end


@dataclass(frozen=True)
class Distribution(Dimension):
    """Numbers whose position is their quantile under ``source``."""

    source: Any
    quantile: Any = field(repr=False, compare=False)
    cdf: Any = field(repr=False, compare=False)
    support: tuple[float, float] = field(repr=False, compare=False)
    discrete: bool = field(repr=False, compare=False)

    def _values(self, positions: Any) -> Any:
        first, last = (1e-12 if math.isfinite(end) else _TAIL for end in self.support)
        return np.clip(self.quantile(np.clip(positions, first, 1 - last)), *self.support)

    def _middles(self, values: Any) -> Any:
        below = np.nextafter(values, -np.inf) if self.discrete else values
        return (self.cdf(below) + self.cdf(values)) / 2

    def _decode(self, position: float) -> Code:
        return self._typed(self._values(position))

    def _typed(self, value: Any) -> Code:
        return int(value) if self.discrete and value % 1 == 0 else float(value)

    def _locate(self, code: Code) -> float:
        return float(self._middles(float(code)))

    def _encode(self, value: Any) -> Code | None:
        low, high = self.support
        if not (is_number(value) and math.isfinite(value) and low <= value <= high):
            return None
        return self._typed(value)

    def _snap(self, positions: ndarray) -> ndarray:
        return self._middles(self._values(positions)) if self.discrete else positions


@dataclass(frozen=True, eq=False)
class _Sample:
    values: ndarray  # sorted

    def quantile(self, positions: Any) -> Any:
        return self.values[(positions * len(self.values)).astype(int)]

    def cdf(self, values: Any) -> Any:
        return self.values.searchsorted(values, "right") / len(self.values)


def is_distribution(spec: Any) -> bool:
    """Whether `read_distribution` applies."""
    return hasattr(spec, "rvs") or hasattr(spec, "icdf")


def read_distribution(source: Any) -> Dimension:
    """Make a dimension of a distribution."""
    quantile = getattr(source, "ppf", None) or getattr(source, "icdf", None)
    if quantile is None or not hasattr(source, "cdf") or not hasattr(source, "support"):
        return _from_draws(source)
    low, high = map(float, source.support())
    if not np.isfinite(quantile(0.5)):
        raise ValueError("its distribution has invalid parameters")
    if getattr(getattr(source, "dist", None), "name", None) == "randint":
        return Integer(int(low), int(high))
    discrete = hasattr(source, "pmf") and bool(source.pmf(quantile(0.5)) > 0)
    return Distribution(source, quantile, source.cdf, (low, high), discrete)


def _from_draws(source: Any) -> Dimension:
    # The sample defines the dimension, so it must be the same in every process and for any seed.
    rng = np.random.RandomState(0)
    draws = [source.rvs(random_state=rng) for _ in range(_DRAWS)]
    if not all(map(is_number, draws)):
        return Categorical(draws)
    sample = _Sample(np.sort(draws))
    discrete = sample.values.dtype.kind in "iu"
    return Distribution(source, sample.quantile, sample.cdf, (-np.inf, np.inf), discrete)
