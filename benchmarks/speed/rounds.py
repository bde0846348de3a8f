"""What it costs to score each boosting round by the search's metric, beside ``lightgbm.cv``."""

from collections.abc import Iterator
from typing import Any

import lightgbm
from sklearn.metrics import get_scorer

from benchmarks import command, report
from benchmarks.speed.timing import race
from benchmarks.tasks import LARGE
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

_ROUNDS = 100  # also the patience, so that every contender grows them all
_CASES = [  # a task, and one metric by the names of both libraries
    ("lightgbm/TV16", "neg_log_loss", "binary_logloss"),
    ("lightgbm/TV16", "roc_auc", "auc"),
    ("lightgbm/TV16", "accuracy", "binary_error"),
    ("lightgbm/hotel_rates", "neg_root_mean_squared_error", "rmse"),
]


def _row(name: str, scoring: str, metric: str) -> list[str]:
    task, scorer = LARGE[name], get_scorer(scoring)
    draw, model = task.draw(0), task.model.set_params(n_estimators=_ROUNDS)
    splits = draw.splits
    objective = "binary" if task.classifies else "regression"
    native = {"objective": objective, "metric": metric, "num_threads": 1, "verbose": -1}

    def search(scoring: Any) -> None:
        options = {"cv": splits, "early_stopping": _ROUNDS, "refit": False}
        SDAROSearchCV(model, {"num_leaves": [31]}, scoring=scoring, **options).fit(draw.X, draw.y)

    contenders = {
        "peer": lambda: lightgbm.cv(
            native, lightgbm.Dataset(draw.X, draw.y), _ROUNDS, folds=splits
        ),
        "named": lambda: search(scoring),
        "function": lambda: search(lambda model, X, y: scorer(model, X, y)),
    }
    peer, *ours = race(contenders, repeats=5).values()
    return [scoring, f"{peer:.2f}", *(f"{seconds / peer:.1f}" for seconds in ours)]


def tables() -> Iterator[Table]:
    """Time each case."""
    header = ["Metric", "lightgbm.cv, seconds", "Ours, times as long", "With a function as scorer"]
    rows = [_row(*case) for case in _CASES]
    yield report.table(f"One candidate, 5 splits of {_ROUNDS} rounds", header, rows)


if __name__ == "__main__":
    command.time_now({"all": tables})
