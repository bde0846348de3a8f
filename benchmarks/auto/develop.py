"""Choose the constants of AutoSearchCV, on development tables and in processor time.

python -m benchmarks auto.develop --size medium --set "" auto.splits.FOLDS=10
"""

import argparse
import time
from collections.abc import Iterator

import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark, count
from benchmarks.store import Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Suite
from sklearn_sdaro import AutoSearchCV, default_models
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.validation.tables import Table

_OPTIONS = {
    "--size": {
        "nargs": "+",
        "default": ["medium"],
        "choices": ["small", "medium", "large", "huge"],
    },
    "--every": {"type": count, "default": 1, "help": "take only every so many tables"},
    "--seconds": {"type": float, "default": 10},
}


def series(task: str, args: argparse.Namespace) -> list[Record]:
    """Return one search, if the options choose the table."""
    names = [name for name, each in RAW.development.items() if each.sample.size in args.size]
    return [{"seconds": args.seconds, "seeds": 1}] if task in names[:: args.every] else []


def measure(task: str, seconds: float, seed: int) -> Record:
    """Return one search's unseen loss, and its time."""
    draw = RAW[task].draw(seed + 1)  # the portfolio was learnt on seed 0
    classifies, unseen = RAW[task].classifies, (draw.X_unseen, draw.y_unseen)
    models, started = (
        default_models("classifier" if classifies else "regressor"),
        time.process_time(),
    )
    with Runtime(time.process_time).in_use():
        search = AutoSearchCV(models, max_time=seconds, random_state=seed).fit(draw.X, draw.y)
    used, n_rows = time.process_time() - started, len(search.cv_results_["params"])
    loss = (-search.score(*unseen)) ** (1 if classifies else 0.5)
    return {"loss": loss, "seconds used": used, "splits": search.n_splits_, "candidates": n_rows}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants."""
    title, above = "Unseen loss, % above the first variant's", report.above_first(runs, "loss")
    return report.variants(title, runs, above, "seconds used", "splits", "candidates")


BENCHMARK = Benchmark(Suite(RAW.development), series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
