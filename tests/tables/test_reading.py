"""A table is read once, alike for every split, and the user can see how."""

import pickle
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sklearn_sdaro import AutoSearchCV, OneOf, SDAROSearchCV, default_models
from sklearn_sdaro.inspection import describe_columns, summarize
from sklearn_sdaro.tables.reader import Reader
from sklearn_sdaro.tables.schema import Schema
from sklearn_sdaro.tables.text import TextSummary
from tests.estimators.test_default_models import FAMILIES, MESSY, SIGNAL, family, quick_families

RNG, N = np.random.default_rng(0), 240
LIKED = RNG.random(N) < 0.5
FILLER = RNG.choice(
    [
        f"word{a}{b}".translate({48 + i: 97 + i for i in range(10)})
        for a in range(9)
        for b in range(9)
    ],
    (N, 6),
)
REVIEWS = [
    " ".join([*row, "superb" if liked else "awful"])
    for row, liked in zip(FILLER, LIKED, strict=True)
]
CHOICES = {"choice": [FAMILIES[0], "linear", "splines", "forest"]}


def counting(owner, name):
    return patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@patch("sklearn_sdaro.ensemble.builder.Builder._lean", lambda _, choice, models, key: models)
def test_a_search_parses_once_and_reads_once_for_each_split_and_a_blend_parses_once():
    search = AutoSearchCV(OneOf(quick_families("regressor")), CHOICES, cv=3, time=None)
    with (
        counting(Schema, "parse") as parse,
        counting(Reader, "_fit") as fit,
        counting(Reader, "_read") as read,
    ):
        search.fit(MESSY, SIGNAL)
    assert (search.n_fits_, parse.call_count, fit.call_count) == (12, 1, 3 + 1)
    assert read.call_count <= 2 * 3  # its test rows, and the few on which a booster is checked
    blend = pickle.loads(pickle.dumps(search.ensemble_))
    with counting(Schema, "parse") as parse, counting(Reader, "_read") as read:
        found = blend.predict(MESSY)
    assert (len(blend.estimators_) > 3, parse.call_count, read.call_count) == (True, 1, 3)
    assert_allclose(found, VotingRegressor.predict(blend, MESSY))


def test_models_from_several_workers_share_what_they_have_read():
    options = {"cv": 2, "ensemble": "splits", "n_jobs": 2}
    with parallel_config("loky"):
        search = SDAROSearchCV(OneOf(quick_families("regressor")), CHOICES, **options).fit(
            MESSY, SIGNAL
        )
    members = [member.estimator_ for member in search.ensemble_.estimators_]
    assert (
        len({id(m.schema_) for m in members})
        < len({id(m.reader_) for m in members})
        == 2
        < len(members)
    )


def test_all_splits_read_a_column_as_the_whole_of_it_shows():
    days = pd.to_datetime(
        [f"2021-{m}-{d}" for m in range(1, 13) for d in (2, 7, 11)] + ["2021-12-30"]
    )
    table, y = pd.DataFrame({"day": days.strftime("%d/%m/%Y")}), days.dayofyear
    search = SDAROSearchCV(
        family("linear", "regressor"), {}, cv=KFold(3, shuffle=True, random_state=0)
    )
    assert search.fit(table, y).best_score_ > 0.99
    with pytest.raises(ValueError, match=r"^In column 'day'"):  # before any fit
        search.fit(table[:-1], y[:-1])


def test_a_scorer_and_a_family_of_the_users_own_get_the_raw_rows():
    def scorer(model, X, y):
        assert isinstance(X, pd.DataFrame)
        return model.score(X, y)

    own = make_pipeline(FunctionTransformer(pd.DataFrame.isna), DummyRegressor())
    model = OneOf([*quick_families("regressor"), ("own", own)])
    for scoring in (scorer, None):
        search = SDAROSearchCV(
            model, {"choice": ["linear", "own"]}, scoring=scoring, error_score="raise"
        )
        assert (
            search.fit(MESSY, SIGNAL).best_score_
            == cross_val_score(search.best_estimator_, MESSY, SIGNAL).mean()
        )


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_learns_from_prose(name):
    table = pd.DataFrame({"review": REVIEWS})
    model = family(name, "classifier").fit(table[:160], LIKED[:160])
    assert model.score(table[160:], LIKED[160:]) > 0.9


def test_a_wordy_category_tells_of_levels_that_were_never_seen():
    table = pd.DataFrame({"medium": REVIEWS[:80] * 3})
    model = family("linear", "classifier").fit(table, np.tile(LIKED[:80], 3))
    assert describe_columns(model)["read_as"] == ["category"]
    assert model.score(pd.DataFrame({"medium": REVIEWS[80:]}), LIKED[80:]) > 0.9


def test_the_summary_of_text_does_not_leak_a_rows_own_target():
    terms = sparse.random(400, 3000, 0.01, format="csr", random_state=0, dtype=np.float32)
    y = RNG.integers(2, size=400)
    seen = (summary := TextSummary()).fit_transform(terms, y, None)[:, 0]
    assert (
        abs(np.corrcoef(seen, y)[0, 1])
        < 0.15
        < 0.8
        < abs(np.corrcoef(summary.transform(terms)[:, 0], y)[0, 1])
    )


def test_describe_columns_and_summarize_say_what_was_left_out():
    model = default_models("regressor", columns={"ratio": "drop", "count": "category"})
    search = SDAROSearchCV(model, {"choice": ["linear", "splines"]}, cv=2, ensemble=True)
    found = describe_columns(search.fit(MESSY, SIGNAL))
    assert found["name"] == list(MESSY) == list(search.feature_names_in_)
    assert found["read_as"] == [
        *("identifier", "category", "number", "dropped", "category", "truth value", "category"),
        *("date", "identifier", "constant", "constant"),
    ]
    for other in (
        search.ensemble_,
        FrozenEstimator(search.ensemble_),
        clone(search.ensemble_).fit(MESSY, SIGNAL),
    ):
        assert describe_columns(other) == found
    assert "Columns left out: 'customer id' (identifier), 'ratio' (dropped), " in summarize(search)
    with pytest.raises(ValueError, match="needs one of default_models"):
        describe_columns(model)
