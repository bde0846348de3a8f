"""The scheduler's jobs in a search: fits, which may share a pipeline's steps, or a whole fit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline
from sklearn_sdaro.fitting.fit import fit_on_split
from sklearn_sdaro.fitting.path import fit_path
from sklearn_sdaro.fitting.prefix_store import Extension, PrefixStore, Route
from sklearn_sdaro.fitting.prefixes import Obstacle, extend_prefix
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.fitting.shares import Share, fit_shared, share_of
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.workers.interface import Workers
from sklearn_sdaro.workers.notices import Notices
from sklearn_sdaro.workers.packed import Shared
from sklearn_sdaro.workers.scheduler import Job, Scheduler, Step
from sklearn_sdaro.workers.tasks import Died, Finished, Outcome, TimedOut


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
        self._share_of = partial(share_of, setup) if share_fits else lambda params: None
        self._shares: dict[Setting, Share | None] = {}
        self._alike: dict[Hashable, list[FitJob]] = {}  # jobs that no step has yet been sought for
        model = setup.fitting.estimator
        self._n_leading = len(model.steps) - 1 if is_plain_pipeline(model) else 0

    def _offer(self, job: FitJob) -> None:
        if job.kin not in self._shares:
            self._shares[job.kin] = None if job.stopping else self._share_of(job.params)
        if key := self._key_of(job):
            self._alike.setdefault(key, []).append(job)

    def _key_of(self, job: FitJob) -> Hashable:
        return (share := self._shares[job.kin]) and (share.key, job.split, job.kin.sample)

    def call_on(
        self, function: Callable[..., Any], params: dict[str, Any], split: Split
    ) -> Outcome:
        """Have a worker call a function that takes what `fit_on_split` does, and then the clock."""
        own, rows, clock = map(self._workers.attach, (params, split, self._clock))
        return self.call(Step(function, (self._setup, own, self._data, rows, clock)))

    def _next_step(self, job: FitJob) -> Step:
        attach, key = self._workers.attach, (job.split, job.kin.sample)
        prefixes = None if job.kin.sample else self._prefixes
        route = prefixes.route(job.kin, job.split) if prefixes else Route()
        if key not in self._splits:
            self._splits[key] = self._workers.share(self.samples.split(*key))
        arguments = self._setup, attach(job.params), route.prefix or self._data, self._splits[key]
        if route.extension:
            return Step(extend_prefix, arguments, route.extension)
        if job in self._alike.get(self._key_of(job), ()):
            jobs = [other for other in self._alike.pop(self._key_of(job)) if other in self._waiting]
            if len(jobs) > 1 and job in jobs and route.depth == self._n_leading:
                pairs = [(share, each) for each in jobs if (share := self._shares[each.kin])]
                pairs.sort(key=lambda pair: -pair[0].size)
                shares, jobs = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
                arguments = self._setup, attach(jobs[0].params), *arguments[2:]
                return Step(fit_shared, (*arguments, attach(shares)), jobs=jobs)
        if job.stopping:
            return Step(fit_path, (*arguments, attach(job.stopping())))
        node = self._node.child("candidate-split-evaluation", task_id=next(self._tasks))
        return Step(fit_on_split, (*arguments, attach(node)) if node else arguments)

    def _keep(self, shared: Extension, outcome: Finished | Died | TimedOut) -> None:
        # Where a shared step hung or crashed, the whole fit meets the same fault and reports it.
        prefix = outcome.value if isinstance(outcome, Finished) else Obstacle.FAILED
        assert self._prefixes is not None
        self._prefixes.put(shared, prefix, outcome.seconds)
