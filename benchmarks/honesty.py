"""The expected score: how near estimate_score comes to the score on unseen rows.

The luck of a draw moves every estimate alike. A model that was fitted on other rows shows that
luck, which has a mean of zero, so it is taken out of the bias. It stays in the coverage. The
unseen rows are a sample too, so an interval is stretched by their noise before it is checked.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import t
from sklearn.base import clone
from sklearn.metrics import get_scorer
from sklearn.model_selection import cross_val_score

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks import QUICK, models
from benchmarks.tasks.task import Draw, Task
from sklearn_sdaro.inspection import estimate_score
from sklearn_sdaro.inspection.estimate import Evidence
from sklearn_sdaro.validation.tables import Table

SEEDS = {120: 10, 500: 6, 5000: 2}  # by the rows of a search
SEARCHES: dict[str, dict[str, Any]] = {
    "plain": {"n_iter": 40},
    "raced": {"n_iter": 40, "prune": True},
    "early-stopped": {"n_iter": 20, "early_stopping": "auto"},
    "blended": {"n_iter": 40, "ensemble": True},
}
_MOST_NESTED, _MOST_FOR_LUCK = 500, 500  # rows


def _luck(boosted: Task, draw: Draw) -> float:
    """Return how much better a model from other rows scores on the search's than on the rest."""
    apart = slice(min(len(draw.y), _MOST_FOR_LUCK))
    model = boosted.model.set_params(num_leaves=4, n_estimators=40)
    model.fit(draw.X_unseen[apart], draw.y_unseen[apart])
    scorer, rest = get_scorer(boosted.scoring), slice(_MOST_FOR_LUCK, None)
    return scorer(model, draw.X, draw.y) - scorer(model, draw.X_unseen[rest], draw.y_unseen[rest])


def _around(score: float, reach: float) -> list[float]:
    return [score, score - reach, score + reach]


def measure(task: str, search: str, rows: int, seed: int) -> Record:
    """Run one search, and estimate its score in each way, with the ends of a 95% interval."""
    tuned, draw = QUICK[task], QUICK[task].draw(seed, rows=rows)
    boosted = replace(tuned, spec=replace(models.QUICK["boosted"], scoring=tuned.scoring))
    tuned = boosted if search == "early-stopped" else tuned
    fitted = tuned.search(draw, seed, keep_predictions=True, **SEARCHES[search])
    error = fitted.cv_results_["std_test_score"][fitted.best_index_] / 2
    found = {"best_score_": _around(fitted.best_score_, 1.96 * error)}
    by_splits = Evidence.of(fitted, None).judge(may_score=False).at(0.95)
    for estimate in (by_splits, estimate_score(fitted)):
        found[estimate.method] = [estimate.score, estimate.low, estimate.high]
    if search == "plain" and rows <= _MOST_NESTED:
        again = clone(fitted).set_params(keep_predictions=False)
        scores = cross_val_score(again, draw.X, draw.y, cv=draw.cv)
        found["nested"] = _around(scores.mean(), t.ppf(0.975, 4) * scores.std() / 2)
    true, luck = fitted.score(draw.X_unseen, draw.y_unseen), _luck(boosted, draw)
    return {"true": true, "luck": luck, "unseen": len(draw.y_unseen), "estimates": found}


def _figures(runs: pd.DataFrame, method: str) -> list[str]:
    """Return the bias, the coverage and the width; a bias below 0 is too hopeful."""
    runs = runs.dropna(subset=f"estimates.{method}")
    score, low, high = np.transpose(runs[f"estimates.{method}"].tolist())
    bias = (runs["true"] + runs["luck"] - score) / runs["percent"]
    checked = score + (runs["true"] - score) / np.sqrt(1 + runs["rows"] / runs["unseen"])
    covered, width = checked.between(low, high).mean(), ((high - low) / runs["percent"]).median()
    return [f"{report.mean(bias):+.1f}", f"{covered:.0%}", f"{width:.0f}"]


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the estimates that cost no fit, and then the bootstrap beside nested searches."""
    runs = runs.reset_index()
    runs["loss"] = [QUICK[run.task].loss(run.true) for run in runs.itertuples()]
    runs["percent"] = runs.groupby(["task", "rows", "search"])["loss"].transform("mean") / 100
    runs["task"] += ", " + runs["rows"].astype(str)  # each size draws its own rows
    runs = runs.set_index(["task", "seed"])
    parts = {"All": runs} | {s.capitalize(): report.where(runs, search=s) for s in SEARCHES}
    parts |= {f"{rows:,} rows": report.where(runs, rows=rows) for rows in SEEDS}
    parts["Random labels"] = runs[runs.index.get_level_values("task").str.startswith("random")]
    methods, columns = ("bootstrap", "splits", "best_score_"), ("bias", "coverage", "width")
    rows = [
        [name, *(cell for method in methods for cell in _figures(part, method))]
        for name, part in parts.items()
        if len(part)
    ]
    header = ["Searches", *(f"{method}: {column}" for method in methods for column in columns)]
    yield report.table("Estimates of the score; bias and width in % of the loss", header, rows)
    nested = runs.dropna(subset="estimates.nested")
    rows = [[method, *_figures(nested, method)] for method in ("nested", "bootstrap")]
    yield report.table("Beside nested cross-validation", ["Estimate", *columns], rows)


BENCHMARK = Benchmark(
    QUICK,
    [{"search": s, "rows": rows, "seeds": n} for rows, n in SEEDS.items() for s in SEARCHES],
    measure,
    tables,
)

if __name__ == "__main__":
    BENCHMARK.main()
