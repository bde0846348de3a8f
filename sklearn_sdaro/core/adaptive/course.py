"""One adaptive run: a leg after another, each with a population that learns afresh."""

import math

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core.adaptive import legs
from sklearn_sdaro.core.adaptive.habits import Habits
from sklearn_sdaro.core.adaptive.legs import Effort, Leg
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.moves import EVALS_PER_MUTATING_RABBIT
from sklearn_sdaro.core.sampling import start_points

_LONGEST = 20_000  # evaluations for each variable; a larger budget is divided among several legs


class Course:
    """Holds the current ``leg`` and its ``habits``. `plan` comes before any other use.

    A long leg, with many rabbits, sees past small dips. Short ones try more valleys. After a long
    leg come short ones, until they have spent as much.
    """

    def __init__(self, box: Box, start: Box, init: str, population_size: int) -> None:
        self._box, self._start, self._population_size = box, start, population_size
        self._init = init if init == "random" else "sobol"  # unscrambled, it would repeat itself

    def plan(self, budget: Effort) -> None:
        """Set the limits of the whole run, and plan its first leg."""
        self._budget = budget
        self._owed = 0.0  # evaluations, to the short legs
        self._begin(Effort(0, 0), math.inf)

    def restart(self, spent: Effort, best: float, rng: np.random.Generator) -> ndarray:
        """Follow a leg that reached the fitness ``best``, and return the next one's start."""
        used = spent.evaluations - self.leg.begun.evaluations
        self._owed += -used if self._owed > 0 else used
        self._begin(spent, min(self.leg.to_beat, best))
        return self._start.from_unit(start_points(self._init, self.leg.size, self._box.dim, rng))

    def _begin(self, spent: Effort, to_beat: float) -> None:
        size, generations = self._population_size, self._budget.generations - spent.generations
        # A generation is taken to be worth what one of the paper's algorithm costs.
        worth = generations * size * EVALS_PER_MUTATING_RABBIT
        left = Effort(min(self._budget.evaluations - spent.evaluations, worth), generations)
        most = legs.EVALS_FOR_SIZE if self._owed > 0 else _LONGEST * self._box.dim
        self.leg = Leg.plan(size, most, spent, left, to_beat)
        self.habits = Habits(self._box)
