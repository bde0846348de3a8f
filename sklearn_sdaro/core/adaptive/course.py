"""One adaptive run: burrows, and then a leg after another, each of which learns afresh."""

import math

import numpy as np

from sklearn_sdaro.core.adaptive.burrow import Burrow
from sklearn_sdaro.core.adaptive.habits import Habits
from sklearn_sdaro.core.adaptive.legs import EVALS_FOR_SIZE, Effort, Leg
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.moves import EVALS_PER_MUTATING_RABBIT
from sklearn_sdaro.core.start_points import start_points

_LONGEST = 20_000  # evaluations for each variable; a larger budget is divided among several legs
_WIDEST = 100  # variables; a burrow takes evaluations in their square to learn its shape
_GENERATIONS = 50  # that a leg's size leaves room for; a burrow's, so many for each variable


class Course:
    """Holds the current ``burrow``, or ``leg`` and ``habits``. `plan` comes before any other use.

    Legs move along the axes, so a second, larger burrow comes first if the valley lay across them.
    """

    digs, may_converge, burrow, dug = False, False, None, tuple[float, ...]()

    def __init__(self, box: Box, start: Box, init: str, population_size: int) -> None:
        self._box, self._start, self._population_size = box, start, population_size
        self._init = init if init == "random" else "sobol"  # unscrambled, it would repeat itself
        self.digs, self._owed = box.dim <= _WIDEST and population_size > 2, 0.0
        self.leg, self.habits = Leg(0, Effort(0, 0), Effort(0, 0), math.inf), Habits(box)

    def plan(self, budget: Effort) -> None:
        """Set the limits of the whole run, or change them for the rest of it."""
        self._budget = budget
        self._plan_leg(self.leg.begun, self.leg.to_beat)

    def dig(self, centre: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a burrow's next points."""
        self.burrow = self.burrow or Burrow(self._box, self._start, centre)
        return self.burrow.draw(self.leg.size, rng)

    def judge(self, burrow: Burrow, fitness: np.ndarray) -> None:
        """Take in their fitness. If it has settled, decide whether another follows."""
        if burrow.learn(fitness):
            self.dug += (burrow.best,)
            agrees = abs(burrow.best - self.dug[0]) < burrow.precision
            self.digs = (self.may_converge and agrees) or (len(self.dug) == 1 and burrow.is_slanted)

    def restart(self, spent: Effort, best: float, rng: np.random.Generator) -> np.ndarray:
        """Follow a leg that reached the fitness ``best``, and return the next one's start."""
        used = 0 if self.burrow else spent.evaluations - self.leg.begun.evaluations
        self._owed += -used if self._owed > 0 else used  # to short legs, which try more valleys
        self._plan_leg(spent, min(self.leg.to_beat, best, *self.dug))
        self.habits, self.burrow = Habits(self._box), None
        return self._start.from_unit(start_points(self._init, self.leg.size, self._box.dim, rng))

    def _plan_leg(self, spent: Effort, to_beat: float) -> None:
        size, generations = self._population_size, self._budget.generations - spent.generations
        # A generation is taken to be worth what one of the paper's algorithm costs.
        worth, dim = generations * size * EVALS_PER_MUTATING_RABBIT, self._box.dim
        left = Effort(min(self._budget.evaluations - spent.evaluations, worth), generations)
        room = (spent.evaluations + left.evaluations) / dim if self.digs else left.evaluations
        size = int(min(size, max(4 + 3 * math.log(dim), room / _GENERATIONS)))
        most = EVALS_FOR_SIZE if self._owed > 0 else _LONGEST * dim
        of_burrow = Leg(size * (1 + (len(self.dug) == 1)), spent, left, to_beat)
        self.leg = of_burrow if self.digs else Leg.plan(size, most, spent, left, to_beat)
