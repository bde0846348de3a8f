"""The rabbits' moves, with their lengths and breadths learnt from the ones that succeed."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core import operators as ops
from sklearn_sdaro.core.box import Box

_SPREAD = 0.1  # of a length and of a breadth, around the usual one
# Chosen with python -m benchmarks adaptive.develop.
_PACE = 0.1  # the weight of the latest generation in the usual length and breadth
_HIDING, _ELITE = 0.2, 0.2  # the shares that hide, and that the others forage toward
_TRACKS = 3  # abandoned positions that are remembered, for each rabbit


class AdaptiveMoves(NamedTuple):
    """One move for each rabbit, already drawn."""

    rabbit: ndarray
    mutates: ndarray  # never: the mutation is a part of the move
    hides: ndarray
    length: ndarray  # the share of the way that a move goes
    breadth: ndarray  # the chance of each variable to take part
    origin: ndarray
    point: ndarray


class Habits:
    """What one population has learnt."""

    def __init__(self, box: Box) -> None:
        self._box, self._length, self._breadth, self._tracks = box, 0.6, 0.7, np.empty((0, box.dim))

    def draw(self, x: ndarray, rng: np.random.Generator) -> AdaptiveMoves:
        """Draw the moves of a population that is sorted with the best first."""
        size, rabbits, r = len(x), np.arange(len(x)), rng.random((6, len(x)))
        # The positive part of a Cauchy distribution, whose tail keeps some moves long.
        reach = math.pi / 2 + math.atan(self._length / _SPREAD) - 1e-9
        length = np.minimum(self._length + _SPREAD * np.tan(math.pi / 2 - r[1] * reach), 1)
        breadth = rng.normal(self._breadth, _SPREAD, size).clip(0, 1)
        mapping, visited = rng.random(x.shape) < breadth[:, None], np.vstack([x, self._tracks])
        counts = [[x.shape[1]], [max(2, int(_ELITE * size))], [len(visited)]]
        surely, partner, away = (r[3:] * counts).astype(np.intp)
        mapping[rabbits, surely] = True
        weight, toward = length[:, None], ops.other_rabbit(rabbits, size, r[2])
        goal = ops.detour_forage(x, x[partner], 1 - weight, np.zeros(1))
        goal[hides := r[0] < _HIDING] = (x[: size // 2] / (size // 2)).sum(axis=0)
        moved = np.where(mapping, ops.mutate(goal, x[toward], visited[away], weight, weight), x)
        points = self._box.halve_outside(moved, x)
        return AdaptiveMoves(rabbits, rabbits < 0, hides, length, breadth, x.copy(), points)

    def learn(self, moves: AdaptiveMoves, won: ndarray) -> None:
        """Lean toward the moves that succeeded. Long ones do so less often, and count for more."""
        if len(lengths := moves.length[won]):
            self._length += _PACE * (float(lengths @ lengths / lengths.sum()) - self._length)
            self._breadth += _PACE * (float(moves.breadth[won].mean()) - self._breadth)
            self._tracks = np.vstack([moves.origin[won], self._tracks])[
                : _TRACKS * len(moves.point)
            ]
