"""Where ``AutoSearchCV`` can have no model, it says why at once, and advises only what it has."""

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression, Ridge

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV, default_models
from tests.boosters import X, Y
from tests.simulation import simulated

pytestmark = pytest.mark.filterwarnings("error")


def refusal(search, rows, y):
    """Return the error's text, and the fits that went before it."""
    with simulated(duration=lambda _: 0.1) as clock, pytest.raises(ValueError) as caught:  # noqa: PT011
        search.fit(rows, y)
    assert not hasattr(search, "best_params_")
    assert "error_score" not in str(caught.value)
    assert "SDAROSearchCV" not in str(caught.value)
    return str(caught.value), clock.n_started


@pytest.mark.parametrize(
    ("model", "y"),
    [
        (Ridge(), np.r_[Y[3:], [np.nan] * 3]),
        (Ridge(), pd.array([*Y[3:], *[None] * 3], dtype="Float64")),
        (LogisticRegression(), pd.Series([*(Y[3:] > 0), *[None] * 3], dtype="boolean")),
        (LogisticRegression(), ["a", "b", "c"] * 79 + [np.nan, None, np.nan]),
        (LogisticRegression(), pd.Series(["a", "b", "c"] * 79 + [None] * 3, dtype="category")),
    ],
)
def test_missing_targets_are_counted(model, y):
    said, n_fits = refusal(AutoSearchCV(model), X, y)
    assert ("missing (NaN or None) in 3 rows" in said, n_fits) == (True, 0)


@pytest.mark.parametrize(
    ("n_rows", "y"),
    [(20_000, np.arange(20_000) % 6000), (500, np.arange(500) % 300), (240, Y.round(1))],
)
def test_a_quantity_is_not_taken_for_labels(n_rows, y):
    said, n_fits = refusal(AutoSearchCV(default_models("classifier")), np.ones((n_rows, 2)), y)
    assert ("Is y a quantity?" in said, n_fits) == (True, 0)


def test_the_limit_on_classes_holds_for_the_default_models_anywhere():
    rows, y = np.arange(9000.0)[:, None], np.arange(9000) % 1001
    for model in (default_models("classifier"), SDAROSearchCV(default_models("classifier"))):
        with pytest.raises(ValueError, match=r"^y has 1,001 classes, and the limit is 1,000"):
            model.fit(rows, y)


def test_a_metric_that_cannot_score_the_target_is_reported_after_one_fit():
    search = AutoSearchCV(default_models("classifier"), scoring="f1")
    said, n_fits = refusal(search, X, np.digitize(Y, [-1, 1]))
    assert ("Target is multiclass" in said, n_fits) == (True, 1)


def test_a_scorer_that_always_raises_gives_one_error():
    search = AutoSearchCV(Ridge(), scoring=lambda model, X, y: {}["profit"], ensemble=False)
    said, n_fits = refusal(search, X, Y)
    assert "KeyError: 'profit'" in said
    assert n_fits < 30


def test_a_model_without_a_space_gets_advice_for_this_search():
    assert "param_space={" in refusal(AutoSearchCV(KMeans()), X, None)[0]
