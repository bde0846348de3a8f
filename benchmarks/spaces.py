"""Built-in spaces: what tuning with no space gains on unseen rows, for each family of models.

The last table shows where in each range the best candidates lie. A range is moved when they pile
up at one end on the development tables.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import BUILT_IN
from benchmarks.tasks.models import FAMILIES
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.validation.tables import Table

N_ITER, N_SPLITS = 30, 3
_LEADERS, _END = 3, 0.1  # of a search's candidates; and the share of a range that is its end


def series(task: str, args: argparse.Namespace) -> list[Record]:
    """Return one search, if the options choose the family."""
    return [{"seeds": 1}] if BUILT_IN[task].kind in args.families else []


def measure(task: str, seed: int) -> Record:
    """Tune a model with no space. The loss is 1 minus its own score: accuracy, or R²."""
    tuned, draw = BUILT_IN[task], BUILT_IN[task].draw(seed)
    search = tuned.search(draw, seed, n_iter=N_ITER, cv=N_SPLITS)
    results, space = search.cv_results_, Space([search.space_])
    leaders = np.argsort(results["rank_test_score"], kind="stable")[:_LEADERS]
    points = np.array([space.nearest(results["params"][row]) for row in leaders])
    return {
        "tuned": tuned.unseen_loss(search, draw),
        "untuned": tuned.unseen_loss(tuned.model.fit(draw.X, draw.y), draw),
        "failed": int(np.isnan(results["mean_test_score"]).sum()),
        "slowest": round(results["mean_fit_time"].max() / results["mean_fit_time"][0], 2),
        "places": {
            name.rpartition("__")[2]: points[:, column].round(2).tolist()
            for (_, name), column in space.columns.items()
        },
    }


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the gains, the costs, and the share of the best candidates at each end of a range."""
    families = dict(list(runs.groupby(lambda key: BUILT_IN[key[0]].kind)))
    above = {name: report.above(own["tuned"], own["untuned"]) for name, own in families.items()}
    order = sorted(above, key=lambda name: above[name].median())
    rows = [
        [title, *(f"{round(average(above[name])):+}%" for name in order)]
        for title, average in (("Median", np.median), ("Worst table", np.max))
    ]
    yield report.table("Unseen loss, above the untuned model's", ["", *order], rows)
    rows = [
        [k, len(r), r["failed"].sum(), f"{r['slowest'].max():.0f}"] for k, r in families.items()
    ]
    header = ["Family", "Searches", "Failed candidates", "Slowest fit, times the untuned one"]
    yield report.table("TimeLimits", header, rows)
    rows = []
    for family, own in families.items():
        for name, lists in own.filter(like="places.").dropna(axis=1, how="all").items():
            places = np.concatenate(lists.dropna().tolist())
            shares = np.mean(places < _END), np.mean(places > 1 - _END)
            rows.append([family, name.removeprefix("places."), *(f"{s:.0%}" for s in shares)])
    yield report.table("Leaders at each end", ["Family", "Parameter", "Low", "High"], rows)


_OPTIONS = {"--families": {"nargs": "+", "default": list(FAMILIES), "choices": list(FAMILIES)}}
BENCHMARK = Benchmark(BUILT_IN, series, measure, tables, options=_OPTIONS)

if __name__ == "__main__":
    BENCHMARK.main()
