"""Giving a search its workers, and taking them away however it ends."""

from contextlib import nullcontext
from dataclasses import dataclass

from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline
from sklearn_sdaro.execution.backends import open_workers
from sklearn_sdaro.execution.notices import Notices
from sklearn_sdaro.execution.packing import can_pack
from sklearn_sdaro.execution.prefixes import Obstacle, can_divide
from sklearn_sdaro.execution.reuse import PrefixStore
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.search.ensemble.building import Builder
from sklearn_sdaro.search.ledger import Ledger
from sklearn_sdaro.search.loop import Loop
from sklearn_sdaro.search.stopping import UNLIMITED


@dataclass(frozen=True)
class Resources:
    """The user's options on how fits are run."""

    n_jobs: int | None
    pre_dispatch: int | str
    max_fit_time: float | None
    reuse_transformers: bool


def run_search(
    loop: Loop, setup: Setup, resources: Resources, root: _compat.Task, builder: Builder | None
) -> None:
    """Run a loop to its end. Afterwards no fit is running, unless the backend cannot end it."""
    budget, fitting, data, space = loop.budget, setup.fitting, setup.data, setup.space
    n_fits = (
        None
        if budget.max_time or budget.n_iter == UNLIMITED
        else min(budget.n_iter, space.size) * loop.n_splits
    )
    node = root.child("search", max_subtasks=n_fits, sequential_subtasks=False)
    # Otherwise the fit that ended the last run would end every run after it.
    isolate = loop.log.may_crash and can_pack([fitting, data, space.branches])
    notices = Notices() if loop.verbose else None
    with node.running(), notices.held() if notices else nullcontext():
        workers, abort = open_workers(resources.n_jobs, resources.max_fit_time, isolate), True
        try:
            prefixes, obstacle = None, _obstacle(setup, resources, node)
            if obstacle is None:
                prefixes = PrefixStore(
                    fitting.estimator, space, data.params, budget.n_iter, workers.share_copies
                )
            scheduler = Scheduler(
                workers,
                resources.pre_dispatch,
                fitting,
                data,
                loop.log.splits,
                prefixes,
                node,
                notices,
            )
            ledger = Ledger(
                scheduler, loop.log, space, fitting.error_score, budget.deadline, loop.rounds
            )
            with workers.waiting():
                if builder:
                    builder.probe(scheduler)
                loop.run(ledger)
                ledger.wind_down(workers.can_abort)
                loop.n_unused_fits = ledger.n_run + len(ledger.running) - loop.n_fits
                if loop.library:
                    loop.n_unused_fits += loop.library.fill(loop.history.trials, scheduler)
            abort = bool(ledger.running)
            if isinstance(fitting.estimator, Pipeline):
                steps = [name for name, _ in fitting.estimator.steps[:-1]]
                found = prefixes.obstacles() if prefixes else [obstacle] * len(steps)
                loop.reuse = {s: why and why.value for s, why in zip(steps, found, strict=False)}
        finally:
            workers.close(abort)


def _obstacle(setup: Setup, resources: Resources, node: _compat.Task) -> Obstacle | None:
    """Return what rules out reuse for the whole search."""
    if not resources.reuse_transformers:
        return Obstacle.TURNED_OFF
    if node:
        return Obstacle.CALLBACKS
    if not is_plain_pipeline(setup.fitting.estimator):
        return Obstacle.SUBCLASS
    return None if can_divide(setup.fitting.estimator, setup.data.params) else Obstacle.INDIVISIBLE
