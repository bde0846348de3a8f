"""Tables in time order: what AutoSearchCV promises for the last fifth, and what it gets."""

from collections.abc import Iterator

import pandas as pd

from benchmarks import report
from benchmarks.auto import measure as contenders
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import IN_TIME
from sklearn_sdaro.validation.tables import Table

NAMES = {"forward": "Forward in time", "shuffled": "Shuffled (time=None)"}
_SECONDS = 10


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the unseen absolute error or log loss, and the estimate of it."""
    column, metric = IN_TIME[task].sample.time, None if IN_TIME[task].classifies else "absolute"
    time = column if tuner == "forward" else None
    return contenders.measure(task, "ours", _SECONDS, seed, IN_TIME, metric=metric, time=time)


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield how well each way of splitting foresees the loss, and how low that is."""
    rows, columns, shuffled = [], {}, report.where(runs, tuner="shuffled")["loss"]
    for tuner, name in NAMES.items():
        own = report.where(runs, tuner=tuner)
        low, estimate, high = (own["expected"].str[place] for place in range(3))
        covered, off = own["loss"].between(low, high), report.above(estimate, own["loss"])
        above, width = report.above(own["loss"], shuffled), 100 * (high - low) / estimate
        figures = f"{off.abs().median():.0f}", f"{width.median():.0f}", f"{report.mean(above):+.1f}"
        rows.append([name, f"{covered.sum()} of {len(own)}", *figures])
        columns |= {f"{tuner}: estimate": off, f"{tuner}: covers": 1.0 * covered}
        columns |= {"forward: loss": above, "seconds": own["used"]} if tuner == "forward" else {}
    header = ["Splits", "The 95% interval covers", "Median error of the estimate, %"]
    yield report.table("The last fifth", [*header, "Median width, %", "Loss, % above"], rows)
    yield report.by_task("Percent above the truth, or above the shuffled loss", columns)


SERIES = [{"tuner": tuner, "seeds": 1} for tuner in NAMES]
BENCHMARK = Benchmark(IN_TIME, SERIES, measure, tables, peers=["shuffled"])

if __name__ == "__main__":
    BENCHMARK.main()
