"""``AutoSearchCV`` without an estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_predict

from sklearn_sdaro import AutoSearchCV
from sklearn_sdaro.inspection import summarize

pytestmark = pytest.mark.filterwarnings("ignore:As far as these rows")
RNG, N = np.random.default_rng(0), 120
X, STARS, LINEAR = RNG.normal(size=(N, 2)), np.arange(N) % 5 + 1, {"choice": ["linear"]}


@pytest.mark.parametrize(
    ("y", "scoring", "kind"),
    [
        (STARS.astype(str), None, "classifier"),
        (pd.Series(STARS, dtype="category"), None, "classifier"),
        (pd.Series(STARS > 2, dtype=object), None, "classifier"),
        (1.0 * (STARS > 2), None, "classifier"),
        (STARS, "accuracy", "classifier"),
        (STARS, ["r2", "neg_max_error"], "regressor"),
        (STARS / 2, None, "regressor"),
        (RNG.integers(10**4, size=N).tolist(), None, "regressor"),
    ],
)
def test_it_takes_the_kind_that_the_target_or_the_metric_shows_and_says_which(y, scoring, kind):
    stored = pickle.dumps(AutoSearchCV(None, LINEAR, scoring=scoring).fit(X, y))
    search = pickle.loads(stored)
    assert (search.kind_, search.estimator, clone(search).estimator) == (kind, None, None)
    assert is_classifier(search) == hasattr(search, "predict_proba") == (kind == "classifier")
    assert f"the models are {kind}s" in summarize(search)
    assert np.isfinite(search.score(X, y))
    assert b"xgboost.sklearn" not in stored


@pytest.mark.parametrize("y", [STARS, np.arange(N) % 40])
def test_it_asks_about_whole_numbers_that_could_be_either(y):
    with pytest.raises(ValueError, match=r"classes, or a quantity\? Say which with a metric"):
        AutoSearchCV().fit(X, y)


@pytest.mark.parametrize("routing", [False, True])
def test_it_works_inside_cross_validation(routing):
    with config_context(enable_metadata_routing=routing):
        options = {"method": "predict_proba", "params": {"sample_weight": STARS}, "cv": 2}
        chances = cross_val_predict(AutoSearchCV(None, LINEAR), X, X[:, 0] > 0, **options)
    assert ((chances[:, 1] > 0.5) == (X[:, 0] > 0)).mean() > 0.9


def test_it_has_to_be_fitted_first():
    with pytest.raises(NotFittedError):
        AutoSearchCV().predict(X)
