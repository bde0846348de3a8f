"""Choose the constants of races with early stopping, by real fits on twelve development tasks.

    python -m benchmarks large.develop --set "" strategy.screened._QUICK_START=0.8

The stand-ins of ``large.replay`` have no curves, and understate what a high learning rate loses. So
they narrow the choice of a constant, and this makes it. A variant takes 4 minutes on two cores.
"""

import time
from collections.abc import Iterator

import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.large.peers import PATIENCE
from benchmarks.large.stand_in import stand_in
from benchmarks.store import Record
from benchmarks.tasks import RECORDED
from benchmarks.tasks.task import Suite
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.validation.tables import Table

# Every model has the three tables that take many rounds, and one that takes few.
_TASKS = [
    f"{model}/{table}"
    for model, short in (("hist", "TV16"), ("lightgbm", "mlc_churn"), ("xgboost", "HI"))
    for table in ("Computers", "nycflights", "storms", short)
]
_ABOUT_FITS = "max_time, as so many fits of the centre of the space"


def measure(task: str, fits: float, seed: int) -> Record:
    """Return the winner's loss in cross-validation, and the share of the time that was used."""
    seconds = fits * stand_in(task.replace("/", "-stopped/")).centre_seconds
    tuned, seed = RECORDED[task], seed + 1  # the recordings were made on seed 0
    options = {"n_iter": 10**6, "prune": True, "early_stopping": PATIENCE, "refit": False}
    draw, started = tuned.draw(seed), time.process_time()
    with Runtime(time.process_time).in_use():
        search = tuned.search(draw, seed, max_time=seconds, **options)
    used = (time.process_time() - started) / seconds
    return {"loss": float(tuned.loss(search.best_score_)), "share of the time": used}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants at each budget."""
    for fits, own in runs.groupby("fits"):
        title = f"Loss after {fits:g} fits, % above the first variant's"
        yield from report.variants(title, own, report.above_first(own, "loss"), "share of the time")


BENCHMARK = Benchmark(
    Suite({name: RECORDED[name] for name in _TASKS}),
    lambda _, args: [{"fits": fits, "seeds": 3} for fits in args.fits],
    measure,
    tables,
    options={"--fits": {"type": float, "nargs": "+", "default": [7, 16], "help": _ABOUT_FITS}},
)

if __name__ == "__main__":
    BENCHMARK.main()
