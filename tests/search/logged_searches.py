"""Runs searches under MLflow's autologging, and writes what a local store then holds as JSON."""

import json
import sys
from pathlib import Path

from sklearn import model_selection
from sklearn.datasets import load_iris
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV

X, y = load_iris(return_X_y=True)
GRID = {"C": [0.001, 0.1, 1, 10], "gamma": [0.1]}


def in_a_run():
    import mlflow

    with mlflow.start_run():
        SDAROSearchCV(SVC(), GRID, cv=2).fit(X, y)


def two_in_a_run():
    import mlflow

    with mlflow.start_run():
        for grid in (GRID, {"C": [3], "kernel": ["linear"]}):
            SDAROSearchCV(SVC(), grid, cv=2).fit(X, y)


class Named(SVC):
    def __init__(self, name=None):
        super().__init__()
        self.name = name


CASES = {
    "theirs": lambda: GridSearchCV(SVC(), GRID, cv=2).fit(X, y),
    "ours": lambda: SDAROSearchCV(SVC(), GRID, cv=2).fit(X, y),
    "in a run": in_a_run,
    "two": two_in_a_run,
    "ensemble": lambda: SDAROSearchCV(SVC(), GRID, cv=2, ensemble=True, prune=True).fit(X, y),
    "nested": lambda: model_selection.cross_val_score(SDAROSearchCV(SVC(), GRID, cv=2), X, y, cv=2),
    "formula": lambda: SDAROSearchCV(Named(), {"name": ["=1+1", -1]}, cv=2).fit(X, y),
    "odd names": lambda: SDAROSearchCV(
        Named(), {"name": ["a\rb", "c"]}, scoring={"p@k": "accuracy"}, refit="p@k", cv=2
    ).fit(X, y),
    "afterwards": lambda: SVC().fit(X, y),
}


def described(run):
    table = Path(run.info.artifact_uri.removeprefix("file://"), "cv_results.csv")
    return {
        "child": "mlflow.parentRunId" in run.data.tags,
        "status": run.info.status,
        "params": run.data.params,
        "metrics": run.data.metrics,
        "table": table.read_bytes().decode() if table.exists() else None,
    }


def main(folder):
    import mlflow  # pytest imports this file too, where MLflow may be missing

    mlflow.set_tracking_uri(f"sqlite:///{folder / 'store.db'}")
    mlflow.sklearn.autolog(log_models=False, log_datasets=False, max_tuning_runs=3, silent=True)
    found = {}
    for name, case in CASES.items():
        mlflow.set_experiment(name)
        case()
        found[name] = [*map(described, mlflow.search_runs(output_format="list"))]
    (folder / "runs.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
