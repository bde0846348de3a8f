"""Giving a search its workers, and taking them away however it ends."""

from dataclasses import dataclass

from sklearn_sdaro import _compat
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.execution.backends import open_workers
from sklearn_sdaro.execution.packing import can_pack
from sklearn_sdaro.execution.prefixes import can_divide
from sklearn_sdaro.execution.reuse import PrefixStore
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.search.ledger import Ledger
from sklearn_sdaro.search.loop import Loop


@dataclass(frozen=True)
class Resources:
    """The user's options on how fits are run."""

    n_jobs: int | None
    pre_dispatch: int | str
    max_fit_time: float | None
    reuse_transformers: bool


def run_search(loop: Loop, setup: Setup, resources: Resources, root: _compat.Task) -> None:
    """Run a loop to its end. Afterwards no fit is running, unless the backend cannot end it."""
    budget, fitting, data, space = loop.budget, setup.fitting, setup.data, setup.space
    n_fits = None if budget.max_time else min(budget.n_iter, space.size) * loop.n_splits
    node = root.child("search", max_subtasks=n_fits, sequential_subtasks=False)
    # Otherwise the fit that ended the last run would end every run after it.
    isolate = loop.log.may_crash and can_pack([fitting, data, space.branches])
    with node.running():
        workers, abort = open_workers(resources.n_jobs, resources.max_fit_time, isolate), True
        try:
            prefixes = None
            # Callbacks expect to see every step of every fit.
            if (
                resources.reuse_transformers
                and not node
                and can_divide(fitting.estimator, data.params)
            ):
                prefixes = PrefixStore(
                    fitting.estimator, space, data.params, budget.n_iter, workers.share_copies
                )
            scheduler = Scheduler(
                workers, resources.pre_dispatch, fitting, data, loop.log.splits, prefixes, node
            )
            ledger = Ledger(
                scheduler, loop.log, space, fitting.error_score, budget.deadline, loop.rounds
            )
            with workers.waiting():
                loop.run(ledger)
                ledger.wind_down(workers.can_abort)
                loop.n_unused_fits = ledger.n_run + len(ledger.running) - loop.n_fits
                if loop.library:
                    loop.n_unused_fits += loop.library.fill(loop.history.trials, scheduler)
            abort = bool(ledger.running)
        finally:
            workers.close(abort)
