"""Small data: how near each tuner comes to the best score in 30 and 60 candidates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.peers import PEERS
from benchmarks.report import Panel, Plot, mean
from benchmarks.tasks import SMALL
from benchmarks.tuning.measure import measure
from benchmarks.tuning.progress import Progress
from sklearn_sdaro.validation.tables import Table

BUDGET = 60
# A peer's first 30 or 60 candidates do not depend on its budget, so its longest run serves for all.
_SERIES = [  # tuner, candidates, seeds, splits
    *(("sdaro", n_iter, 16, 5) for n_iter in (30, BUDGET)),
    *((tuner, 200, 8, 5) for tuner in ("sdaro", "tpe", "random")),
    *((tuner, BUDGET, 3, 5) for tuner in ("optuna-gp", "genetic")),
    ("skopt", BUDGET, 2, 5),
    *((tuner, BUDGET, 8, 5) for tuner in ("halving", "plain", "uniform")),
    *((tuner, BUDGET, 16, 5) for tuner in ("pruned", "workers-16")),
    *((tuner, BUDGET, 8, 10) for tuner in ("pruned", "sdaro")),
    *((f"batch-{size}", 128, 3, 5) for size in (4, 16, 64)),
]
_ON_CURVES = ("sdaro", "tpe", "optuna-gp", "skopt", "genetic", "random")
NAMES = report.NAMES | {"plain": "Ours, surrogate=None", "uniform": "Ours, screening random points"}


def tables(runs: pd.DataFrame) -> Iterator[Table | Plot]:
    """Yield regret by tuner and by task, what our options do to it, and its curves."""
    found = Progress(runs)

    def at(tuner: str, budget: int) -> pd.Series:
        return found.regret(found.select(tuner, budget), budget, candidates=budget)

    rows = [
        [
            NAMES[tuner],
            report.n_seeds(found.select(tuner, BUDGET)),
            "" if tuner == "halving" else f"{mean(at(tuner, 30)):.2f}",  # it sets its own budget
            f"{mean(at(tuner, BUDGET)):.2f}",
        ]
        for tuner in (*_ON_CURVES[:-1], "halving", "plain", "uniform")
    ]
    yield report.table("Small data", ["Tuner", "Seeds", "Regret at 30", f"At {BUDGET}"], rows)
    columns = {NAMES[tuner]: at(tuner, BUDGET) for tuner in _ON_CURVES[:4]}
    yield report.by_task(f"Regret at {BUDGET}", columns, ".2f")
    yield _longer(found)
    yield _options(found)
    yield _curves(found)


def _longer(found: Progress) -> Table:
    series = [(tuner, 200, n) for tuner in ("sdaro", "tpe", "random") for n in (120, 200)]
    rows = []
    for tuner, n_iter, n in [*series, *((f"batch-{size}", 128, 128) for size in (4, 16, 64))]:
        regret = found.regret(found.select(tuner, n_iter), BUDGET, candidates=n)
        rows.append([NAMES.get(tuner, tuner), n, f"{mean(regret):.2f}"])
    return report.table("Longer runs", ["Tuner", "Candidates", f"Regret, as at {BUDGET}"], rows)


def _options(found: Progress) -> Table:
    rows = []
    for tuner, n_splits in (("pruned", 5), ("pruned", 10), ("workers-16", 5)):
        these, usual = (found.select(name, BUDGET, n_splits) for name in (tuner, "sdaro"))
        added = mean(found.regret(these, BUDGET) - found.regret(usual, BUDGET))
        fits = mean(these["fits"] / usual["fits"]).value
        rows.append([tuner, n_splits, f"{fits:.0%}", f"{added:+.2f}"])
    return report.table("Our options", ["Option", "Splits", "Fits", "Added regret"], rows)


def _curves(found: Progress) -> Plot:
    random, by_count, by_time = found.select("random", BUDGET), {}, {}
    unit = (random["seconds"] * BUDGET / random["n_iter"]).groupby("task").mean()
    for tuner in _ON_CURVES:
        longest = max(n_iter for name, n_iter, *_ in _SERIES if name == tuner)
        runs = found.select(tuner, longest)
        counts = np.unique(np.geomspace(12, longest, 30).round())
        shares = np.geomspace(0.3, runs["seconds"].div(unit, level="task").mean(), 30)
        by_count[NAMES[tuner]] = {n: mean(found.regret(runs, BUDGET, candidates=n)) for n in counts}
        by_time[NAMES[tuner]] = {s: mean(found.regret(runs, BUDGET, s * unit)) for s in shares}
    in_time = f"time (1 = random search for {BUDGET} candidates)"
    panels = [
        Panel("", "candidates", (15, 30, 60, 120, 200), by_count),
        Panel("", in_time, (0.3, 0.5, 1, 2, 4, 8, 16), by_time),
    ]
    ticks = 0.125, 0.25, 0.5, 1, 2, 4
    return Plot("regret", f"regret (1 = random search at {BUDGET})", panels, ticks)


BENCHMARK = Benchmark(
    SMALL,
    [dict(zip(("tuner", "n_iter", "seeds", "n_splits"), each, strict=True)) for each in _SERIES],
    measure,
    tables,
    PEERS,
)

if __name__ == "__main__":
    BENCHMARK.main()
