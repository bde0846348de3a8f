"""Which strategy a search uses, and the sizes that the user left open."""

from dataclasses import dataclass

from sklearn_sdaro.engine.limits import MOST_AT_ONCE, check_count, check_width
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.strategy.base import SearchSpec, Strategy
from sklearn_sdaro.strategy.family_search import FamilySearch
from sklearn_sdaro.strategy.front import FrontSDARO
from sklearn_sdaro.strategy.grid import WholeGrid
from sklearn_sdaro.strategy.plain import PlainSDARO
from sklearn_sdaro.strategy.screened import ScreenedSDARO

# Chosen on the development half of benchmarks/tuning.
_POPULATION = 8
_SMALLEST_BATCH = 4
# Batches grow with the candidates so far, since one more then tells the model less.
_CANDIDATES_PER_SLOT = 16
_LARGEST_BATCH = 16
# A grid's order is a poor one to be cut short in, so a larger grid is then searched instead.
_GRID_WHEN_CUT_SHORT = 100
_LARGEST_TIMED_BATCH = 1024  # or all the time could go into proposing


@dataclass(frozen=True)
class Batching:
    """How many candidates are proposed together."""

    fixed: int | None = None

    def size(self, proposed: int) -> int:
        """Return the size of the batch that follows so many candidates."""
        grown = min(max(proposed // _CANDIDATES_PER_SLOT, _SMALLEST_BATCH), _LARGEST_BATCH)
        return self.fixed or grown


@dataclass(frozen=True)
class StrategyOptions:
    """The options that shape a search's batches. None of them is ``n_jobs``."""

    n_iter: int
    population_size: int | None
    batch_size: int | None
    screened: bool
    may_be_cut_short: bool  # by max_time or patience
    timed: bool
    watched: bool  # by pruning or a callback

    def takes_whole(self, space: Space) -> bool:
        """Whether a space is evaluated in order, with no regard to the scores."""
        most = min(self.n_iter, _GRID_WHEN_CUT_SHORT) if self.may_be_cut_short else self.n_iter
        return space.size <= most

    def make(self, spec: SearchSpec) -> tuple[Strategy, Batching]:
        """Return the strategy, and the sizes of its batches."""
        space = spec.space
        batching = Batching(self._batch(space))
        if self.takes_whole(space):
            at_once = not (self.may_be_cut_short or self.watched or self.batch_size)
            whole = Batching(min(self.n_iter, MOST_AT_ONCE))
            return WholeGrid(spec), whole if at_once else batching
        check_width(space.dim)
        if (space.families or spec.portfolio) and not spec.goals:
            return FamilySearch(spec, self._searching), batching
        return self._searching(spec), batching

    def _searching(self, spec: SearchSpec) -> Strategy:
        if spec.space.dim == 0:  # a family that has nothing to tune
            return WholeGrid(spec)
        size = self.population_size or max(
            min(_POPULATION, self.n_iter // 2), 2 * len(spec.space.branches), 2
        )
        size = check_count("population_size", min(size, max(self.n_iter, _POPULATION)))
        kind = FrontSDARO if spec.goals else ScreenedSDARO if self.screened else PlainSDARO
        return kind(spec, size)

    def _batch(self, space: Space) -> int | None:
        if self.batch_size is None:
            return None
        size = int(min(self.batch_size, self.n_iter, space.size))
        return min(size, _LARGEST_TIMED_BATCH) if self.timed else check_count("batch_size", size)
