"""Choose the constants of the network and of the made columns, on development tables.

python -m benchmarks auto.members --family network --set "" tables.bins._BIN_HEIGHT=1

It fits a family's first setting on 3,000 rows. The loss is that of its blend with LightGBM and the
splines, as a member is there for what it adds.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.auto import recording
from benchmarks.auto.portfolio import Outcomes
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Suite
from sklearn_sdaro.estimators.portfolio import read_portfolios
from sklearn_sdaro.validation.tables import Table

_ROWS = 3000
_OPTIONS = {"--family": {"choices": ["network", "made_columns"], "default": "network"}}


def series(task: str, args: Any) -> list[Record]:
    """Return one run, on all but the largest tables."""
    return [{"family": args.family, "seeds": 1}] * (RAW[task].sample.size != "huge")


def measure(task: str, family: str, seed: int) -> Record:
    """Return the blend's loss, and the member's seconds."""
    entries, names = read_portfolios(True)[_ROWS], ("lightgbm", "splines", family)
    firsts = [next(entry for entry in entries if entry["family"] == name) for name in names]
    firsts = [e | {recording.name_of_rounds(e["family"]): 2000} for e in firsts]
    found = Outcomes.of(task, [recording.record(task, _ROWS, firsts)])
    return {"loss": float(np.exp(found.loss(found.blend([0, 1, 2])))), "seconds": found.seconds[2]}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants."""
    title, above = "The blend's loss, % above the first variant's", report.above_first(runs, "loss")
    return report.variants(title, runs, above, "seconds")


BENCHMARK = Benchmark(Suite(RAW.development), series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
