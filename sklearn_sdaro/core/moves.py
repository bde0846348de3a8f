"""One generation's random draws, and the points that they lead to."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core import operators as ops
from sklearn_sdaro.core.box import Box

EVALS_PER_MUTATING_RABBIT = 5 / 3  # a move, plus the mean of 1 - (t / T)**2


class Moves(NamedTuple):
    """All that chance decides about some rabbits' moves, one move a row.

    ``rabbit``, ``partner`` and ``other`` are rows of the positions that the moves are applied to.
    """

    rabbit: ndarray
    partner: ndarray
    other: ndarray
    forages: ndarray
    mutates: ndarray
    running: ndarray
    burrow: ndarray
    scalars: ndarray  # the detour's noise, r4, and the mutation's two weights

    @classmethod
    def draw(
        cls, rng: np.random.Generator, rabbits: ndarray, shape: tuple[int, ...], t: float, T: float
    ) -> "Moves":
        """Draw a move for each of ``rabbits``, in a population of that ``shape``."""
        size, dim = shape
        r = rng.random((7, len(rabbits), 1))
        normal = rng.standard_normal((2, len(rabbits), 1))
        scalars = rng.random((len(rabbits), 4))
        scalars[:, :1] = ops.detour_noise(r[0], normal[0])
        partner, other = ops.other_rabbit(rabbits, size, r[1:3, :, 0])
        mapping = ops.mapping_vector(rng.random((len(rabbits), dim + 1)))
        return cls(
            rabbits,
            partner,
            other,
            forages=ops.energy(t, T, 1 - r[3, :, 0]) > 1,
            mutates=ops.mutation_applies(t, T, r[4, :, 0]),
            running=ops.running_length(t, T, r[5]) * mapping,
            burrow=ops.burrow_factor(t, T, dim, normal[1], r[6]),
            scalars=scalars,
        )

    def take(self, rows: ndarray | slice) -> "Moves":
        """Keep some of the moves."""
        return Moves(*[column[rows] for column in self])

    def apply(
        self, positions: ndarray, best: ndarray, box: Box, rng: np.random.Generator
    ) -> tuple[ndarray, ndarray]:
        """Return where each move leads, and a mutant for each of those that mutate."""
        x = positions[self.rabbit]
        foraged = ops.detour_forage(x, positions[self.partner], self.running, self.scalars[:, :1])
        hidden = ops.random_hide(x, x * self.burrow, self.running, self.scalars[:, 1:2])
        moved = box.redraw_outside(np.where(self.forages[:, None], foraged, hidden), rng)
        rows = self.mutates.nonzero()[0]
        if not rows.size:
            return moved, moved[:0]
        weights = self.scalars[rows]
        other = positions[self.other[rows]]
        mutants = ops.mutate(moved[rows], best, other, weights[:, 2:3], weights[:, 3:])
        return moved, box.redraw_outside(mutants, rng)

    def waves(self) -> list["Moves"]:
        """Split a one-rabbit-at-a-time sweep into groups that can be evaluated together.

        A rabbit waits only for the earlier rabbits whose new positions its move reads. In the
        result, row ``N + i`` of the positions means rabbit ``i`` after its turn.
        """
        size = len(self.rabbit)
        after_partner = self.forages & (self.partner < self.rabbit)
        after_other = self.mutates & (self.other < self.rabbit)
        partner, other = self.partner + size * after_partner, self.other + size * after_other
        depth = [0] * (2 * size)
        for rabbit, (i, j) in enumerate(zip(partner.tolist(), other.tolist(), strict=True), size):
            depth[rabbit] = 1 + max(depth[i], depth[j])
        levels = np.array(depth[size:])
        ordered = self._replace(partner=partner, other=other).take(levels.argsort(kind="stable"))
        ends = np.bincount(levels).cumsum().tolist()
        return [ordered.take(slice(start, end)) for start, end in pairwise(ends)]
