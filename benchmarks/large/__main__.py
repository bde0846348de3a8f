"""Larger data: the loss of each tuner's pick after the same processor time.

Runs against the clock compare only with those measured beside them, so redo them as a whole.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.large import SECONDS, TIMES
from benchmarks.large.measure import measure
from benchmarks.large.peers import PEERS
from benchmarks.report import Panel, Plot, mean
from benchmarks.tasks import LARGE
from sklearn_sdaro.validation.tables import Table

_SERIES = [
    *((peer, SECONDS) for peer in PEERS),
    *(("raced", SECONDS // part) for part in (4, 8, 1)),
    ("sdaro", SECONDS // 4),
]
NAMES = {"raced": "SDAROSearchCV, prune=True"}
NAMES |= {tuner: report.NAMES[tuner] for tuner in ("sdaro", "tpe", "flaml", "halving", "random")}
_LOSSES = {"Unseen rows": 2, "Cross-validation": 1}  # by their places in a pick


def _losses(runs: pd.DataFrame, tuner: str, seconds: int, which: str = "Unseen rows") -> pd.Series:
    """Return each run's loss at a time. Only a peer's can be cut short, and to its first pick."""

    def loss(picks: list[list[float]]) -> float:
        tried = [pick for pick in picks if pick[-1] is not None]
        return ([pick for pick in tried if pick[0] <= seconds] or tried[:1])[-1][_LOSSES[which]]

    own = report.where(runs, tuner=tuner, seconds=SECONDS if tuner in PEERS else seconds)
    return own["picks"].map(loss)


def _above(runs: pd.DataFrame, tuner: str, seconds: int, which: str = "Unseen rows") -> pd.Series:
    return report.above(_losses(runs, tuner, seconds, which), _losses(runs, "tpe", SECONDS, which))


def tables(runs: pd.DataFrame) -> Iterator[Table | Plot]:
    """Yield both losses against time, the figures by task, the blend's, and what the runs cost."""
    unit, panels = f"% above Optuna's at {SECONDS} s", []
    for which in _LOSSES:
        found = {n: {s: mean(_above(runs, t, s, which)) for s in TIMES} for t, n in NAMES.items()}
        rows = [[name, *(f"{e:+.1f}" for e in own.values())] for name, own in found.items()]
        yield report.table(f"{which}: loss, {unit}", ["Tuner", *(f"{s} s" for s in TIMES)], rows)
        known = {n: {s: e for s, e in own.items() if f"{e}"} for n, own in found.items()}
        panels.append(Panel(which, "processor seconds", TIMES, known))
    columns = [("raced", SECONDS // 4), *((t, SECONDS) for t in ("raced", "flaml", "random"))]
    by_task = {f"{NAMES[t]}, {s} s": _above(runs, t, s) for t, s in columns}
    yield report.by_task(f"Unseen loss, {unit}", by_task)
    yield _blend(runs)
    costs = runs.groupby(["tuner", "seconds"])[["reference", "candidates", "fits"]].mean()
    rows = [[*key, *(f"{x:.3g}" if x > 0 else "" for x in row)] for key, row in costs.iterrows()]
    header = ["Tuner", "Limit, s", "Reference fit, s", "Candidates", "Fits"]
    yield report.table("What the runs cost", header, rows)
    yield Plot("larger-data", f"loss, {unit}", panels)


def _blend(runs: pd.DataFrame) -> Table:
    own = report.where(runs, tuner="raced", seconds=SECONDS)
    single = _losses(runs, "raced", SECONDS)
    above = {name: report.above(own[name], single) for name in ("ensemble", "untuned")}
    note = f"Blending adds {own['ensemble_seconds'].mean() / SECONDS:.0%} to the time."
    return report.medians("Unseen loss against the race's single pick", above, note)


BENCHMARK = Benchmark(
    LARGE, [{"tuner": t, "seconds": s, "seeds": 3} for t, s in _SERIES], measure, tables, PEERS
)

if __name__ == "__main__":
    BENCHMARK.main()
