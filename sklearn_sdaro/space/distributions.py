"""SciPy's distributions, and anything else that can be sampled."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Code, Dimension, is_number, tidy
from sklearn_sdaro.space.ranges import Integer

_DRAWS = 2048  # the sample that stands in for a distribution with no quantile function
_TAIL = 1e-4  # what is cut from an unbounded end
_EDGE = 1e-12  # and from a bounded one, where the quantile function may leave the support
_LONGEST_TABLE = 2**16  # values of a discrete distribution


@dataclass(frozen=True)
class Distribution(Dimension):
    """Numbers whose position is their quantile under ``source``."""

    source: Any
    quantile: Any = field(repr=False, compare=False)
    cdf: Any = field(repr=False, compare=False)
    support: tuple[float, float] = field(repr=False, compare=False)
    discrete: bool = field(repr=False, compare=False)
    listed: ndarray | None = field(default=None, repr=False, compare=False)  # all its values

    def __repr__(self) -> str:
        source = self.source
        if hasattr(source, "dist") and hasattr(source, "kwds"):
            given = [*map(repr, source.args), *(f"{k}={v!r}" for k, v in source.kwds.items())]
            return f"{source.dist.name}({', '.join(given)})"
        plain = type(source).__repr__ is object.__repr__
        return f"{type(source).__name__}(...)" if plain else repr(source)

    @property
    def _size(self) -> int | None:
        return None if self.listed is None else len(self.listed)

    def _values(self, positions: Any) -> Any:
        first, last = _cuts(self.support)
        return np.clip(self.quantile(np.clip(positions, first, last)), *self.support)

    def _middles(self, values: Any) -> Any:
        above = self.cdf(values)
        return (self.cdf(np.nextafter(values, -np.inf)) + above) / 2 if self.discrete else above

    def _decode(self, position: float) -> Code:
        value = float(self._values(position))
        return self._typed(value if self.discrete or self._size else tidy(value, *self.support))

    def _typed(self, value: Any) -> Code:
        return int(value) if self.discrete and value % 1 == 0 else float(value)

    def _locate(self, code: Code) -> float:
        return float(self._middles(float(code)))

    def _encode(self, value: Any) -> Code | None:
        low, high = self.support
        if not (is_number(value) and math.isfinite(value) and low <= value <= high):
            return None
        return self._typed(value)

    def _nth(self, index: int) -> Code:
        return index if self.listed is None else self._typed(self.listed[index])

    def _snap(self, positions: ndarray) -> ndarray:
        return self._middles(self._values(positions)) if self.discrete else positions


def _cuts(support: tuple[float, float]) -> tuple[float, float]:
    first, last = (_EDGE if math.isfinite(end) else _TAIL for end in support)
    return first, 1 - last


@dataclass(frozen=True, eq=False)
class _Sample:
    values: ndarray  # sorted

    def quantile(self, positions: Any) -> Any:
        return self.values[(positions * len(self.values)).astype(int)]

    def cdf(self, values: Any) -> Any:
        return self.values.searchsorted(values, "right") / len(self.values)


@dataclass(frozen=True, eq=False)
class _Table:
    values: ndarray  # sorted
    cumulative: ndarray

    def quantile(self, positions: Any) -> Any:
        return self.values[self.cumulative[:-1].searchsorted(positions)]

    def cdf(self, values: Any) -> Any:
        count = self.values.searchsorted(values, "right")
        return np.where(count, self.cumulative[count - 1], 0.0)


def is_distribution(spec: Any) -> bool:
    """Whether `read_distribution` applies."""
    return hasattr(spec, "rvs") or hasattr(spec, "icdf")


def read_distribution(source: Any) -> Dimension:
    """Make a dimension of a distribution."""
    quantile = getattr(source, "ppf", None) or getattr(source, "icdf", None)
    if quantile is None or not hasattr(source, "cdf") or not hasattr(source, "support"):
        return _from_draws(source)
    if np.ndim((ends := source.support())[0]):  # its parameters are arrays, and so are its draws
        return _from_draws(source)
    support = float(ends[0]), float(ends[1])
    if (
        getattr(getattr(source, "dist", None), "name", None) == "randint"
        and support[0] <= support[1]
    ):
        return Integer(int(support[0]), int(support[1]))
    discrete = _is_discrete(source)
    if discrete and support[0] <= support[1]:
        if (table := _tabulate(source, quantile, support)) is not None:
            return Distribution(source, table.quantile, table.cdf, support, True, table.values)
        if _searches_for_quantiles(source):
            return _from_draws(source)
    if not np.isfinite(quantile(0.5)):
        raise ValueError("its distribution has invalid parameters")
    return Distribution(source, quantile, source.cdf, support, discrete)


def _is_discrete(source: Any) -> bool:
    if hasattr(source, "icdf"):  # in SciPy's newer classes, even a continuous one has a pmf
        return any(kind.__name__ == "DiscreteDistribution" for kind in type(source).__mro__)
    return hasattr(getattr(source, "dist", source), "pmf")


def _searches_for_quantiles(source: Any) -> bool:
    """Whether SciPy sums its way up to each quantile, which a heavy tail makes endless."""
    method = getattr(type(getattr(source, "dist", source)), "_ppf", None)
    return getattr(method, "__qualname__", "") == "rv_generic._ppf"


def _tabulate(source: Any, quantile: Any, support: tuple[float, float]) -> _Table | None:
    """List a discrete distribution's values, unless they are too many."""
    (first, last), own = _cuts(support), getattr(source, "dist", source)
    if hasattr(own, "xk"):
        values, shares = own.xk + (support[0] - own.xk[0]), own.pk
        cumulative = np.cumsum(shares)
    else:
        searched = _searches_for_quantiles(source) and math.isfinite(support[0])
        start = support[0] if searched else float(quantile(first))
        below = float(source.cdf(start - 1))
        for length in (2**6, 2**11, _LONGEST_TABLE):
            values = start + np.arange(min(length, support[1] - start + 1))
            shares = source.pmf(values)
            cumulative = below + np.cumsum(shares)
            if cumulative[-1] >= last or values[-1] == support[1]:
                break
        else:
            return None
    keep = (shares > 0) & (cumulative >= first) & (cumulative - shares < last)
    return _Table(values[keep], cumulative[keep]) if keep.any() else None


def _from_draws(source: Any) -> Dimension:
    # The sample defines the dimension, so it must be the same in every process and for any seed.
    if hasattr(source, "rvs"):
        rng = np.random.RandomState(0)
        draws = [source.rvs(random_state=rng) for _ in range(_DRAWS)]
    else:
        draws = list(source.sample(_DRAWS, rng=np.random.default_rng(0)))
    if not all(map(is_number, draws)):
        return Categorical(draws)
    sample = _Sample(np.sort(draws))
    discrete, listed = sample.values.dtype.kind in "iu", np.unique(sample.values)
    return Distribution(source, sample.quantile, sample.cdf, (-np.inf, np.inf), discrete, listed)
