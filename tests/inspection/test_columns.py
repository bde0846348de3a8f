"""Which columns a model relies on, and whether one gives the target away."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeRegressor

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV
from sklearn_sdaro.inspection import column_importances, plot_columns, summarize

pytestmark = pytest.mark.filterwarnings("ignore:As far as these rows")
RNG, N = np.random.default_rng(0), 400
NUMBERS = pd.DataFrame(RNG.normal(size=(N, 3)), columns=["noise", "strong", "$weak$"])
Y = 3 * NUMBERS["strong"] + NUMBERS["$weak$"] + RNG.normal(size=N)
LINEAR = {"choice": ["linear"]}


def test_columns_are_the_users_own_in_any_form_and_for_a_loaded_search():
    table = NUMBERS.assign(id=range(N), strong=[f"${value:.2f}" for value in NUMBERS["strong"]])
    search = pickle.loads(pickle.dumps(AutoSearchCV(None, LINEAR).fit(table, Y)))
    found = column_importances(search, table, Y)
    assert found["name"][:2] == ["strong", "$weak$"]
    assert found["importance"][:2] == pytest.approx([18, 2], rel=0.25)  # twice its variance
    assert (found["std"][:2] > 0).all() & (found["std"][:2] < found["importance"][:2] / 4).all()
    assert found["importance"][found["name"].index("id")] == 0
    np.testing.assert_equal(column_importances(search, table.to_dict("records"), Y), found)
    frame = pytest.importorskip("polars").from_pandas(table)
    np.testing.assert_equal(column_importances(search, frame, Y), found)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_a_model_gets_no_credit_for_what_it_has_memorised(form):
    search = GridSearchCV(DecisionTreeRegressor(random_state=0), {}).fit(X := form(NUMBERS), Y)
    found = column_importances(search, X, Y)
    assert (found["name"], abs(found["importance"][2]) < 0.03) == (["1", "2", "0"], True)


def test_they_keep_to_the_searchs_groups_and_time():
    groups = np.arange(N) // 10
    table = NUMBERS.assign(which=groups)
    y = 0.3 * Y + 3 * RNG.normal(size=N)[groups]
    tree = DecisionTreeRegressor(min_samples_leaf=5, random_state=0)
    shuffled = column_importances(AutoSearchCV(tree, {}).fit(table, y), table, y)["importance"][0]
    for search, params in (
        (AutoSearchCV(tree, {}, time="which"), {}),
        (
            SDAROSearchCV(tree, {}, cv=GroupKFold(), scoring="neg_mean_squared_error"),
            {"groups": groups},
        ),
    ):
        found = column_importances(search.fit(table, y, **params), table, y, **params)
        assert found["importance"][found["name"].index("which")] < shuffled / 2
    with pytest.raises(ValueError, match="pass its groups too"):
        column_importances(search, table, y)


def test_the_plot_takes_a_search_or_the_figures():
    pytest.importorskip("matplotlib")
    search = SDAROSearchCV(Ridge(), {}).fit(NUMBERS, Y)
    for ax in (
        plot_columns(search, NUMBERS, Y),
        plot_columns(column_importances(search, NUMBERS, Y)),
    ):
        assert [label.get_text() for label in ax.get_yticklabels()] == [
            "strong",
            r"\$weak\$",
            "noise",
        ]


@pytest.mark.parametrize(
    ("leak", "y"),
    [
        (Y * 1000, Y > 2),
        (np.where(Y > 2, RNG.random(N), np.nan), Y > 2),
        (np.where(Y > 2, "paid", RNG.choice(["late", "open"], N)), Y > 2),
        (np.exp(Y / 3), Y),
    ],
)
def test_the_verdict_names_a_column_that_gives_the_target_away(leak, y):
    search = AutoSearchCV(None, LINEAR).fit(NUMBERS.assign(later=leak), y)
    assert "Column 'later' alone predicts" in summarize(pickle.loads(pickle.dumps(search)))


def test_and_rows_that_are_sorted_by_it():
    order = np.argsort(y := (Y > 2).to_numpy(), kind="stable")
    verdict = summarize(SDAROSearchCV(LogisticRegression(), {}).fit(NUMBERS.iloc[order], y[order]))
    assert ("The order of the rows" in verdict, "Column" in verdict) == (True, False)


def test_it_is_quiet_on_a_strong_column_on_groups_and_on_a_series():
    groups, walk = np.arange(N) // 10, np.sin(np.arange(N) / 40)
    for options, table, y, params in (
        ({}, NUMBERS.assign(close=Y + 0.2 * Y.std() * RNG.normal(size=N)), Y, {}),
        ({}, NUMBERS.iloc[groups], Y.iloc[groups], {"groups": groups}),
        ({"time": "step"}, NUMBERS.assign(step=range(N)), walk, {}),
    ):
        assert "alone predicts" not in summarize(
            AutoSearchCV(Ridge(), {}, **options).fit(table, y, **params)
        )


def test_splits_that_are_too_small_to_shuffle_are_not_taken():
    search = SDAROSearchCV(Ridge(), {}, cv=LeaveOneOut(), scoring="neg_mean_squared_error")
    found = column_importances(search.fit(NUMBERS[:30], Y[:30]), NUMBERS, Y)
    assert (found["name"][0], found["importance"][0] > 10) == ("strong", True)


def test_cells_that_only_the_model_can_read_cost_no_search():
    model = make_pipeline(FunctionTransformer(np.abs), Ridge())
    assert SDAROSearchCV(model, {}).fit(NUMBERS * 1j, Y.abs()).best_score_ > 0.5
