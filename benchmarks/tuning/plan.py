"""Which runs the published figures rest on."""

from typing import NamedTuple

from benchmarks.store import Record
from benchmarks.tuning.tasks import HELD_OUT


class Series(NamedTuple):
    """One tuner at one budget, on every held-out task."""

    tuner: str
    n_iter: int
    seeds: range
    n_splits: int = 5


# A peer's first 30 or 60 candidates do not depend on its budget, so its longest run serves for all.
PEER_SERIES = [
    *(Series(tuner, 200, range(8)) for tuner in ("tpe", "random")),
    Series("halving", 60, range(8)),
    *(Series(tuner, 60, range(3)) for tuner in ("genetic", "optuna-gp")),
    Series("skopt", 60, range(2)),
]
OUR_SERIES = [
    *(Series("sdaro", n_iter, range(16)) for n_iter in (30, 60)),
    Series("workers-16", 60, range(16)),
    Series("pruned", 60, range(16)),
    *(Series(tuner, 60, range(8), n_splits=10) for tuner in ("pruned", "sdaro")),
    Series("sdaro", 200, range(8)),
    *(Series(tuner, 60, range(8)) for tuner in ("plain", "uniform")),
    *(Series(f"batch-{size}", 128, range(3)) for size in (4, 16, 64)),
]
QUICK_SERIES = [Series(tuner, 30, range(2)) for tuner in ("random", "tpe", "sdaro", "plain")]
QUICK_TASKS = 3


def jobs(series: list[Series], n_tasks: int | None = None) -> list[Record]:
    """List the runs of some series."""
    return [
        {"task": task, "tuner": s.tuner, "n_iter": s.n_iter, "n_splits": s.n_splits, "seed": seed}
        for s in series
        for seed in s.seeds
        for task in list(HELD_OUT)[:n_tasks]
    ]
