"""How near estimate_score comes to the loss on unseen rows, beside nested cross-validation.

The luck of a draw moves every estimate alike. A model that was fitted on other rows shows that
luck, which has a mean of zero, so it is taken out of the bias. It stays in the coverage. The
unseen rows are a sample too, so an interval is stretched by their noise before it is checked.
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from lightgbm import LGBMClassifier, LGBMRegressor
from scipy.stats import t
from sklearn.base import clone
from sklearn.feature_selection import SelectPercentile, f_regression
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from benchmarks import store
from benchmarks.sources import SOURCES, table
from benchmarks.variants import changed
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import estimate_score
from sklearn_sdaro.inspection.estimate import Evidence
from sklearn_sdaro.validation.tables import Table

N_ITER, MOST_UNSEEN = 40, 10_000
SEEDS = {120: 10, 500: 6, 5000: 2}  # by the rows of a search
# A table, a kind of model and a metric. A table with a question mark has its labels shuffled.
HELD_OUT = (
    *("TV16 linear neg_log_loss", "yrbss tree accuracy", "HI neighbours roc_auc"),
    *("HI? tree accuracy", "hotel_rates linear neg_mean_squared_error"),
    *("deliveries tree neg_mean_absolute_error", "nycflights linear neg_mean_absolute_error"),
    "storms neighbours neg_mean_squared_error",
)
DEVELOPMENT = (
    *("k401ksubs linear neg_log_loss", "wa_churn tree accuracy", "credit_data neighbours roc_auc"),
    *("spam7? tree accuracy", "Computers linear neg_mean_squared_error"),
    *("diamonds tree neg_mean_absolute_error", "CPS1988 linear neg_mean_absolute_error"),
    "Chicago neighbours neg_mean_squared_error",
)
SEARCHES: dict[str, dict[str, Any]] = {
    "plain": {},
    "raced": {"prune": True},
    "early-stopped": {"early_stopping": "auto", "n_iter": N_ITER // 2},
    "blended": {"ensemble": True},
}


def model_and_space(kind: str, classifies: bool) -> tuple[Any, dict[str, Any]]:
    """Return a model that is quick to fit, and its space."""
    if kind == "boosted":
        model = (LGBMClassifier if classifies else LGBMRegressor)(n_jobs=1, verbose=-1)
        sizes = {"num_leaves": (2, 32), "min_child_samples": (2, 40)}
        return model, sizes | {"learning_rate": (0.05, 0.5), "colsample_bytree": (0.3, 1.0)}
    if kind == "tree":
        model = (DecisionTreeClassifier if classifies else DecisionTreeRegressor)(random_state=0)
        return model, {"max_depth": (2, 16), "min_samples_leaf": (1, 40), "max_features": (0.2, 1)}
    if kind == "linear":
        last = LogisticRegression() if classifies else Ridge()
        space = {"m__C" if classifies else "m__alpha": (1e-3, 1e3)}
    else:
        last = (KNeighborsClassifier if classifies else KNeighborsRegressor)(algorithm="brute")
        space = {"m__n_neighbors": (1, 50), "m__weights": ["uniform", "distance"]}
    steps = [("scale", StandardScaler()), ("keep", SelectPercentile(f_regression)), ("m", last)]
    return Pipeline(steps), space | {"keep__percentile": [30, 50, 75, 100]}


def run(task: str, search: str, rows: int, seed: int) -> tuple[Any, Any, store.Record]:
    """Return a fitted search, its rows, and what rows that it never saw say."""
    name, kind, scoring = task.split()
    (X, y), classifies = table(name.strip("?")), SOURCES[name.strip("?")].classification
    y = np.random.default_rng(0).permutation(y) if "?" in name else y
    sizes = {"train_size": rows, "test_size": min(len(y) - rows, MOST_UNSEEN)}
    X, X_unseen, y, y_unseen = train_test_split(X, y, random_state=seed, **sizes)
    cv = (StratifiedKFold if classifies else KFold)(5, shuffle=True, random_state=seed)
    options = {"n_iter": N_ITER, "scoring": scoring, "cv": cv, "random_state": seed}
    found = SDAROSearchCV(
        *model_and_space("boosted" if search == "early-stopped" else kind, classifies),
        **options | SEARCHES[search],
        keep_predictions=True,
    ).fit(X, y)
    other = model_and_space("boosted", classifies)[0].set_params(num_leaves=4, n_estimators=40)
    other.fit(X_unseen[:rows][:500], y_unseen[:rows][:500])
    scorer = get_scorer(scoring)
    luck = scorer(other, X, y) - scorer(other, X_unseen[500:], y_unseen[500:])
    true = found.score(X_unseen, y_unseen)
    return found, (X, y), {"true": true, "luck": luck, "unseen": len(y_unseen)}


def estimates(search: Any) -> dict[str, list[float]]:
    """Return the estimates that cost no fit, each with the ends of its 95% interval."""
    error = 1.96 * search.cv_results_["std_test_score"][search.best_index_] / 2
    found = {"best_score_": (search.best_score_ + np.array([0, -error, error])).tolist()}
    by_splits = Evidence.of(search, None).judge(may_score=False).at(0.95)
    for estimate in (by_splits, estimate_score(search)):
        found[estimate.method] = [estimate.score, estimate.low, estimate.high]
    return found


def measure(task: str, search: str, rows: int, seed: int, variant: str = "") -> store.Record:
    """Run one search, and estimate its score in each way."""
    with warnings.catch_warnings(), changed(variant):
        warnings.simplefilter("ignore")
        fitted, data, record = run(task, search, rows, seed)
        found = estimates(fitted)
        if search == "plain" and rows <= 500 and task in HELD_OUT:
            again = clone(fitted).set_params(keep_predictions=False)
            scores = cross_val_score(again, *data, cv=fitted.cv)
            error = t.ppf(0.975, 4) * scores.std() / 2
            found["nested"] = (scores.mean() + np.array([0, -error, error])).tolist()
    return record | {"estimates": found}


def figures(records: list[store.Record], method: str) -> list[str]:
    """Return the runs, the bias, the coverage and the width; a bias below 0 is too hopeful."""
    records = [r for r in records if method in r["estimates"]]
    if not records:
        return []
    true, luck = np.transpose([(r["true"], r["luck"]) for r in records])
    score, low, high = np.transpose([r["estimates"][method] for r in records])
    losses = np.array(["neg_" not in r["task"] for r in records]) - true
    cells = np.array([f"{r['task']} {r['rows']} {r['search']}" for r in records])
    usual = np.array([losses[cells == cell].mean() for cell in cells]) / 100
    bias = (true + luck - score) / usual
    stretch = np.sqrt([1 + r["rows"] / r["unseen"] for r in records])
    checked = score + (true - score) / stretch
    return [
        str(len(records)),
        f"{bias.mean():+.1f} ± {bias.std() / len(bias) ** 0.5:.1f}",
        f"{np.mean((low <= checked) & (checked <= high)):.0%}",
        f"{np.median((high - low) / usual):.0f}",
    ]


def tables(records: list[store.Record]) -> Iterator[Table]:
    """Yield the tables of docs/benchmarks.md."""
    columns = ["Estimate", "Runs", "Bias, % of the loss", "Coverage", "Width, % of the loss"]
    methods = "bootstrap", "splits", "best_score_", "nested"
    parts = {"all": records, "random labels": [r for r in records if "?" in r["task"]]}
    for key in ("search", "rows"):
        values = sorted({r[key] for r in records})
        parts |= {str(value): [r for r in records if r[key] == value] for value in values}
    parts["as nested"] = [r for r in records if "nested" in r["estimates"]]
    rows = [
        [name, method, *found]
        for name, part in parts.items()
        for method in methods
        if (found := figures(part, method)) and (method != "nested" or name == "as nested")
    ]
    yield Table("Estimates of the score", "", ["Searches", *columns], rows)


def jobs(develop: bool) -> list[store.Record]:
    """Return the runs, the small ones first."""
    tasks, seeds = (DEVELOPMENT, {120: 5, 500: 3}) if develop else (HELD_OUT, SEEDS)
    return [
        {"task": task, "search": search, "rows": rows, "seed": seed}
        for rows, n_seeds in seeds.items()
        for seed in range(n_seeds)
        for task in tasks
        for search in SEARCHES
    ]


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.honesty", description=__doc__)
    store.run_part(parser, "honesty", measure, tables, jobs)


if __name__ == "__main__":
    main()
