"""The rabbits' moves, with their lengths and shares learnt from the ones that succeed."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core import operators as ops
from sklearn_sdaro.core.adaptive.shape import Shape
from sklearn_sdaro.core.box import Box

FORAGE, FORAGE_ALONG_SHAPE, HIDE = range(3)  # the kinds of move; hiding is along the shape too

_SPREAD = 0.1  # of a length and of a breadth, around the usual one
# Chosen with python -m benchmarks adaptive.develop.
_LENGTH, _BREADTH = 0.6, 0.7  # the usual ones, at first
_PACE = 0.1  # the weight of the latest generation in the usual length and breadth
_SHARE_PACE = 0.1  # and in each kind's rate of success
_LEAST_SHARE = 0.1
_BIAS = (1.0, 1.0, 0.7)  # of each kind's share; hiding succeeds often, but narrows the search
_ELITE = 0.2  # the best of the rabbits, toward whom the others forage
_BETTER = 0.5  # those who give the burrow and the shape
_TRACKS = 3  # abandoned positions that are remembered, for each rabbit


class AdaptiveMoves(NamedTuple):
    """One move for each rabbit, already drawn."""

    rabbit: ndarray
    mutates: ndarray  # never: the mutation is a part of the move
    kind: ndarray
    length: ndarray  # the share of the way that a move goes
    breadth: ndarray  # the chance of each direction to take part
    origin: ndarray
    point: ndarray


class Habits:
    """What one population has learnt."""

    def __init__(self, box: Box) -> None:
        self._box, self._shape = box, Shape(box)
        self._length, self._breadth = _LENGTH, _BREADTH
        self._success = [0.2] * len(_BIAS)  # of each kind, as a rate
        self._tracks = np.empty((0, box.dim))

    def draw(self, x: ndarray, rng: np.random.Generator) -> AdaptiveMoves:
        """Draw the moves of a population that is sorted with the best first."""
        size, rabbits = len(x), np.arange(len(x))
        r = rng.random((6, size))
        kind = self._kinds(r[0])
        length = self._lengths(r[1])
        breadth = np.minimum(np.maximum(rng.normal(self._breadth, _SPREAD, size), 0), 1)
        mapping = rng.random(x.shape) < breadth[:, None]
        visited = np.concatenate([x, self._tracks])
        counts = [[x.shape[1]], [max(2, int(_ELITE * size))], [len(visited)]]
        surely, partner, away = (r[3:] * counts).astype(np.intp)
        mapping[rabbits, surely] = True

        better = x[: max(2, int(_BETTER * size))]
        burrow = (better / len(better)).sum(axis=0)  # the sum could overflow
        self._shape.note(better - burrow)
        weight, toward = length[:, None], ops.other_rabbit(rabbits, size, r[2])
        goal = ops.detour_forage(x, x[partner], 1 - weight, np.zeros(1))
        goal[kind == HIDE] = burrow
        way = ops.mutate(goal, x[toward], visited[away], weight, weight) - x

        steps, shaped = way * mapping, (kind != FORAGE).nonzero()[0]
        steps[shaped] = self._shape.mask(way[shaped], mapping[shaped])
        points = self._box.halve_outside(x + steps, x)
        return AdaptiveMoves(rabbits, np.zeros(size, bool), kind, length, breadth, x.copy(), points)

    def learn(self, moves: AdaptiveMoves, won: ndarray) -> None:
        """Lean toward the moves of the rabbits that improved."""
        tried = np.bincount(moves.kind, minlength=len(_BIAS)).tolist()
        wins = np.bincount(moves.kind[won], minlength=len(_BIAS)).tolist()
        for kind, count in enumerate(tried):
            if count:
                self._success[kind] += _SHARE_PACE * (wins[kind] / count - self._success[kind])
        if won.size:
            lengths = moves.length[won]
            # Short moves succeed more often and gain less, so the long ones count for more.
            self._length += _PACE * (float(lengths @ lengths / lengths.sum()) - self._length)
            self._breadth += _PACE * (float(moves.breadth[won].sum()) / won.size - self._breadth)
            tracks = np.concatenate([moves.origin[won], self._tracks])
            self._tracks = tracks[: _TRACKS * len(moves.rabbit)]

    def _kinds(self, r: ndarray) -> ndarray:
        total = sum(self._success) or 1.0
        shares = [max(rate / total, _LEAST_SHARE) for rate in self._success]
        limits = [*accumulate(share * bias for share, bias in zip(shares, _BIAS, strict=True))]
        return np.array(limits).searchsorted(r * limits[-1])

    def _lengths(self, r: ndarray) -> ndarray:
        """Draw from the positive part of a Cauchy distribution, whose tail keeps moves long."""
        reach = math.pi / 2 + math.atan(self._length / _SPREAD) - 1e-9
        return np.minimum(self._length + _SPREAD * np.tan(math.pi / 2 - r * reach), 1)
