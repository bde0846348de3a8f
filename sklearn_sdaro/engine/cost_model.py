"""The one model of how long a fit will take."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from statistics import fmean, median

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.search_study import SearchStudy
from sklearn_sdaro.space.cube import Setting, Space

_REMEMBERED = 96  # the latest candidates, which keeps a refit well under a millisecond
_NOISE = 0.01  # the variance of a log time about the trend (python -m benchmarks large.replay)
_DOUBT, _FIRST_DOUBT = 3, 100  # factors by which a forecast may be low; the second fades quickly
_UNKNOWN = math.log(1e-3)  # a level that rules no candidate out
_GROWTH = 1.5  # the power of its rows as which a refit's time is taken to grow


class CostModel:
    """Predicts the time of any fit, from those that have run.

    The logarithm of a fit's seconds is a *level* for its candidate plus an *offset* for its split.
    A candidate that has run takes its level from its latest fits. Any other gets it from a linear
    trend over the space, which starts with the given ``slopes``. The offsets start in proportion to
    the splits' rows. Each worker's first fit may be slow from warming up, so it counts only until
    there are others. ``shared`` gives the seconds that a pipeline's reused steps will still take.
    ``portfolio`` has the relative time that some settings took on other tables.
    """

    def __init__(
        self,
        space: Space,
        train_sizes: Sequence[int],
        slopes: ndarray,
        shared: Callable[[Setting, int], float],
        portfolio: Mapping[Setting, float],
    ) -> None:
        self._portfolio, self._sizes = portfolio, train_sizes
        self._portfolio_at = {space.locate(setting).tobytes() for setting in portfolio}
        self.space, self._slopes, self._shared = space, slopes, shared
        sizes = np.maximum(train_sizes, 1)
        self._offsets: list[float] = np.log(sizes / sizes.max()).tolist()
        self._repeats = [0] * len(sizes)  # the fits that each offset has learnt from
        self._warm: dict[Setting, list[tuple[int, float]]] = {}  # splits and log times
        self._cold: dict[Setting, list[tuple[int, float]]] = {}
        self._points: dict[Setting, ndarray] = {}
        self._trend: tuple[ndarray, ndarray, float] | None = None

    def __bool__(self) -> bool:
        return bool(self._points)

    def learn(self, setting: Setting, split: int, seconds: float, may_be_warm_up: bool) -> None:
        """Note a fit's time."""
        found = math.log(max(seconds, 1e-6))  # a coarse clock may show none
        if setting in self._warm and not may_be_warm_up:
            self._repeats[split] += 1
            surprise = found - self._level(setting) - self._offsets[split]
            self._offsets[split] += surprise / (1 + self._repeats[split])
        (self._cold if may_be_warm_up else self._warm).setdefault(setting, []).append(
            (split, found)
        )
        if setting not in self._points:
            self._points[setting] = self.space.locate(setting)
        self._trend = None

    def seconds(self, setting: Setting, splits: Sequence[int]) -> list[float]:
        """Return the expected time of a candidate's fit on each of some splits."""
        level = self._level(setting)
        return [math.exp(level + self._offsets[s]) + self._shared(setting, s) for s in splits]

    def shares(self, splits: Sequence[int]) -> list[float]:
        """Return the time of a fit on each of some splits, for a candidate whose level is 0."""
        return [math.exp(self._offsets[split]) for split in splits]

    @np.errstate(all="ignore")
    def levels_at(self, points: ndarray) -> ndarray:
        """Return the levels of candidates at some points of the cube, by the trend alone."""
        if not self:
            return np.zeros(len(points))
        known, weights, mean = self._trend = self._trend or self._fit()
        return np.asarray(mean + points @ self._slopes + self._covariance(points, known) @ weights)

    def known_levels_at(self, points: ndarray, rows: Sequence[Trial]) -> ndarray:
        """Return the same, but very low wherever only `forecast` can tell."""
        timed = {self.space.branch_of(trial.setting) for trial in rows}
        known = np.isin(self.space.branches_at(points), list(timed))
        known &= [point.tobytes() not in self._portfolio_at for point in points]
        return np.where(known, self.levels_at(points), _UNKNOWN)

    def forecast(
        self, setting: Setting, family: list[Trial], study: SearchStudy
    ) -> tuple[float, float]:
        """Return the likely time of a new candidate's fit, and the most that it may well take.

        A setting of the portfolio is compared with those of the portfolio that have run here. Any
        other that is the first of its family is taken for the cheapest of that family's.
        """
        portfolio = self._portfolio
        timed = [t for t in study.rows if t.setting in portfolio and not t.has_errors]
        like = [trial for trial in timed if trial in family]
        if not family:  # a booster's time says less of others', as it goes with its rounds
            like = [t for t in timed if study.stops(t.setting) == study.stops(setting)]
            like = like or timed
        akin = (cost for s, cost in portfolio.items() if s.branch == setting.branch and not family)
        if like and (cost := portfolio.get(setting) or min(akin, default=0)):
            unit = median(trial.seconds / portfolio[trial.setting] for trial in like)
            likely = unit * cost
            return likely, likely * _DOUBT * (1 if family else _DOUBT)
        if n_timed := sum(bool(trial.fits) for trial in family):
            likely = max(self.seconds(setting, range(study.n_splits)))
            return likely, likely * (_DOUBT + _FIRST_DOUBT / n_timed**2)
        return 0.0, math.inf

    def seconds_a_round(self, trial: Trial) -> float:
        """Return what a round of a booster that has run takes, on the largest split."""
        fits = zip(trial.fits.values(), self.shares([*trial.fits]), strict=True)
        return fmean(f.seconds / len(f.curve.test) / s for f, s in fits if f.curve)

    def seconds_again(self, trial: Trial, split: int, n_rows: int | None) -> float:
        """Return the time of a fit with its chosen rounds, on its split or on ``n_rows``."""
        fit, growth = trial.fits[split], (n_rows / self._sizes[split]) ** _GROWTH if n_rows else 1
        rounds = trial.rounds[1] / len(fit.curve.test) if trial.rounds and fit.curve else 1
        return float(fit.fit_time * (0.2 + rounds) * growth)

    def _level(self, setting: Setting) -> float:
        if setting in self._warm:
            return self._own_level(self._warm[setting])
        point = self._points.get(setting)
        trend = float(
            self.levels_at((self.space.locate(setting) if point is None else point)[None])[0]
        )
        return (
            min(self._own_level(self._cold[setting]), trend + 1) if setting in self._cold else trend
        )

    def _own_level(self, fits: list[tuple[int, float]]) -> float:
        """Go by the last two, so that a slow spell is noticed, and forgotten."""
        return sum(found - self._offsets[split] for split, found in fits[-2:]) / len(fits[-2:])

    def _fit(self) -> tuple[ndarray, ndarray, float]:
        timed = self._warm if len(self._warm) > 1 else self._cold | self._warm
        latest = list(islice(reversed(timed), _REMEMBERED))
        known = np.array([self._points[setting] for setting in latest])
        levels = np.array([self._own_level(timed[s]) for s in latest]) - known @ self._slopes
        covariance = self._covariance(known, known) + _NOISE * np.eye(len(known))
        return known, np.linalg.solve(covariance, levels - levels.mean()), levels.mean()

    def _covariance(self, A: ndarray, B: ndarray) -> ndarray:
        """Allow a level, a slope in each ordered column, and a step for each unordered choice."""
        free = self.space.unordered.astype(bool)
        same = free.sum() * (1 - cdist(A[:, free], B[:, free], "hamming")) if free.any() else 0
        return np.asarray(10 + (A[:, ~free] - 0.5) @ (B[:, ~free] - 0.5).T + same)
