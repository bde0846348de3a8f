"""Choose the constants of the search, on quick stand-ins for the small development tasks.

    python -m benchmarks tuning.replay --set "" strategy.screened._SPACING=0.2

The first call records real scores, which takes some minutes. After that a variant takes seconds.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark, count
from benchmarks.store import Record
from benchmarks.tasks import SMALL
from benchmarks.tasks.task import Suite
from benchmarks.tuning.stand_in import stand_in
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table
from tests.simulation import Anything, scattered_seconds, simulated

_OPTIONS = {
    "--n-iter": {"type": count, "default": 60},
    "--race": {"action": "store_true", "help": "prune=True"},
    "--workers": {"type": count, "default": 1, "help": "more than 1 are not repeatable"},
    "--splits": {"type": int, "default": 5, "choices": [3, 5, 10]},
    "--noise": {"type": float, "default": 1.0, "help": "below 1 mimics more rows"},
    "--time": {"type": float, "help": "a time limit, in fits of average length"},
}
_MEAN_SECONDS = 0.32  # of scattered_seconds


def series(task: str, args: argparse.Namespace) -> list[Record]:
    """Return the one kind of run that the options describe."""
    names = [flag[2:].replace("-", "_") for flag in _OPTIONS]
    return [{name: vars(args)[name] for name in names} | {"seeds": 20}]


def measure(task: str, seed: int, **given: Any) -> Record:
    """Run the real search, with the stand-in's scores for its fits."""
    args, known = argparse.Namespace(**given), {}
    model, of_random = stand_in(task, args.n_iter)

    def score(params: dict[str, Any], split: Any) -> float:
        if (key := repr(params)) not in known:
            known[key] = model.splits(params, args.splits, args.noise)
        return float(known[key][split.test[0]])

    options = {"n_iter": args.n_iter, "prune": args.race, "repeatable": args.workers == 1}
    if args.time:
        options |= {"n_iter": 10**6, "max_time": _MEAN_SECONDS * args.time, "repeatable": False}
    search = SDAROSearchCV(
        Anything(), model.space.branches, cv=args.splits, refit=False, random_state=seed, **options
    )
    with simulated(args.workers, scattered_seconds, score):
        search.fit(np.zeros((args.splits, 1)))
    return {
        "regret": model.gap(np.array([[search.best_score_]])) / of_random,
        "share of the fits": search.n_fits_ / args.n_iter / args.splits,
    }


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Compare the variants."""
    return report.variants("Regret", runs, runs["regret"], "share of the fits")


BENCHMARK = Benchmark(Suite(SMALL.development), series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
