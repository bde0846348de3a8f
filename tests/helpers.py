"""Models whose score is known, and ways to compare searches."""

import os
import uuid
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator

from sklearn_sdaro import SDAROSearchCV

ROOT = Path(__file__).parents[1]
ROWS = np.arange(30.0)[:, None]
ONE_SPLIT = [(np.arange(20), np.arange(20, 30))]
PLANE = {"a": (0.0, 1.0), "b": (0.0, 1.0)}


def bowl(model):
    return -((model.a - 0.3) ** 2) - (model.b - 0.8) ** 2


class Formula(BaseEstimator):
    """Scores ``formula(self)``, plus ``noise`` that depends on the split and on ``a``."""

    def __init__(self, formula=bowl, a=0.5, b=0.5, c=None, noise=0.0, on_fit=None):
        self.formula = formula
        self.a = a
        self.b = b
        self.c = c
        self.noise = noise
        self.on_fit = on_fit

    def fit(self, X, y=None):
        if self.on_fit is not None:
            self.on_fit(self)
        self.fitted_ = True
        return self

    def score(self, X, y=None):
        wobble = self.noise and self.noise * np.sin(np.sum(X[0]) * (1 + 50 * self.a))
        return self.formula(self) + wobble


def flat(model):
    return 0.0


def fails_above_a_third(model):
    if model.a > 0.33:
        raise ValueError("a is too large")


class Tally:
    """Counts calls across clones and processes, as files in a folder."""

    def __init__(self, folder):
        self.folder = str(folder)
        os.makedirs(self.folder, exist_ok=True)

    def __call__(self, *_):
        Path(self.folder, uuid.uuid4().hex).touch()

    def __len__(self):
        return len(os.listdir(self.folder))


def tuner(model=None, space=PLANE, **options):
    defaults = {"n_iter": 20, "cv": ONE_SPLIT, "random_state": 0, "refit": False}
    return SDAROSearchCV(Formula() if model is None else model, space, **defaults | options)


def tune(model=None, space=PLANE, **options):
    return tuner(model, space, **options).fit(ROWS)


def tried(search, name):
    return [params[name] for params in search.cv_results_["params"] if name in params]


def assert_same_results(ours, theirs, extra=()):
    """Compare two searches, or two ``cv_results_``, in all but their times."""
    ours, theirs = (getattr(x, "cv_results_", x) for x in (ours, theirs))
    assert set(ours) == set(theirs) | set(extra)
    assert repr(ours["params"]) == repr(theirs["params"])
    for name, column in theirs.items():
        if name.startswith("param_"):
            assert ours[name].dtype == column.dtype
            assert repr(ours[name].tolist()) == repr(column.tolist())
        elif name != "params" and not name.endswith("_time"):
            assert ours[name].dtype == column.dtype
            assert_array_equal(ours[name], column, err_msg=name)
