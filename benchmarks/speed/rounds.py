"""What a round costs: a booster's beside ``lightgbm.cv``, and the network's beside its products."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import lightgbm
import numpy as np
from sklearn.metrics import get_scorer

from benchmarks import command, report
from benchmarks.speed.timing import race
from benchmarks.tasks import LARGE
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.estimators.families.table_network import NetworkRegressor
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


def epochs() -> Iterator[Table]:
    """Time ten epochs of the network, and the matrix products that they need."""
    rng, rows = np.random.default_rng(0), []
    X, y = rng.normal(size=(20 * 128 * 2, 20)), rng.normal(size=20 * 128 * 2)
    for widths in ((64, 64, 64), (256, 256, 256)):
        model = NetworkRegressor(widths, n_rounds=20).fit(X, y)
        pairs = [(np.ones((128, len(w)), np.float32), w) for w, _ in model.layers_]

        def products(pairs: Any = pairs) -> None:
            for _, (depth, (inputs, weights)) in product(range(400), enumerate(pairs)):
                outputs = inputs @ weights
                _ = inputs.T @ outputs, depth and outputs @ weights.T

        bare, ours = race({"bare": products, "ours": partial(model.fit, X, y)}, repeats=5).values()
        rows.append([widths, f"{100 * ours:.0f}", f"{100 * bare:.0f}", f"{ours / bare:.1f}"])
    header = ["Layers", "An epoch, ms", "Its products, ms", "Ratio"]
    yield report.table(f"The network, on {len(X):,} rows of 20 numbers", header, rows)


if __name__ == "__main__":
    command.time_now({"boosters": tables, "network": epochs})
