"""The user's own metric: AutoSearchCV beside a LightGBM that is set up for it, and AutoGluon.

AutoGluon needs the environment that python -m benchmarks auto --help describes.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks import report
from benchmarks.auto import measure as contenders
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import METRICS
from sklearn_sdaro.validation.tables import Table

PEERS = {"lightgbm": "LightGBM, set up for the metric", "autogluon": "AutoGluon, told the metric"}
_SECONDS = 10


def series(task: str, args: Any) -> list[Record]:
    """Return the contenders. Development needs only the quick peer."""
    return [{"tuner": t, "seeds": 1} for t in ("ours", *list(PEERS)[: 1 if args.set else None])]


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return a contender's unseen loss."""
    return contenders.measure(task, tuner, _SECONDS, seed, METRICS, metric=METRICS[task].kind)


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield our loss beside each peer's, and then by task, with the estimate and any coverage."""
    ours, peers = report.where(runs, tuner="ours"), [p for p in PEERS if p in set(runs["tuner"])]
    above = {p: report.above(ours["loss"], report.where(runs, tuner=p)["loss"]) for p in peers}
    rows = [
        [PEERS[p], f"{own.median():+.1f}", f"{report.mean(own):+.1f}", f"{own.max():+.1f}"]
        for p, own in above.items()
    ]
    yield report.table("Our unseen loss, % above", ["Peer", "Median", "Mean", "Worst"], rows)
    above["Our estimate, % above the truth"] = report.above(ours["expected"].str[1], ours["loss"])
    quantiles = ours.index.get_level_values("task").str.startswith("pinball")
    above["Targets below ours, %"] = 100 * ours["below"][quantiles]
    yield report.by_task("Our unseen loss, % above", above | {"Seconds": ours["used"]})


BENCHMARK = Benchmark(METRICS, series, measure, tables, peers=PEERS)

if __name__ == "__main__":
    BENCHMARK.main()
