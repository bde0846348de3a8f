"""Fits pools of settings on the development tables, and keeps their predictions and costs."""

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
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.svm import SVC, SVR

from benchmarks import store
from benchmarks.tasks import RAW
from sklearn_sdaro import AutoSearchCV, OneOf, default_models
from sklearn_sdaro._compat import Routed
from sklearn_sdaro._records import Split
from sklearn_sdaro.ensemble.economy import price_of
from sklearn_sdaro.estimators.curves import AUTO, Stopping
from sklearn_sdaro.estimators.families import booster_of
from sklearn_sdaro.estimators.portfolio import read_portfolios
from sklearn_sdaro.estimators.shared_table import parsed_for
from sklearn_sdaro.estimators.wrappers import innermost_fitted, thinned
from sklearn_sdaro.fitting.boosted_space import Boosting
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import fit_on_split, fit_stopped
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.search.given_space import read_space

# For each portfolio: the sizes of table that it is learnt on, the seconds that a fit may grow, and
# the models of each member in a blend.
SIZES = {
    500: (("small", "medium"), 0.5, 5),
    3000: (("medium",), 1.5, 5),
    20_000: (("large",), 2.5, 1),
}
# The random settings of each family at each of those sizes.
_COUNTS = {
    "lightgbm": (32, 32, 24),
    "xgboost": (12, 12, 8),
    "catboost": (6, 6, 4),
    "made_columns": (9, 8, 6),
    "linear": (4, 4, 2),
    "splines": (4, 4, 2),
    "network": (13, 11, 7),
    "forest": (4, 4, 2),
    "extra_trees": (4, 4, 2),
    "mlp": (12, 12, 6),
    "svm": (10, 6, 0),
    "neighbours": (3, 3, 0),
}
_OF_USERS, _OF_OURS = ("mlp", "svm", "neighbours"), ("made_columns", "network")  # alone
_TAKEN_OVER = 6  # settings of a family, from the users' portfolio into the pool for ours
_MOST_SCORED = {500: 1500, 3000: 1500, 20_000: 4000}
_RATES = {500: (0.25, 0.9), 3000: (0.3, 0.9), 20_000: (0.4, 1.0)}  # as shares of their ranges
_ALL_NAMES = pd.DataFrame({"a": ["x", "y"] * 99})  # categories bring further names


def families(of_users: bool) -> list[str]:
    """Return those of the portfolio for users' own models, or of that for the default ones."""
    return [name for name in _COUNTS if name not in (_OF_OURS if of_users else _OF_USERS)]


def _models(classifies: bool) -> OneOf:
    """Return the default families, and others that users tune, on the same tables."""
    found = dict(default_models("classifier" if classifies else "regressor").estimators)
    calibrated = CalibratedClassifierCV(SVC(), cv=ShuffleSplit(1, test_size=0.2, random_state=0))
    others = {
        "mlp": (MLPClassifier if classifies else MLPRegressor)((100, 100), max_iter=30),
        "svm": calibrated if classifies else SVR(),
        "neighbours": KNeighborsClassifier() if classifies else KNeighborsRegressor(),
    }
    found["network"] = found["mlp"]
    found |= {name: clone(found["linear"]).set_params(model=m) for name, m in others.items()}
    return OneOf([(name, found[name]) for name in _COUNTS])


@cache
def _boosting(classifies: bool) -> Boosting:
    data = Data(_ALL_NAMES, np.arange(len(_ALL_NAMES)) % 2, Routed({}, {}, {}))
    cv = SimpleNamespace(split=lambda *_: [(data.y, data.y)], get_n_splits=lambda *_: 1)
    space = read_space(AutoSearchCV()._options(), _models(classifies), data, cv)
    return Boosting.read(AUTO, None, _models(classifies), space, data)


def name_of_rounds(family: str) -> str:
    """Return the last part of that parameter's name; nothing if the family has no rounds."""
    return _boosting(False).names[list(_COUNTS).index(family)].split("__")[-1]


def pool(family: str, n_rows: int, of_users: bool) -> list[dict[str, Any]]:
    """Return the settings to try, by the last parts of their names."""
    known = [entry for entry in read_portfolios(False)[n_rows] if entry["family"] == family]
    if known and not of_users:
        learnt = ("cost", name_of_rounds(family))
        return [{k: v for k, v in e.items() if k not in learnt} for e in known[:_TAKEN_OVER]]
    index = list(_COUNTS).index(family)
    part, found = _boosting(False).space.part(index), []
    count, rng = _COUNTS[family][list(SIZES).index(n_rows)], np.random.default_rng([n_rows, index])
    for point in qmc.LatinHypercube(part.dim, rng=rng).random(count):
        for (_, name), column in part.columns.items():
            if "learning_rate" in name:  # the lowest rates are too slow to be worth a place
                point[column] = np.interp(point[column], (0, 1), _RATES[n_rows])
        params, values = part.params(part.decode(point)), {"family": family}
        for _, name in part.columns:
            value = params[name]
            values[name.split("__")[-1]] = float(f"{value:.2g}") if type(value) is float else value
        if family in ("linear", "splines"):  # a classifier's penalty, for the same strength
            values["alpha"] = float(f"{10 ** (3.5 * point[0] - 1):.2g}")
            values["C"] = max(float(f"{1 / values['alpha']:.2g}"), 0.001)
        found.append(values)
    if family == "network":  # and as it comes
        own = _models(False).get_params()
        found.append({name: own.get(f"network__model__{name}", family) for name in found[0]})
    return found


def recorded(task: str, n_rows: int, family: str, of_users: bool) -> dict[str, np.ndarray]:
    """Return what `record` gives for a family's pool, making it only once."""
    name = f"portfolio-{task}-{n_rows}-{family}-{'users' if of_users else 'ours'}"
    return store.recording(name, lambda: record(task, n_rows, pool(family, n_rows, of_users)))


def record(task: str, n_rows: int, settings: list[dict[str, Any]]) -> dict[str, np.ndarray]:
    """Fit some settings on a table. An output is the chance of the true class, or the error."""
    classifies, (_, most_seconds, n_models) = RAW[task].classifies, SIZES[n_rows]
    X, X_other, y, y_other, _ = RAW[task].draw(0, rows=n_rows)
    X, y = (pd.concat([a, b[: _MOST_SCORED[n_rows]]]) for a, b in ((X, X_other), (y, y_other)))
    split = Split(*np.split(np.arange(len(y)), [len(y) - len(y_other[: _MOST_SCORED[n_rows]])]))
    truth, models, boosting = y.to_numpy()[split.test], _models(classifies), _boosting(classifies)
    if classifies:  # the scorer needs every class on both sides
        split = Split(split.train[y.iloc[split.train].isin(truth)], split.test)
        truth = np.unique(truth, return_inverse=True)[1]
    scoring = "neg_log_loss" if classifies else "neg_mean_squared_error"
    setup = FitSetup(models, Scorer(get_scorer(scoring), scoring), "raise", False, True, True)
    data, runs = Data(X, y, Routed({}, {}, {}), parsed=parsed_for(models, X)), []
    for values in settings:
        index, started = list(_COUNTS).index(values["family"]), time.process_time()
        branch, rounds = boosting.space.branches[index], None
        params = {k: values.get(k.split("__")[-1], d._value(d._nth(0))) for k, d in branch.items()}
        if name := boosting.names[index]:
            stopping = Stopping(
                AUTO, None, name, AUTO.rounds, seconds=most_seconds, clock=time.process_time
            )
            fit = fit_stopped(setup, params, data, split, stopping)
            rounds = 1 + int(np.nanargmax(fit.curve.test))
        else:
            fit = fit_on_split(setup, params, data, split)
        seconds, found = time.process_time() - started, fit.predictions.at(rounds).values
        if rounds:
            booster_of(inner := innermost_fitted(fit.model.fitted)).cut(inner, rounds)
        price = price_of([thinned(fit.model.fitted, n_models)] * n_models, data, time.process_time)
        if not classifies:
            found = found - truth
        elif found.ndim == 1:
            found = np.where(truth, found, 1 - found)
        else:
            found = found[np.arange(len(truth)), truth]
        runs.append((found, seconds, rounds or 0, price))
    columns = map(np.array, zip(*runs, strict=True))
    return dict(zip(("outputs", "seconds", "rounds", "prices"), columns, strict=False))


def sizes_learnt_on(task: str) -> list[int]:
    """Return the portfolios that a table serves. The smallest takes every second middling one."""
    size = RAW[task].sample.size
    place = [name for name, each in RAW.development.items() if each.sample.size == size].index(task)
    return [
        n_rows
        for n_rows, (sizes, *_) in SIZES.items()
        if size in sizes and not ((n_rows, size) == (500, "medium") and place % 2)
    ]
