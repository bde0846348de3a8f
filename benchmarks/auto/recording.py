"""Fits a pool of settings on the development tables, and keeps their predictions and times."""

import time
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import get_scorer
from sklearn.model_selection import ShuffleSplit
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.svm import SVC, SVR
from sklearn_sdaro.fitting.growing import grow_candidate

from benchmarks import store
from benchmarks.tasks import RAW
from benchmarks.tasks.task import Task
from sklearn_sdaro import OneOf, default_models
from sklearn_sdaro._compat import CallbackNode, Routed
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.curves import AUTO, Stopping
from sklearn_sdaro.fitting.boosted_space import Boosting
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import FitSetup, fit_candidate
from sklearn_sdaro.search.given_space import read_space
from sklearn_sdaro.space.cube import Space

# For each portfolio: the sizes of table that it is learnt on, and the seconds that a fit may grow.
SIZES = {
    500: (("small", "medium"), 0.7),
    3000: (("medium",), 2.0),
    20_000: (("large", "huge"), 4.0),
}
# The settings of each family at each of those sizes.
COUNTS = {
    "lightgbm": (32, 32, 24),
    "xgboost": (12, 12, 8),
    "catboost": (6, 6, 4),
    "linear": (4, 4, 2),
    "splines": (4, 4, 2),
    "mlp": (12, 12, 6),
    "svm": (10, 6, 0),
    "forest": (4, 4, 2),
    "extra_trees": (4, 4, 2),
    "neighbours": (3, 3, 0),
}
_MOST_SCORED = {500: 1500, 3000: 1500, 20_000: 4000}
_RATES = {500: (0.15, 0.9), 3000: (0.15, 0.9), 20_000: (0.35, 1.0)}  # as shares of their ranges
_ALL_NAMES = pd.DataFrame({"a": ["x", "y"] * 99})  # categories bring further names


def _models(classifies: bool) -> OneOf:
    """Return the default families, and two that have not earned a place among them."""
    families = dict(default_models("classifier" if classifies else "regressor").estimators)
    calibrated = CalibratedClassifierCV(SVC(), cv=ShuffleSplit(1, test_size=0.2, random_state=0))
    families["svm"] = clone(families["mlp"]).set_params(model=calibrated if classifies else SVR())
    nearest = KNeighborsClassifier() if classifies else KNeighborsRegressor()
    families["neighbours"] = clone(families["mlp"]).set_params(model=nearest)
    return OneOf([(name, families[name]) for name in COUNTS])


@cache
def _space(classifies: bool) -> Space:
    given = dict.fromkeys(("param_grid", "param_distributions", "initial_params"))
    data = Data(_ALL_NAMES, np.arange(len(_ALL_NAMES)) % 2, Routed({}, {}, {}))
    cv = SimpleNamespace(split=lambda *_: [(data.y, data.y)], get_n_splits=lambda *_: 1)
    space = read_space(
        SimpleNamespace(param_space="auto", on_time=False, **given), _models(classifies), data, cv
    )
    return Boosting.read(AUTO, None, _models(classifies), space, data).space


def pool(n_rows: int) -> list[dict[str, Any]]:
    """Return the settings to try, by the last parts of their names, to three digits."""
    found, space = [], _space(False)
    for index, branch in enumerate(space.branches):
        family, part = branch["choice"].choices[0], space.part(index)
        count = COUNTS[family][list(SIZES).index(n_rows)]
        rng = np.random.default_rng([n_rows, index])
        for point in qmc.LatinHypercube(part.dim, rng=rng).random(count):
            for (_, name), column in part.columns.items():
                if "learning_rate" in name:  # the lowest rates are too slow to be worth a place
                    point[column] = np.interp(point[column], (0, 1), _RATES[n_rows])
            params, values = part.params(part.decode(point)), {"family": family}
            for _, name in part.columns:
                value = params[name]
                values[name.split("__")[-1]] = (
                    float(f"{value:.2g}") if type(value) is float else value
                )
            if family in ("linear", "splines"):  # a classifier's penalty, for the same strength
                values["alpha"] = float(f"{10 ** (3.5 * point[0] - 1):.2g}")
                values["C"] = max(float(f"{1 / values['alpha']:.2g}"), 0.001)
            found.append(values)
    return found


def recorded(task: str, n_rows: int) -> dict[str, np.ndarray]:
    """Return each setting's predictions by its number, and the truth, seconds and rounds."""
    return store.recording(f"portfolio-{task}-{n_rows}", lambda: _record(RAW[task], n_rows))


def _record(task: Task, n_rows: int) -> dict[str, Any]:
    """Fit the pool on one table, and predict other rows."""
    X, X_other, y, y_other, _ = task.draw(0, rows=n_rows)
    X, y = (pd.concat([a, b[: _MOST_SCORED[n_rows]]]) for a, b in ((X, X_other), (y, y_other)))
    split = Split(*np.split(np.arange(len(y)), [len(y) - len(y_other[: _MOST_SCORED[n_rows]])]))
    truth = y.to_numpy()[split.test]
    if task.classifies:  # the scorer needs every class on both sides
        split = Split(split.train[y.iloc[split.train].isin(truth)], split.test)
        truth = np.unique(truth, return_inverse=True)[1]
    scorer = get_scorer("neg_log_loss" if task.classifies else "neg_mean_squared_error")
    setup = FitSetup(_models(task.classifies), scorer, np.nan, False, predictions=True)
    data, arrays, runs = Data(X, y, Routed({}, {}, {})), {}, []
    branches = {b["choice"].choices[0]: b for b in _space(task.classifies).branches}
    for number, values in enumerate(pool(n_rows)):
        branch, started = branches[values["family"]], time.process_time()
        params = {k: values.get(k.split("__")[-1], d._value(d._nth(0))) for k, d in branch.items()}
        if values["family"] in ("lightgbm", "xgboost", "catboost"):
            stopping = Stopping(AUTO, None, seconds=SIZES[n_rows][1], clock=time.process_time)
            fit = grow_candidate(setup, params, data, split, stopping)
        else:
            fit = fit_candidate(setup, params, data, split, CallbackNode())
        rounds = 1 + int(np.nanargmax(fit.curve.test)) if fit.curve else None
        if (found := fit.predictions and fit.predictions.at(rounds)) and found.values is not None:
            arrays[str(number)] = found.values.astype(np.float32)
        runs.append((round(time.process_time() - started, 3), rounds or 0))
    seconds, rounds = zip(*runs, strict=True)
    return arrays | {"truth": truth, "seconds": seconds, "rounds": rounds}


def sizes_learnt_on(task: str) -> list[int]:
    """Return the portfolios that a table serves. The smallest takes every second middling one."""
    size = RAW[task].sample.size
    place = [name for name, each in RAW.development.items() if each.sample.size == size].index(task)
    return [
        n_rows
        for n_rows, (sizes, _) in SIZES.items()
        if size in sizes and not ((n_rows, size) == (500, "medium") and place % 2)
    ]
