"""Every fit of a search, whether it is recorded, under way or finished."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from joblib.externals.loky.process_executor import TerminatedWorkerError

from sklearn_sdaro._records import Fault, Fit
from sklearn_sdaro._text import for_terminal, show_params
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.cost_model import CostModel
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.fitting.fit_scheduler import FitJob, FitScheduler
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.workers.tasks import Died, Finished, Outcome, Raised, Skipped, TimedOut

Key = tuple[Setting, int]  # and a split
_GRACE = 2.0  # seconds; about what it costs the next search to start new workers


class Ledger:
    """The fits that are recorded, under way or finished. None runs twice, and each is logged.

    A fit has no effect on the search, not even by raising, until it is taken.
    """

    def __init__(
        self,
        scheduler: FitScheduler,
        log: Log,
        space: Space,
        error_score: Any,
        budget: Budget,
        costs: CostModel,
    ) -> None:
        self.scheduler, self.costs, self._log = scheduler, costs, log
        self._space, self._error_score, self._budget = space, error_score, budget
        self._finished: dict[Key, Fit | BaseException] = {}
        self.running: set[Key] = set()
        self.n_run = 0

    def has(self, key: Key) -> bool:
        """Whether a fit is there to be taken."""
        if key in self._finished:
            return True
        if key in self.running or (fit := self._log.lookup(*key)) is None:
            return False
        return not self._log.deserves_retry(fit) or self._budget.left <= 0

    def has_new(self, key: Key) -> bool:
        """Whether a fit that this call of ``fit`` ran is there to be taken."""
        return key in self._finished

    def take(self, key: Key) -> tuple[Fit, bool]:
        """Return a fit, and whether this call of ``fit`` ran it."""
        found = self._finished.pop(key, None)
        if isinstance(found, BaseException):
            raise found
        fit = found or self._log.lookup(*key)
        if fit is None:
            raise KeyError(key)
        if found is None and self._budget.max_time:
            self._time(key, fit, may_be_warm_up=False)
        return fit, found is not None

    def start(
        self, key: Key, deadline: float, priority: float, stopping: Callable[[], Stopping] | None
    ) -> None:
        """Have a fit run, unless it is already under way."""
        if key not in self.running:
            self._log.before_fit()
            self.running.add(key)
            setting, split = key
            # The log need not wait for this thread, which may be proposing or in a callback.
            record = partial(self._log.add_fit, setting, split)
            params = self._space.params(setting)
            self.scheduler.add(FitJob(setting, deadline, priority, record, params, split, stopping))

    def longest_first(self, setting: Setting) -> float:
        """Return a priority that is lower for a candidate whose fits are likely to take longer."""
        return -self.costs.seconds(setting, [0])[0] if self.costs else 0.0

    def wait(self, until: float) -> list[Key]:
        """Wait for fits to end, or to be skipped for lack of time, and say which did."""
        ended: list[Key] = []
        self.scheduler.wait(self._collector(ended), until)
        return ended

    def wind_down(self, can_abort: bool) -> None:
        """Let the fits that were run ahead in vain end, for a moment only if they can be ended."""
        clock = self._budget.clock
        until = clock() + _GRACE if can_abort else math.inf
        while self.running and clock() < until:
            self.scheduler.wait(self._collector([]), until)

    def salvage(self) -> None:
        """Take in what has ended, without waiting; for a search that is being cut short."""
        while True:
            with suppress(KeyboardInterrupt, SystemExit):  # Ctrl-C reaches the workers too
                self.scheduler.drain(self._collector([]))
                return

    def _collector(self, ended: list[Key]) -> Callable[[FitJob, Outcome], None]:
        def collect(job: FitJob, outcome: Outcome) -> None:
            key = job.kin, job.split
            self.running.remove(key)
            if isinstance(outcome, Raised) and not isinstance(outcome.error, Exception):
                raise outcome.error
            ended.append(key)
            if isinstance(outcome, Skipped):
                return
            self._finished[key] = fit = _as_fit(outcome, job.params, self._error_score)
            if isinstance(fit, Fit):
                if not isinstance(outcome, Finished):
                    job.on_finish(fit)
                if self.scheduler.n_workers > 1 or self._budget.max_time:
                    self._time(key, fit, may_be_warm_up=self.n_run < self.scheduler.n_workers)
                self.n_run += 1

        return collect

    def _time(self, key: Key, fit: Fit, may_be_warm_up: bool) -> None:
        if fit.fault not in (Fault.FIT, Fault.CRASH):  # those say nothing of a whole fit
            self.costs.learn(*key, fit.seconds, may_be_warm_up)


def _as_fit(
    outcome: Finished | Raised | Died | TimedOut, params: dict[str, Any], error_score: Any
) -> Fit | BaseException:
    """Return the record of a fit, or the exception that is due if the search needs that fit."""
    if isinstance(outcome, Finished):
        fit: Fit = outcome.value
        return fit
    if isinstance(outcome, Raised):
        return outcome.error
    if isinstance(outcome, Died):
        fault, kind = Fault.CRASH, TerminatedWorkerError
        event = f"killed its worker process; {outcome.details}"
    else:
        fault, kind = Fault.TIMEOUT, TimeoutError
        event = f"was ended after max_fit_time={outcome.seconds:g} seconds"
    message = for_terminal(f"The fit with {show_params(params) or 'no parameters'} {event}.")
    if error_score == "raise":
        error: BaseException = kind(message)
        return error
    return Fit(None, None, outcome.seconds, 0.0, message, fault)
