"""The contract between the search loop and a strategy."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice, tee
from typing import Any

import numpy as np

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.strategy.time_limits import OutOfTimeError, TimeLimits


@dataclass(frozen=True)
class Feedback:
    """A candidate's score, NaN if it failed. An estimate comes with its standard error."""

    candidate: Candidate
    score: float
    error: float = 0.0
    cost: float = 1.0  # its seconds, where those may count; otherwise all are alike
    measures: tuple[float, ...] = ()  # one for each of the spec's goals, unless it failed


@dataclass(frozen=True)
class SearchSpec:
    """What every strategy is given."""

    space: Space
    seed: int
    first: Sequence[Setting] = ()
    constraint: Callable[[dict[str, Any]], Any] | None = None
    float_errors: Mapping[str, Any] = field(default_factory=np.geterr)  # the user's settings
    quick_when_high: Sequence[int] = ()  # under max_time, columns whose high values save time
    # What a built-in space tries after ``first``, with each setting's relative cost elsewhere.
    portfolio: Mapping[Setting, float] = field(default_factory=dict)
    guide: Sequence[Setting] = ()  # an earlier search's, from its best to its worst
    # Where more than one score counts: whether each measure is to be raised, and its least value.
    goals: Sequence[tuple[bool, float]] = ()

    def allows(self, setting: Setting) -> bool:
        """Ask the user's constraint."""
        if self.constraint is None:
            return True
        with np.errstate(**self.float_errors):
            return bool(self.constraint(self.space.params(setting)))


class Queue:
    """Settings that are made as they are needed. Each reader goes on where the last stopped."""

    def __init__(self, settings: Iterable[Setting]) -> None:
        self._rest = iter(settings)

    def __iter__(self) -> Iterator[Setting]:
        return self._rest

    def peek(self) -> Iterator[Setting]:
        """Read ahead, without using any up."""
        self._rest, ahead = tee(self._rest)
        return ahead


class Strategy(ABC):
    """Proposes distinct, allowed candidates.

    What `ask` returns depends only on its arguments, the spec, the batches so far and what `tell`
    has heard. So a search resumes by handing a new strategy the recorded batches, and no state
    needs storing.
    """

    def __init__(self, spec: SearchSpec) -> None:
        self.spec, self.space = spec, spec.space
        self._taken: set[Hashable] = set()
        self._pending: dict[Setting, None] = {}  # proposed and not yet scored, oldest first
        self._batches = 0
        self._first = Queue(spec.first)

    @np.errstate(all="ignore")
    def ask(
        self,
        count: int,
        progress: float,
        is_late: Callable[[int], bool] = lambda in_hand: False,
        costs: TimeLimits | None = None,
    ) -> list[Candidate]:
        """Return up to ``count`` candidates; none once no more can be found.

        ``progress`` is the share of the budget that is spent. Once ``is_late`` returns True for
        the number of candidates in hand, the batch ends with those. Beyond the user's own, only
        what ``costs`` can afford is proposed.
        """
        claim = self._claimer()
        first = [Candidate(s) for s in islice(filter(claim, self._first), count)]
        rng = np.random.default_rng([self.spec.seed, self._batches + 1])
        batch, n_claimed = first.copy(), len(first)

        def wanted(setting: Setting) -> bool:
            nonlocal n_claimed
            if is_late(n_claimed):  # the user's constraint may be slow
                raise OutOfTimeError
            found = (costs is None or costs.admits(self.space.locate(setting))) and claim(setting)
            n_claimed += found
            return found

        given = [candidate.setting for candidate in first]
        request = Request(count - len(first), progress, rng, wanted, given, costs)
        with suppress(OutOfTimeError):
            batch.extend(islice(self._propose(request), request.count))
        self.expect(batch)
        return batch

    def expect(self, batch: Sequence[Candidate]) -> None:
        """Note a batch whose scores are to come. `ask` does so for its own."""
        self._batches += bool(batch)
        self._taken.update(self.space.key(candidate.setting) for candidate in batch)
        self._pending.update((candidate.setting, None) for candidate in batch)

    def tell(self, batch: Sequence[Feedback]) -> None:
        """Learn the scores of some candidates that were expected, in any order."""
        for item in batch:
            self._pending.pop(item.candidate.setting, None)

    def withdraw(self, candidate: Candidate) -> None:
        """Expect no score for a candidate that was proposed, and do not propose it again."""
        self._pending.pop(candidate.setting, None)

    def favour(self, weights: Mapping[Setting, float]) -> None:  # noqa: B027
        """Take in the weights that the candidates so far have in the blend that is sought."""

    def revise(self, items: Sequence[Feedback]) -> None:  # noqa: B027
        """Take better estimates. Those of candidates that `tell` has not heard of are ignored."""

    @np.errstate(all="ignore")
    def upcoming(self, count: int) -> list[Setting]:
        """Return up to ``count`` settings that `ask` will give next, whatever the scores."""
        claim = self._claimer()
        first = list(islice(filter(claim, self._first.peek()), count))
        return list(islice(chain(first, self._foreseen(claim, len(first))), count))

    def _claimer(self) -> Callable[[Setting], bool]:
        asked: set[Hashable] = set()

        def claim(setting: Setting) -> bool:
            key = self.space.key(setting)
            if key in self._taken or key in asked:
                return False
            asked.add(key)
            return self.spec.allows(setting)

        return claim

    @abstractmethod
    def _foreseen(self, claim: Callable[[Setting], bool], given: int) -> Iterator[Setting]:
        """Yield what `_propose` is sure to yield after ``given`` of the user's settings."""

    @abstractmethod
    def _propose(self, request: "Request") -> Iterator[Candidate]:
        """Yield candidates that ``request.claim`` accepted, for as long as the caller reads."""


@dataclass(frozen=True)
class Request:
    """The circumstances of one `Strategy.ask`."""

    count: int  # how many candidates are wanted
    progress: float
    rng: np.random.Generator
    claim: Callable[[Setting], bool]  # True, once, for a setting that is new and allowed
    given: list[Setting]  # those of the batch that the user supplied
    costs: TimeLimits | None

    @property
    def tight(self) -> bool:
        """Whether the search has time for only a few fits in all."""
        return self.costs is not None and self.costs.tight
