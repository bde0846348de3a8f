"""SDARO whose moves are screened by a Gaussian process before any is evaluated."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from sklearn_sdaro._records import Candidate
from sklearn_sdaro._threads import one_thread
from sklearn_sdaro.strategy.archive import Archive
from sklearn_sdaro.strategy.base import Feedback, Request, SearchSpec
from sklearn_sdaro.strategy.gp import Belief, Columns, GaussianProcess
from sklearn_sdaro.strategy.guide import Guide
from sklearn_sdaro.strategy.plain import PlainSDARO
from sklearn_sdaro.strategy.presets import TIGHT, USUAL, Preset
from sklearn_sdaro.strategy.time_limits import OutOfTimeError

# These keep the cost of a proposal in proportion to its size.
_LARGEST_POOL = 64  # candidates that are chosen from one pool
_PART = 16  # and from each of the pools of a larger batch
_PENDING_KNOWN = 256  # the latest of the candidates that have no score yet
# Chosen on the development half of benchmarks/tuning (python -m benchmarks tuning.replay).
_MOVES_PER_CANDIDATE = 80
_UNIFORM_SHARE = 0.05
# These two fade as the budget runs out.
_MARGIN = 0.2  # by which a score must beat the best to count as an improvement
_SPACING = 0.1  # a move nearer than this to a known point is marked down
# With time for only a few fits, the start is small and near the centre (benchmarks.large.replay).
_TIGHT_START = 2
_TIGHT_REACH = 0.35  # of the way from the first point to each Sobol point
_STEP, _STEPPING_SHARE = 0.25, 0.75  # the deviation of a step from the leader, and of its columns
_QUICK_START = 0.65  # the first point, in a column whose high values save time (large.develop)


class ScreenedSDARO(PlainSDARO):
    """Draws many moves for each candidate, and evaluates those of most expected improvement."""

    def __init__(self, spec: SearchSpec, population_size: int) -> None:
        super().__init__(spec, population_size)
        self._columns = Columns(self.space.unordered, self.space.n_varying)
        self._archive = Archive(self.space.dim)

    @cached_property
    def _guide(self) -> Guide | None:
        points = [self.space.locate(setting) for setting in self.spec.guide]
        return Guide(points, self._columns) if len(points) > 2 else None

    def _start_points(self, count: int, rng: np.random.Generator) -> ndarray:
        first = np.full(self.space.dim, 0.5)  # people centre a range on what they expect to work
        first[list(self.spec.quick_when_high)] = _QUICK_START
        return np.vstack([first, super()._start_points(count, rng)])

    def _start_left(self, request: Request) -> int:
        left = super()._start_left(request)
        fewest = max(_TIGHT_START, 2 * len(self.space.branches))
        return max(left - max(self._size - fewest, 0), 0) if request.tight else left

    def _explore(self, request: Request) -> Iterator[Candidate]:
        if request.tight:  # a far point is likely to be poor, and may take most of the time
            reach = np.where(self.space.unordered, 1.0, _TIGHT_REACH)
            first = np.where(self.space.unordered, 0.5, self._start_at[0])
            near = map(self.space.decode, first + reach * (self._start_at - first))
            yield from map(Candidate, filter(request.claim, near))
        yield from super()._explore(request)

    @np.errstate(all="ignore")
    def tell(self, batch: Sequence[Feedback]) -> None:
        """Move the rabbits, and keep the scores for the model."""
        super().tell(batch)
        self._archive.add(batch, [self.space.locate(item.candidate.setting) for item in batch])

    def revise(self, items: Sequence[Feedback]) -> None:
        """Update the rabbits and the model's scores."""
        super().revise(items)
        self._archive.revise(items)

    def _advance(self, request: Request) -> Iterator[Candidate]:
        """Yield screened moves, from one pool after another; then unscreened ones."""
        known, preset = self._archive.points, _preset(request)
        y, noise = self._archive.targets(preset.linear_share)
        pending = deque(self._pending, maxlen=_PENDING_KNOWN)
        model, left = None, request.count
        while left > 0:
            count = left if request.count <= _LARGEST_POOL else min(left, _PART)
            points, rabbits = self._pool(count, request)
            with one_thread():
                try:
                    seen, ahead = self._guide.trend(known, y, points) if self._guide else (0, 0)
                    model = model or GaussianProcess(
                        known, y - seen, noise, self._columns, preset.prior
                    )
                    belief = model.predict(points)
                    belief.mean += ahead
                    awaited = np.reshape([*map(self.space.locate, pending)], (-1, self.space.dim))
                    belief.assume_pending(awaited)
                except np.linalg.LinAlgError:
                    break
                screened = self._screen(
                    belief, rabbits, y.max(), np.vstack([known, awaited]), request
                )
                chosen: list[Candidate] = []
                with suppress(OutOfTimeError):  # whatever comes next will meet it again
                    chosen.extend(islice(screened, count))
            yield from chosen
            pending.extend(candidate.setting for candidate in chosen)
            left = left - count if len(chosen) == count else 0
        yield from super()._advance(request)

    def _pool(self, count: int, request: Request) -> tuple[ndarray, ndarray]:
        """Return points to choose ``count`` from, and the rabbit that each belongs to."""
        rabbits = np.arange(_MOVES_PER_CANDIDATE * max(count, 4)) % len(self._points)
        points, rows = self._moves(rabbits, request)
        if (preset := _preset(request)).step_share:
            steps = request.rng.random(len(points)) < preset.step_share
            points[steps] = self._steps(steps.sum(), request.rng)
        uniform = request.rng.random(len(points)) < _UNIFORM_SHARE
        points[uniform] = request.rng.random((uniform.sum(), self.space.dim))
        at_bound = np.abs(points - 0.5) > 0.5 - preset.bound_reach
        at_bound &= ~self.space.unordered
        points[at_bound] = points[at_bound].round()
        return self.space.snap(points), rabbits[rows]

    def _steps(self, count: int, rng: np.random.Generator) -> ndarray:
        """Draw points around the leader. Moves among a few rabbits run in only a few directions."""
        leader, shape = self._points[int(np.argmin(self._losses))], (count, self.space.dim)
        steps = rng.normal(0, _STEP, shape) * (rng.random(shape) < _STEPPING_SHARE)
        return np.clip(leader + steps, 0, 1)

    def _screen(
        self, belief: Belief, rabbits: ndarray, best: float, taken: ndarray, request: Request
    ) -> Iterator[Candidate]:
        """Yield the pool's best point, then the best given that one, and so on."""
        points, left = belief.points, 1 - request.progress
        nearest = cdist(points, taken, "chebyshev").min(axis=1)
        preset = _preset(request)
        optimism = 1 + preset.lasting_optimism + preset.optimism * left
        untried, appeal = self._appraise(points, request)
        while untried.any():
            deviation = optimism * np.sqrt(np.maximum(belief.variance, 1e-12))
            merit = expected_improvement(belief.mean - best - _MARGIN * left, deviation)
            merit *= appeal * np.minimum(nearest / (_SPACING * max(left, 0.1)), 1) ** 2
            order = np.argsort(-merit, kind="stable")
            for row in order[untried[order]]:
                untried[row] = False
                if request.claim(setting := self.space.decode(points[row])):
                    yield Candidate(setting, int(rabbits[row]))
                    belief.assume_evaluated(row)
                    nearest = np.minimum(nearest, np.abs(points - points[row]).max(axis=1))
                    break

    def _appraise(self, points: ndarray, request: Request) -> tuple[ndarray, ndarray]:
        """Say which points there is time for, and by what factor the clock favours each."""
        if not (costs := request.costs):
            return np.ones(len(points), dtype=bool), np.ones(len(points))
        preset, left = _preset(request), max(1 - request.progress, 0)
        log_seconds, ordered = costs.guess(points), ~self.space.unordered
        off_centre = np.square(2 * points[:, ordered] - 1).sum(axis=1) / max(ordered.sum(), 1)
        cost_power = costs.hurried * preset.cost_power * left**preset.cost_power_fading
        penalty = cost_power * np.logaddexp(log_seconds, costs.cheap)
        return log_seconds < costs.longest, np.exp(-penalty - preset.caution * left * off_centre)


def _preset(request: Request) -> Preset:
    return TIGHT if request.tight else USUAL


def expected_improvement(gain: ndarray, deviation: ndarray) -> ndarray:
    """Return the mean of a normal variable's positive part."""
    z = gain / deviation
    return deviation * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
