"""Carrying on: what an earlier search is worth after more rows, and what a misleading one costs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import SMALL
from sklearn_sdaro.validation.tables import Table

FULL, SHORT, GROWTH = 50, 15, 1.2
NAMES = {
    "cold, short": f"No history, {SHORT} candidates",
    "warm": f"After {GROWTH - 1:.0%} more rows, {SHORT} candidates",
    "other": f"Another task's history, {FULL} candidates",
    "reversed": f"A reversed history, {FULL} candidates",
}


def measure(task: str, seed: int) -> Record:
    """Return each search's loss in cross-validation and on unseen rows."""
    tuned, draw = SMALL[task], SMALL[task].draw(seed)
    others = SMALL.development if task in SMALL.held_out else SMALL.held_out
    twin = next(other for other in others.values() if other.kind == tuned.kind)

    def search(n_iter: int, **options: Any) -> Any:
        return tuned.search(draw, seed, n_iter=n_iter, **options)

    rows = slice(round(len(draw.y) / GROWTH))
    fewer = draw._replace(X=draw.X[rows], y=draw.y[rows])
    old = tuned.search(fewer, seed + 100, n_iter=FULL, warm_start=True)
    backwards = {"params": old.cv_results_["params"]}
    backwards["mean_test_score"] = -old.cv_results_["mean_test_score"]
    foreign = twin.search(twin.draw(seed), seed + 200, n_iter=FULL).cv_results_
    found = {
        "cold": search(FULL),
        "cold, short": search(SHORT),
        "warm": old.set_params(n_iter=SHORT, random_state=seed).fit(draw.X, draw.y),
        "other": search(FULL, initial_params=foreign),
        "reversed": search(FULL, initial_params=backwards),
    }
    return {
        "cv": {name: tuned.loss(fitted.best_score_) for name, fitted in found.items()},
        "unseen": {name: tuned.unseen_loss(fitted, draw) for name, fitted in found.items()},
    }


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the means, and then the medians."""
    for kind, average in (("Mean", report.mean), ("Median", report.median)):
        rows = []
        for key, name in NAMES.items():
            above = (
                report.above(runs[f"{on}.{key}"], runs[f"{on}.cold"]) for on in ("cv", "unseen")
            )
            rows.append([name, *(f"{average(percents):+.1f}" for percents in above)])
        title = f"{kind} loss, % above that of {FULL} candidates with no history"
        yield report.table(title, ["Search", "Cross-validation", "Unseen rows"], rows)


BENCHMARK = Benchmark(SMALL, [{"seeds": 5}], measure, tables)

if __name__ == "__main__":
    BENCHMARK.main()
