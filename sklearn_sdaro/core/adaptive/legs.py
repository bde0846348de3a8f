"""How large a population starts, how it shrinks, and when it ends."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from numpy import ndarray

_MOST_GROWTH = 20  # over population_size
_ROUNDING = 1e-12  # a relative spread of values at which the rabbits have met
# Chosen with python -m benchmarks adaptive.develop.
EVALS_FOR_SIZE = 17_500  # a leg has population_size rabbits for each so many evaluations
_FEWEST = 8
_CURVE = 2  # the power of the remaining budget that the population follows
_HOPELESS = 0.05  # a spread this small, beside the gap to an earlier leg, will not close it


class Effort(NamedTuple):
    """An amount of search."""

    evaluations: float
    generations: float


@dataclass(frozen=True)
class Leg:
    """The life of one population, from its start to the next restart."""

    size: int
    begun: Effort
    budget: Effort
    to_beat: float  # the best fitness of the earlier legs

    @classmethod
    def plan(cls, size: int, most: float, spent: Effort, left: Effort, to_beat: float) -> "Leg":
        """Give a new leg what is left, or an equal part with at ``most`` so many evaluations."""
        parts = max(1, math.ceil(left.evaluations / most))
        budget = Effort(max(left.evaluations / parts, 1), max(left.generations / parts, 1))
        growth = min(max(budget.evaluations / EVALS_FOR_SIZE, 1), _MOST_GROWTH)
        return cls(round(size * growth), spent, budget, to_beat)

    def size_at(self, spent: Effort) -> int:
        """Return how many rabbits should be left."""
        fewest = min(_FEWEST, self.size)
        return round(fewest + (self.size - fewest) * self._left(spent) ** _CURVE)

    def is_over(self, spent: Effort, fitness: ndarray) -> bool:
        """Whether the budget is spent, or the rabbits, sorted by fitness, have settled."""
        best = float(fitness[0])
        spread = float(fitness[len(fitness) // 2]) - best
        settled = spread <= max(_ROUNDING * abs(best), _HOPELESS * (best - self.to_beat))
        return settled or not self._left(spent)

    def _left(self, spent: Effort) -> float:
        evaluations = (spent.evaluations - self.begun.evaluations) / self.budget.evaluations
        generations = (spent.generations - self.begun.generations) / self.budget.generations
        return max(1 - max(evaluations, generations), 0.0)
