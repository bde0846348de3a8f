"""Races with early stopping and real fits, on twelve development tasks.

    python -m benchmarks.large.develop [--fits 7 16] [--seeds 3]
        [--set "" strategy.screened._QUICK_START=0.8 ...]

The stand-ins of ``benchmarks.large.replay`` have no curves, and understate what a high learning
rate loses. So they narrow the choice of a constant, and this makes it. ``--fits`` sets ``max_time``
as it does there. Each variant takes about 4 minutes on two cores.
"""

import argparse
import time
import warnings
from itertools import product

import numpy as np
from joblib import Parallel, delayed, parallel_config

from benchmarks.large.measure import OURS
from benchmarks.large.peers import Run
from benchmarks.large.recording import TASKS, recordings
from benchmarks.large.stand_in import StandIn
from benchmarks.variants import changed
from sklearn_sdaro.engine.runtime import Runtime

# Every model has the three tables that take many rounds, and one that takes few.
_TASKS = [
    f"{model}/{table}"
    for model, short in (("hist", "TV16"), ("lightgbm", "mlc_churn"), ("xgboost", "HI"))
    for table in ("Computers", "nycflights", "storms", short)
]


def _race(task: str, seconds: float, seed: int, variant: str) -> tuple[float, float]:
    """Return the winner's log loss in percent, and the share of the time that was used."""
    warnings.simplefilter("ignore")
    run = Run(TASKS[task], TASKS[task].draw(seed), seconds, seed)
    with Runtime(time.process_time).in_use(), changed(variant):
        OURS["raced-stopped"](run)
    return 100 * np.log(run.picks[-1].cv_loss), run.picks[-1].seconds / seconds


def main() -> None:
    """Print, for each budget and variant, the loss above the first variant's, and the time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=float, nargs="+", default=[7, 16])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--set", nargs="+", default=[""], metavar="MODULE.CONSTANT=NUMBER")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    recorded = {record["task"]: record for record in recordings()}
    units = {t: StandIn(recorded[t.replace("/", "-stopped/")]).centre_seconds for t in _TASKS}
    # Variants take turns, so that a slow spell hits them all. The recordings were made on seed 0.
    cases = product(range(1, args.seeds + 1), _TASKS, args.fits, args.set)
    with parallel_config("loky", inner_max_num_threads=1):
        runs = Parallel(-1, batch_size=1)(
            delayed(_race)(task, fits * units[task], seed, variant)
            for seed, task, fits, variant in cases
        )
    loss, used = np.reshape(runs, (-1, len(args.fits), len(args.set), 2)).transpose(3, 1, 2, 0)
    for (b, fits), (v, variant) in product(enumerate(args.fits), enumerate(args.set)):
        gaps = loss[b, v] - loss[b, 0]
        error = gaps.std(ddof=1) / np.sqrt(len(gaps))
        print(
            f"{fits:4g}: {gaps.mean():+.2f} ± {error:.2f}, time {used[b, v].mean():.0%} {variant}"
        )


if __name__ == "__main__":
    main()
