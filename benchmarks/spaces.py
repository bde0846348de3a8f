"""What the built-in spaces gain on unseen rows, for each family of models.

    python -m benchmarks.spaces [--develop] [--families Forest MLP]

With --develop it uses the development tables, and also shows where in each range the best
candidates lie. A range is moved when they pile up at one end.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from catboost import CatBoostClassifier, CatBoostRegressor
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn import ensemble, linear_model, naive_bayes, neighbors, neural_network, svm, tree
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from xgboost import XGBClassifier, XGBRegressor

from benchmarks import store
from benchmarks.paired import Paired
from benchmarks.sources import SOURCES
from benchmarks.unseen.tasks import DEVELOPMENT, HELD_OUT, draw
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.validation.tables import Table

N_ITER, N_SPLITS = 30, 3
_LEADERS, _END = 3, 0.1  # of a search's candidates; and the share of a range that is its end
_SEEDED = {"random_state": 0}
_CATBOOST = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
# family: (the classifier, the regressor, their options, whether the columns are scaled first)
FAMILIES: dict[str, tuple[Any, Any, dict[str, Any], bool]] = {
    "Logistic regression, ridge": (linear_model.LogisticRegression, linear_model.Ridge, {}, True),
    "Elastic net": (None, linear_model.ElasticNet, {}, True),
    "SGD": (linear_model.SGDClassifier, linear_model.SGDRegressor, _SEEDED, True),
    "SVM": (svm.SVC, svm.SVR, {}, True),
    "Neighbours": (neighbors.KNeighborsClassifier, neighbors.KNeighborsRegressor, {}, True),
    "Naive Bayes": (naive_bayes.GaussianNB, None, {}, True),
    "MLP": (neural_network.MLPClassifier, neural_network.MLPRegressor, _SEEDED, True),
    "Tree": (tree.DecisionTreeClassifier, tree.DecisionTreeRegressor, _SEEDED, False),
    "Forest": (ensemble.RandomForestClassifier, ensemble.RandomForestRegressor, _SEEDED, False),
    "GradientBoosting": (
        *(ensemble.GradientBoostingClassifier, ensemble.GradientBoostingRegressor),
        *(_SEEDED, False),
    ),
    "HistGradientBoosting": (
        *(ensemble.HistGradientBoostingClassifier, ensemble.HistGradientBoostingRegressor),
        *(_SEEDED, False),
    ),
    "LightGBM": (LGBMClassifier, LGBMRegressor, {"n_jobs": 1, "verbose": -1}, False),
    "XGBoost": (XGBClassifier, XGBRegressor, {"n_jobs": 1}, False),
    "CatBoost": (CatBoostClassifier, CatBoostRegressor, _CATBOOST, False),
}


def _model(family: str, dataset: str) -> Any:
    classifier, regressor, options, scaled = FAMILIES[family]
    if (kind := classifier if SOURCES[dataset].classification else regressor) is None:
        return None
    return make_pipeline(StandardScaler(), kind(**options)) if scaled else kind(**options)


def measure(family: str, dataset: str) -> store.Record:
    """Tune a model with no space. The loss is 1 minus its own score: accuracy, or R²."""
    model, rows = _model(family, dataset), draw(dataset, 0)
    scoring = "accuracy" if SOURCES[dataset].classification else "r2"
    search = SDAROSearchCV(model, n_iter=N_ITER, cv=N_SPLITS, scoring=scoring, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.process_time()
        results = search.fit(rows.X, rows.y).cv_results_
        seconds = time.process_time() - started
        untuned = clone(model).fit(rows.X, rows.y)
    space, times = Space([search.space_]), results["mean_fit_time"]
    leaders = np.argsort(results["rank_test_score"], kind="stable")[:_LEADERS]
    points = np.array([space.nearest(results["params"][row]) for row in leaders])
    return {
        "losses": [1 - search.scorer_(m, rows.X_unseen, rows.y_unseen) for m in (search, untuned)],
        "failed": int(np.isnan(results["mean_test_score"]).sum()),
        "slowest": round(times.max() / times[0], 2),
        "seconds": round(seconds, 1),
        "places": {
            name.rpartition("__")[2]: points[:, column].round(2).tolist()
            for (_, name), column in space.columns.items()
        },
    }


def tables(records: list[store.Record], develop: bool) -> Iterator[Table]:
    """Yield the gains, and for development the ends."""
    gains, ends = [], []
    for family in FAMILIES:
        if not (runs := [record for record in records if record["family"] == family]):
            continue
        paired = Paired.of(*({(r["dataset"], 0): r["losses"][i] for r in runs} for i in (0, 1)))
        figures = (f"{measure(paired.all):+.1f}" for measure in (np.median, np.min, np.max))
        failed, slowest = sum(r["failed"] for r in runs), max(r["slowest"] for r in runs)
        gains.append([family, str(len(runs)), *figures, str(failed), f"{slowest:.0f}"])
        for name in dict.fromkeys(name for run in runs for name in run["places"]):
            places = np.concatenate([run["places"].get(name, []) for run in runs])
            shares = np.mean(places < _END), np.mean(places > 1 - _END)
            ends.append([family, name, *(f"{share:.0%}" for share in shares)])
    header = ["Family", "Tables", "Median", "Best", "Worst", "Failed", "Slowest fit, times"]
    yield Table("Unseen loss, % above the untuned model's", "", header, gains)
    if develop:
        yield Table("Leaders at each end", "", ["Family", "Parameter", "Low", "High"], ends)


def main() -> None:
    """Run what is missing, then print the tables."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.spaces", description=__doc__)
    parser.add_argument("--develop", action="store_true")
    parser.add_argument("--families", nargs="+", default=list(FAMILIES), choices=FAMILIES)
    args = parser.parse_args()
    path = (store.SCRATCH if args.develop else store.RESULTS) / "spaces.jsonl"
    jobs = [
        {"family": family, "dataset": task.dataset}
        for family in reversed(args.families)  # the slowest first
        for task in (DEVELOPMENT if args.develop else HELD_OUT).values()
        if _model(family, task.dataset) is not None
    ]
    store.run_missing(path, measure, jobs, n_jobs=-1)
    for table in tables(store.read(path), args.develop):
        print(table.as_markdown(), end="\n\n")


if __name__ == "__main__":
    main()
