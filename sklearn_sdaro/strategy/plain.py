"""The paper's SDARO, a batch at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.moves import Moves
from sklearn_sdaro.core.operators import improves
from sklearn_sdaro.core.start_points import start_points
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Feedback, Queue, Request, SearchSpec, Strategy

_CENTRE = 0.5  # hiding pulls toward the origin, so the core gets a cube centred on zero
_HORIZON = 100  # the operators see progress as an iteration out of this many
_SWEEPS = 20  # of the population, for a move that is new and allowed
_BLIND_DRAWS = 10_000  # refused in a row, after which a space counts as used up
_LISTABLE = 100_000  # a finite space up to this size is then searched for what the draws missed


class PlainSDARO(Strategy):
    """A Sobol start; then the rabbits take turns, and each keeps a move that scores better."""

    def __init__(self, spec: SearchSpec, population_size: int) -> None:
        super().__init__(spec)
        self._size = population_size
        self._box = Box(np.full(self.space.dim, -_CENTRE), np.full(self.space.dim, _CENTRE))
        # Spare points replace those that are refused or repeat another.
        rng = np.random.default_rng([spec.seed, 0])
        self._start_at = self._start_points(4 * population_size, rng)
        self.space.deal_branches(self._start_at)
        self._start = Queue(map(self.space.decode, self._start_at))
        self._points: list[ndarray] = []
        self._losses: list[float] = []
        self._holders: list[Setting] = []  # where each rabbit is
        self._last_rabbit = -1

    def _start_points(self, count: int, rng: np.random.Generator) -> ndarray:
        return start_points("sobol", count, self.space.dim, rng)

    @np.errstate(all="ignore")
    def tell(self, batch: Sequence[Feedback]) -> None:
        """Fill the population from the start, then apply the paper's greedy selection."""
        super().tell(batch)
        for item in batch:
            setting, rabbit = item.candidate.setting, item.candidate.rabbit
            if len(self._points) < self._size:
                self._points.append(self.space.locate(setting))
                self._losses.append(_loss(item))
                self._holders.append(setting)
                continue
            if rabbit is None or rabbit >= self._size:
                rabbit = int(np.argmax(self._losses))
            self._offer(rabbit, item)
            self._last_rabbit = rabbit

    def revise(self, items: Sequence[Feedback]) -> None:
        """Update the rabbits' scores, and let a move that now looks better be taken after all."""
        known = {i.candidate.setting: i for i in items if i.candidate.setting not in self._pending}
        for rabbit, setting in enumerate(self._holders):
            if item := known.pop(setting, None):
                self._losses[rabbit] = _loss(item)
        for item in known.values():
            if (owner := item.candidate.rabbit) is not None and owner < len(self._points):
                self._offer(owner, item)

    def _offer(self, rabbit: int, item: Feedback) -> None:
        if improves(_loss(item), self._losses[rabbit]):
            setting = item.candidate.setting
            self._points[rabbit], self._holders[rabbit] = self.space.locate(setting), setting
            self._losses[rabbit] = _loss(item)

    def _propose(self, request: Request) -> Iterator[Candidate]:
        informed = len(self._points) >= 2 and min(self._losses) < math.inf
        starters = self._explore(request)
        yield from islice(starters, self._start_left(request)) if informed else starters
        if informed:
            yield from self._advance(request)
            yield from starters

    def _foreseen(self, claim: Callable[[Setting], bool], given: int) -> Iterator[Setting]:
        return islice(filter(claim, self._start.peek()), self._vacancies(given))

    def _start_left(self, request: Request) -> int:
        return self._vacancies(len(request.given))

    def _vacancies(self, given: int) -> int:
        return max(self._size - len(self._points) - len(self._pending) - given, 0)

    def _advance(self, request: Request) -> Iterator[Candidate]:
        """Yield the next rabbits' moves, each followed by its mutant if it has one."""
        size = len(self._points)
        rabbits = (self._last_rabbit + 1 + np.arange(size)) % size
        for _ in range(_SWEEPS + request.count // size):
            points, rows = self._moves(rabbits, request)
            for i in rows.argsort(kind="stable"):
                if request.claim(setting := self.space.decode(points[i])):
                    yield Candidate(setting, int(rabbits[rows[i]]))

    def _moves(self, rabbits: ndarray, request: Request) -> tuple[ndarray, ndarray]:
        """Draw moves and mutants; also return the index into ``rabbits`` of each."""
        centred = np.array(self._points) - _CENTRE
        t = 1 + request.progress * (_HORIZON - 1)
        moves = Moves.draw(request.rng, rabbits, centred.shape, t, _HORIZON)
        points = moves.apply(centred, centred[np.argmin(self._losses)], self._box, request.rng)
        rows = np.concatenate([np.arange(len(rabbits)), moves.mutates.nonzero()[0]])
        return np.concatenate(points) + _CENTRE, rows

    def _explore(self, request: Request) -> Iterator[Candidate]:
        """Yield the Sobol start, then uniform points, then whatever a finite space has left."""
        yield from map(Candidate, filter(request.claim, self._start))
        misses = 0
        while misses < min(_BLIND_DRAWS, self.space.size):
            misses += 1
            if request.claim(setting := self.space.decode(request.rng.random(self.space.dim))):
                misses = 0
                yield Candidate(setting)
        if self.space.size <= _LISTABLE:
            yield from map(Candidate, filter(request.claim, self.space.grid()))


def _loss(item: Feedback) -> float:
    return math.inf if math.isnan(item.score) else -item.score
