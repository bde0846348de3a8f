"""What a tight race does once further quick candidates on one split have little to add.

Among forests or boosted models, it is led by a small one. More trees are known to improve on that,
often by less than one split can show, so the leader is enlarged. Other leaders get further splits.
"""

from collections.abc import Callable, Iterator
from functools import cache

from sklearn_sdaro._records import Trial
from sklearn_sdaro.estimators.sizes import Size
from sklearn_sdaro.search.evaluation import Evaluation
from sklearn_sdaro.search.race import Race
from sklearn_sdaro.search.referee import Referee
from sklearn_sdaro.space.cube import Setting

_SHARE = 0.55  # of max_time; chosen with python -m benchmarks.large.remembered
# That command has checked the rest only together.
_FILL = 0.95  # of the time that is left, which an enlarged candidate's fits are meant to take
_LEAST, _MOST = 1.3, 8.0  # times the trees
_STEP = 2.0  # the same, where there is time for another step after it
_SLOWING = 0.45  # the power of a longer model's growth by which its rate falls
_TRUSTED = 1 / 3  # of the field; a steadier model that ranks below them is not what it should be


class Finale:
    """Each leader is first tried longer. If it still leads, it is made steadier, and completed."""

    def __init__(
        self,
        size_of: Callable[[Setting], Size | None],
        race: Race,
        referee: Referee,
        evaluation: Evaluation,
    ) -> None:
        self._size_of, self._race = cache(size_of), race
        self._referee, self._evaluation = referee, evaluation
        self._options: dict[Trial, Iterator[Setting | None]] = {}  # by leader
        self._latest: Trial | None = None  # until its first splits are in
        self._longer: Trial | None = None  # the latest, if it was a longer one
        self._is_steadier = False  # of the latest setting

    def settings(self) -> Iterator[Setting]:
        """Yield enlarged settings, until one is taken to `enter`."""
        if not self._referee.is_in_last(_SHARE) or self._is_waiting():
            return
        for leader in self._race.leaders(0):
            yield from filter(None, self._options.setdefault(leader, self._enlarge(leader)))

    def enter(self, trial: Trial) -> None:
        """Ask for as many of an enlarged candidate's splits as can run at once."""
        self._latest, self._longer = trial, None if self._is_steadier else trial
        self._evaluation.request(trial, self._race.remaining(trial)[: self._referee.n_workers])

    def assign(self, closing: bool) -> bool:
        """Ask for the splits that are due, the referee's included; say whether there were any."""
        deepen = self._race.is_saturated and not any(
            self._size_of(leader.candidate.setting) for leader in self._race.leaders(0)
        )
        return self._complete_steadier() or self._referee.assign(closing, deepen)

    def _complete_steadier(self) -> bool:
        """Have a steadier candidate completed, even if it does not lead; say whether it now is."""
        if not (trial := self._latest) or self._is_waiting():
            return False
        self._latest = None
        wanted = self._is_steadier and not trial.complete and trial in self._race.leaders(_TRUSTED)
        if wanted := wanted and self._referee.can_complete(trial):
            self._evaluation.request(trial, self._race.remaining(trial))
        return wanted

    def _is_waiting(self) -> bool:
        return self._latest is not None and self._evaluation.is_open(self._latest)

    def _enlarge(self, leader: Trial) -> Iterator[Setting | None]:
        if (size := self._size_of(leader.candidate.setting)) is None:
            return
        # On many workers, each leader is soon passed. One longer model that fails speaks for all.
        if self._longer in (None, leader):
            self._is_steadier, has_room = False, self._most(leader, after=_STEP) > _STEP * _LEAST
            yield size.longer(_LEAST, _STEP if has_room else self._most(leader), _SLOWING)
        self._is_steadier, self._longer = True, None
        yield size.steadier(_LEAST, self._most(leader))

    def _most(self, leader: Trial, after: float = 0.0) -> float:
        return min(_FILL * self._referee.room_to_grow(leader, after), _MOST)
