"""The scheduler's jobs in a search: fits, which may share a pipeline's steps, or a whole fit."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import count
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.estimators.nesting import STEERING
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline
from sklearn_sdaro.fitting.fit import fit_in_turn, fit_on_split, fit_shared, fit_stopped
from sklearn_sdaro.fitting.prefix_store import Extension, PrefixStore, Route
from sklearn_sdaro.fitting.prefixes import Obstacle, extend_prefix
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.fitting.shares import Share, share_of
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.workers.interface import Workers
from sklearn_sdaro.workers.notices import Notices
from sklearn_sdaro.workers.packed import Shared
from sklearn_sdaro.workers.scheduler import Job, Scheduler, Step
from sklearn_sdaro.workers.tasks import Died, Finished, Outcome, TimedOut

# Seconds. Sending a fit to a process takes about a millisecond (python -m benchmarks speed.grids).
_QUICK, _TOGETHER = 0.04, 0.2


@dataclass(frozen=True, eq=False)
class FitJob(Job):
    """One candidate on one split. Its kin are the candidate's other fits."""

    kin: Setting
    params: dict[str, Any]
    split: int
    stopping: Callable[[], Stopping] | None = None  # asked when the fit starts


class FitScheduler(Scheduler[FitJob]):
    """Sends the workers the data once, and each fit from the longest prefix that is stored."""

    def __init__(
        self,
        workers: Workers,
        pre_dispatch: int | str,
        notices: Notices | None,
        clock: Callable[[], float],
        setup: Setup,
        samples: Samples,
        prefixes: PrefixStore | None,
        node: _compat.CallbackNode,
        share_fits: bool,
    ) -> None:
        super().__init__(workers, pre_dispatch, notices, clock)
        self.samples, self._prefixes, self._node, self._tasks = samples, prefixes, node, count()
        self._setup, self._data = workers.share(setup.fitting), workers.share(setup.data)
        self._splits: dict[tuple[int, int | None], Shared] = {}
        steered = STEERING & {name.split("__")[-1] for name in setup.data.params.fit}
        self._may_share, self._fitting = share_fits and not steered, setup.fitting
        self._shares: dict[Setting, Share | None] = {}
        # Ordered sets of the jobs that no step has yet been sought for, by share and by candidate.
        self._alike: dict[Hashable, dict[FitJob, None]] = {}
        self._kin: dict[Setting, dict[FitJob, None]] = {}
        model = setup.fitting.estimator
        self._n_leading = len(model.steps) - 1 if is_plain_pipeline(model) else 0

    def _offer(self, job: FitJob) -> None:
        if job.kin not in self._shares:
            may_share = self._may_share and not job.stopping
            self._shares[job.kin] = share_of(self._fitting, job.params) if may_share else None
        if key := self._key_of(job):
            self._alike.setdefault(key, {})[job] = None
        is_plain = not (job.stopping or self._prefixes or self._node) and job.deadline == math.inf
        if is_plain and self._workers.remote:
            self._kin.setdefault(job.kin, {})[job] = None

    def _key_of(self, job: FitJob) -> Hashable:
        return (share := self._shares[job.kin]) and (share.key, job.split, job.kin.sample)

    def call_on(
        self, function: Callable[..., Any], params: dict[str, Any], split: Split
    ) -> Outcome:
        """Have a worker call a function that takes what `fit_on_split` does, and then the clock."""
        own, rows, clock = map(self._workers.attach, (params, split, self._clock))
        return self.call(Step(function, (self._setup, own, self._data, rows, clock)))

    def _next_step(self, job: FitJob) -> Step:
        attach, prefixes = self._workers.attach, None if job.kin.sample else self._prefixes
        route = prefixes.route(job.kin, job.split) if prefixes else Route()
        start, split = route.prefix or self._data, self._split_of(job)
        if not route.extension and (jobs := self._sharing(job, route)):
            shares = [self._shares[each.kin] for each in jobs]
            arguments = self._setup, attach(jobs[0].params), start, split, attach(shares)
            return Step(fit_shared, arguments, jobs=jobs)
        own = self._setup, attach(job.params), start
        if route.extension:
            return Step(extend_prefix, (*own, split), route.extension)
        if job.stopping:
            return Step(fit_stopped, (*own, split, attach(job.stopping())))
        if jobs := self._quick_kin(job):
            splits = map(self._split_of, jobs)
            return Step(fit_in_turn, (attach(_TOGETHER), *own, *splits), jobs=jobs)
        node = self._node.child("candidate-split-evaluation", task_id=next(self._tasks))
        return Step(fit_on_split, (*own, split, attach(node)) if node else (*own, split))

    def _split_of(self, job: FitJob) -> Shared:
        if (key := (job.split, job.kin.sample)) not in self._splits:
            self._splits[key] = self._workers.share(self.samples.split(*key))
        return self._splits[key]

    def _sharing(self, job: FitJob, route: Route) -> list[FitJob]:
        """Return the waiting jobs that one fit answers for, the largest first, if there are two."""
        if job not in self._alike.get(key := self._key_of(job), ()):
            return []
        jobs = [other for other in self._alike.pop(key) if other in self._waiting]
        jobs.sort(key=lambda other: -share.size if (share := self._shares[other.kin]) else 0)
        return jobs if len(jobs) > 1 and job in jobs and route.depth == self._n_leading else []

    def _quick_kin(self, job: FitJob) -> list[FitJob]:
        """Return a candidate's waiting jobs, if fits are quick and there are plenty more."""
        kin = (other for other in self._kin.pop(job.kin, ()) if other in self._waiting)
        jobs = [other for other in kin if len(self._alike.get(self._key_of(other), ())) < 2]
        is_worth = self.latest_seconds < _QUICK and len(self._waiting) > self._limit * len(jobs)
        return jobs if is_worth and len(jobs) > 1 and job in jobs else []

    def _keep(self, shared: Extension, outcome: Finished | Died | TimedOut) -> None:
        # Where a shared step hung or crashed, the whole fit meets the same fault and reports it.
        prefix = outcome.value if isinstance(outcome, Finished) else Obstacle.FAILED
        assert self._prefixes is not None
        self._prefixes.put(shared, prefix, outcome.seconds)
