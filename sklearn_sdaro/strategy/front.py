"""A search for the candidates that nothing beats on several goals at once, within any bounds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy import ndarray
from scipy.special import ndtr
from scipy.stats import qmc

from sklearn_sdaro._pareto import front_of
from sklearn_sdaro._records import Candidate
from sklearn_sdaro._threads import one_thread
from sklearn_sdaro.strategy.archive import CAPACITY, resolution
from sklearn_sdaro.strategy.base import Feedback, Request, SearchSpec
from sklearn_sdaro.strategy.gp import Belief, GaussianProcess, Prior
from sklearn_sdaro.strategy.plain import PlainSDARO
from sklearn_sdaro.strategy.screened import ScreenedSDARO

_PROBES = 512  # the points at which the volume that a move would add is measured
# Chosen on the development half (python -m benchmarks tradeoffs --develop).
_LINEAR_SHARE = 0.6  # gaps to the best beyond this quantile are squeezed logarithmically
# The standard deviations past the best and the worst of the front, within which a gain counts.
_BEYOND, _BELOW = 0.5, 4.0
_STEP_SHARE, _STEP = 0.5, 0.08  # the moves that are steps from a member of the front, and how far
_PRIOR = Prior(smoothness=2.0, hope=0.5, log_noise=-3.0)  # times and counts of labels are rough


class FrontSDARO(ScreenedSDARO):
    """The rabbits are the best front, and moves are screened by the volume that they may add to it.

    Each measure has a Gaussian process. A move's merit is the expected share of some probes that
    it would be the first to dominate; with one goal, that is its expected improvement.
    """

    def __init__(self, spec: SearchSpec, population_size: int) -> None:
        super().__init__(spec, population_size)
        self._aims = np.array([free for free, _ in spec.goals])
        self._least = np.array([least for _, least in spec.goals])
        self._items: list[Feedback] = []
        self._where = np.empty((0, self.space.dim))

    @np.errstate(all="ignore")
    def tell(self, batch: Sequence[Feedback]) -> None:
        """Keep the best fronts for the models, and make rabbits of the very best."""
        for item in batch:
            self.withdraw(item.candidate)
        lacking = (math.nan,) * len(self._aims)
        self._items += [replace(item, measures=item.measures or lacking) for item in batch]
        where = np.vstack([self._where, *(self.space.locate(i.candidate.setting) for i in batch)])
        depths = self._depths()
        order = np.argsort(depths, kind="stable")[:CAPACITY]
        self._items, self._where = [self._items[i] for i in order], where[order]
        size = max(self._size, np.count_nonzero(depths[order] == 0))
        self._points, self._losses = list(self._where[:size]), depths[order][:size].tolist()

    def _measures(self) -> ndarray:
        return np.array([item.measures for item in self._items])

    def _depths(self) -> ndarray:
        """Return each candidate's front. Those out of bounds come next, the nearest first."""
        values = self._measures()
        sound = np.isfinite(values).all(axis=1)
        depths, left = np.full(len(values), math.inf), sound & (values >= self._least).all(axis=1)
        if not sound.any():
            return depths
        misses = np.maximum(self._least - values, 0) / np.maximum(values[sound].std(axis=0), 1e-300)
        depths[sound] = left.any() * len(values) + misses.sum(axis=1)[sound]
        for depth in range(len(values)):
            if not left.any():
                break
            front = np.flatnonzero(left)[front_of(values[left][:, self._aims])]
            depths[front], left[front] = depth, False
        return depths

    def _advance(self, request: Request) -> Iterator[Candidate]:
        """Yield the move that adds most, then the one that adds most beside it, and so on."""
        points, rabbits = self._pool(request.count, request)
        chosen: list[Candidate] = []
        with one_thread():
            try:
                beliefs, probes = self._beliefs(points, request.rng)
            except np.linalg.LinAlgError:
                beliefs, probes = [], np.empty((0, 0))
            fresh, untried = np.ones(len(probes)), np.full(len(points), bool(beliefs))
            while len(chosen) < request.count and untried.any():
                chances = np.prod([_above(b, z) for b, z in zip(beliefs, probes.T, strict=True)], 0)
                order = np.argsort(-chances @ fresh, kind="stable")
                for row in order[untried[order]]:
                    untried[row] = False
                    if request.claim(setting := self.space.decode(points[row])):
                        chosen.append(Candidate(setting, int(rabbits[row])))
                        fresh *= 1 - chances[row]
                        for belief in beliefs:
                            belief.assume_evaluated(row)
                        break
        yield from chosen
        yield from PlainSDARO._advance(self, request)

    def _pool(self, count: int, request: Request) -> tuple[ndarray, ndarray]:
        points, rabbits = super()._pool(min(count, 8), request)
        rng, front = request.rng, np.flatnonzero(np.array(self._losses) == min(self._losses))
        steps = np.flatnonzero(rng.random(len(points)) < _STEP_SHARE)
        rabbits[steps], shape = rng.choice(front, len(steps)), (len(steps), self.space.dim)
        moves = rng.normal(0, _STEP, shape) * (rng.random(shape) < 0.5)
        points[steps] = np.clip(self._where[rabbits[steps]] + moves, 0, 1)
        return self.space.snap(points), rabbits

    def _beliefs(self, points: ndarray, rng: np.random.Generator) -> tuple[list[Belief], ndarray]:
        """Return what each measure is expected to be, and the probes that nothing dominates yet."""
        values = self._measures()
        sound = np.isfinite(values).all(axis=1)
        scaled = [
            _scaled(column, sound, end) for column, end in zip(values.T, self._least, strict=True)
        ]
        y, least = np.transpose([y for y, _ in scaled]), np.array([end for _, end in scaled])
        awaited = np.reshape([*map(self.space.locate, self._pending)], (-1, self.space.dim))
        beliefs, noise = [], np.zeros(len(y))
        for column in y.T:
            model = GaussianProcess(self._where, column, noise, self._columns, _PRIOR)
            beliefs.append(model.predict(points))
            beliefs[-1].assume_pending(awaited[-CAPACITY:])
        met = y[sound & (values >= self._least).all(axis=1)]
        front = met[front_of(met[:, self._aims])]
        low, high = y.min(axis=0), y.max(axis=0) + _BEYOND
        if len(front):
            low = front.min(axis=0) - _BELOW * (self._aims.sum() > 1)
            high = front.max(axis=0) + _BEYOND * (1 if self._aims.sum() > 1 else 4)
            # Where several tie for the best on one goal of many, that has most likely topped out.
            tied = ((met == met.max(axis=0)).sum(axis=0) > 1) & (self._aims.sum() > 1)
            high = np.where(tied, met.max(axis=0), high)
        probes = low + qmc.Sobol(len(low), rng=rng).random(_PROBES) * (high - low)
        probes = np.where(self._aims, np.maximum(probes, least), least)
        covered = (front[:, None] >= probes)[..., self._aims].all(axis=2).any(axis=0)
        return beliefs, probes[~covered]


def _scaled(values: ndarray, sound: ndarray, least: float) -> tuple[ndarray, float]:
    """Standardise a measure and its bound. Terrible values are tamed, and failures come lowest."""
    gaps = values[sound].max() / 4 - np.append(values[sound], least) / 4
    unit = resolution(gaps[:-1], _LINEAR_SHARE)
    warped = np.where(gaps > 0, -np.log1p(gaps / unit), -gaps / unit)
    y = np.full(len(values), warped[:-1].min() - (warped[:-1].std() or 1.0))
    y[sound] = warped[:-1]
    return (y - y.mean()) / (y.std() or 1.0), float((warped[-1] - y.mean()) / (y.std() or 1.0))


def _above(belief: Belief, levels: ndarray) -> ndarray:
    """Return the chance that each point of a pool passes each level."""
    deviation = np.sqrt(np.maximum(belief.variance, 0) + belief.model.noise)
    return np.asarray(ndtr((belief.mean[:, None] - levels) / deviation[:, None]))
