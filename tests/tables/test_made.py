"""Made columns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import roc_auc_score

from sklearn_sdaro import OneOf, SDAROSearchCV, default_models
from sklearn_sdaro.tables import made
from sklearn_sdaro.tables.made import MadeColumns

RNG, N = np.random.default_rng(0), 2000
X = np.column_stack([RNG.integers(0, n, N) for n in (600, 30, 30)] + [*RNG.normal(size=(3, N))])
CODED, RANDOM = np.arange(6) < 3, RNG.integers(0, 2, N)


def family(name, kind):
    return dict(default_models(kind).estimators)[name]


def test_on_random_labels_no_made_column_knows_its_rows_label():
    _, columns = MadeColumns().fit(X, CODED, RANDOM, None)
    assert columns.shape[1] > 30
    assert max(abs(roc_auc_score(RANDOM, column) - 0.5) for column in columns.T) < 0.06
    # The same means would give it away, if they were not cross-fitted.
    again = MadeColumns().fit(X, CODED, RANDOM, None)[0].transform(X)
    assert max(abs(roc_auc_score(RANDOM, column) - 0.5) for column in again.T) > 0.2


def test_a_rows_own_target_is_in_none_of_its_values(monkeypatch):
    monkeypatch.setattr(made, "_ranked", lambda X, *_: np.arange(X.shape[1]))
    y = RNG.normal(size=N)
    before, after = (MadeColumns().fit(X, CODED, t, None)[1] for t in (y, np.r_[1e3, y[1:]]))
    assert_allclose(after[0], before[0], atol=1e-6)
    assert np.abs(after - before).max() > 1


def test_new_and_missing_codes_and_numbers_beyond_any_seen_give_finite_columns():
    columns = MadeColumns().fit(X, CODED, RANDOM, None)[0]
    found = columns.transform(np.array([[9999, np.nan, 3, -1e30, 1e30, 0]]))
    assert_array_equal(np.flatnonzero(~np.isfinite(found)), [1])


def test_a_booster_finds_a_crossing_and_a_difference_that_it_otherwise_misses():
    a, b = (pd.Series(X[:, column] % 12).map("level {}".format) for column in (1, 2))
    table = pd.DataFrame({"a": a, "b": b, "start": X[:, 3], "end": X[:, 3] + X[:, 4] / 20})
    y = RNG.normal(size=(12, 12))[tuple((X[:, 1:3] % 12).T.astype(int))] + X[:, 4]
    plain = default_models("regressor").estimators[0][1]
    scores = [
        model.fit(table[:1500], y[:1500]).score(table[1500:], y[1500:])
        for model in (plain, family("made_columns", "regressor"))
    ]
    assert scores[1] > max(0.85, scores[0] + 0.1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_they_are_made_once_for_each_split(monkeypatch):
    calls, fit = [], MadeColumns.fit
    monkeypatch.setattr(MadeColumns, "fit", lambda *args: calls.append(1) or fit(*args))
    model = OneOf([("made", family("made_columns", "classifier"))])
    space = {"made__model__learning_rate": [0.1, 0.2, 0.3]}
    SDAROSearchCV(model, space, cv=2, refit=False, early_stopping=2).fit(X[:200], RANDOM[:200])
    assert len(calls) == 2
