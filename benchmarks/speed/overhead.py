"""A tuner's own time, and what it adds to a search of very cheap fits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.datasets import load_diabetes
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern, WhiteKernel
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit

from benchmarks import command, report
from benchmarks.peers import PEERS, Job
from benchmarks.report import NAMES
from benchmarks.speed.timing import race, ratios
from benchmarks.tuning.measure import OURS
from sklearn_sdaro.strategy.gp import Columns, GaussianProcess, Prior
from sklearn_sdaro.validation.tables import Table

TUNERS = OURS | PEERS
# The slow tuners get fewer candidates, which flatters them.
BUDGETS = [
    ("random", 100),
    ("sdaro", 100),
    ("sdaro", 2000),
    ("tpe", 100),
    ("genetic", 100),
    ("optuna-gp", 40),
    ("skopt", 20),
]


class Free(RegressorMixin, BaseEstimator):
    """A model with six parameters that takes no time."""

    def __init__(
        self, a: float = 0, b: float = 0, c: float = 0, d: float = 0, e: float = 0, f: float = 0
    ) -> None:
        self.a, self.b, self.c, self.d, self.e, self.f = a, b, c, d, e, f

    def fit(self, X: Any, y: Any) -> "Free":
        """Do nothing."""
        return self

    def score(self, X: Any, y: Any) -> float:
        """Return a bumpy bowl."""
        x = np.array([self.a, self.b, self.c, self.d, self.e, self.f]) - 0.3
        return float(np.sum(0.02 * np.cos(30 * x) - x * x))


def own_time() -> Iterator[Table]:
    """Time whole searches of a free model on one split: all of that is the tuner's."""
    space, X = dict.fromkeys("abcdef", (0.0, 1.0, "linear")), np.zeros((10, 1))
    rows = []
    for tuner, n_iter in BUDGETS:
        job = partial(
            Job, Free(), [space], X, X[:, 0], ShuffleSplit(1, random_state=0), None, seed=0
        )
        TUNERS[tuner](job(11))  # imports
        seconds = race({tuner: partial(TUNERS[tuner], job(n_iter))})[tuner]
        rows.append([NAMES[tuner], str(n_iter), f"{1000 * seconds / n_iter:.1f}"])
    yield report.table("Own time", ["Tuner", "Candidates", "ms a candidate"], rows)


def ridge() -> Iterator[Table]:
    """Time Ridge on the diabetes data: a short search, and a longer one of three parameters."""
    space = {"alpha": (1e-4, 100.0, "log")}
    job = Job(Ridge(), [space], *load_diabetes(return_X_y=True), KFold(5), None, 60, 0)
    runs = {NAMES[tuner]: partial(TUNERS[tuner], job) for tuner in ("random", "sdaro", "tpe")}
    slow = {NAMES["skopt"]: partial(TUNERS["skopt"], job)}
    yield ratios("60 candidates of Ridge", race(runs, repeats=7) | race(slow))
    space |= {"tol": (1e-6, 1e-2, "log"), "fit_intercept": [True, False]}
    for scoring in ("r2", "neg_mean_absolute_error", "neg_median_absolute_error"):
        longer = replace(job, spaces=[space], scoring=scoring, n_iter=200)
        runs = {NAMES[tuner]: partial(TUNERS[tuner], longer) for tuner in ("random", "sdaro")}
        yield ratios(f"200 candidates, by {scoring}", race(runs, repeats=7))


def model_fit() -> Iterator[Table]:
    """Time one fit of our Gaussian process and of scikit-learn's, on 60 scores in 6 columns."""
    X = np.random.default_rng(0).random((60, 6))
    y = np.array([Free(*row).score(None, None) for row in X])
    y = (y - y.mean()) / y.std()
    theirs = GaussianProcessRegressor(1.0 * Matern(np.ones(6)) + WhiteKernel())
    columns = Columns(np.zeros(6, bool), np.full(6, 6))
    ours = partial(GaussianProcess, X, y, np.zeros(60), columns, Prior())
    yield ratios(
        "One model fit", race({"ours": ours, "scikit-learn": partial(theirs.fit, X, y)}, 7)
    )


if __name__ == "__main__":
    command.time_now({"own": own_time, "ridge": ridge, "model": model_fit})
