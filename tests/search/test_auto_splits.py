"""The splits that ``AutoSearchCV`` makes: each can be scored, and none leaks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn import config_context
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from sklearn_sdaro import AutoSearchCV
from sklearn_sdaro.fitting.folds import make_splits
from sklearn_sdaro.inspection import estimate_score
from sklearn_sdaro.tables.copies import groups_with_copies
from tests.boosters import X, Y
from tests.search.test_auto_search import ALPHAS, Tracing, unseen_groups

RNG = np.random.default_rng(0)


@given(
    sizes=st.lists(st.sampled_from([1, 2, 3, 4, 30]), min_size=1, max_size=3),
    n_groups=st.sampled_from([None, 12, 40]),
    n_splits=st.sampled_from([1, 3, 5]),
    seed=st.integers(0, 999),
)
def test_every_split_learns_every_class_and_tests_two_if_it_can(sizes, n_groups, n_splits, seed):
    y = np.repeat(np.arange(len(sizes) + 1), [80, *sizes])
    groups = n_groups and np.random.default_rng(seed).integers(n_groups, size=len(y))
    units = np.arange(len(y)) if groups is None else groups
    n_units = [len(set(units[y == label])) for label in set(y)]
    for train, test in make_splits(len(y), y, groups, n_splits, seed):
        assert len(test)
        assert set(y[train]) == set(y)
        assert set(units[train]).isdisjoint(units[test])
        assert len(set(y[test])) > 1 or min(n_units) == 1


@pytest.mark.parametrize("seed", range(10))
def test_a_holdout_of_unequal_groups_has_about_the_rows_meant(seed):
    groups = np.repeat(
        np.arange(200), np.random.default_rng(seed).lognormal(5, 1.3, 200).astype(int)
    )
    ((_, test),) = make_splits(len(groups), None, groups, 1, seed)
    assert 2400 < len(test) <= 2750


@pytest.mark.parametrize("wrap", [lambda search: search, make_pipeline])
@pytest.mark.parametrize("cv", [None, 3])
def test_groups_reach_the_inner_splits_of_a_nested_search(wrap, cv):
    groups = np.arange(len(X)) % 12
    search = wrap(AutoSearchCV(Tracing(), ALPHAS, scoring=unseen_groups, cv=cv, ensemble=False))
    options = {"cv": GroupKFold(2), "params": {"groups": groups}, "return_estimator": True}
    with config_context(enable_metadata_routing=True):
        found = cross_validate(search, np.c_[groups, X], Y, **options)["estimator"]
    assert [(s[-1] if hasattr(s, "steps") else s).best_score_ for s in found] == [1, 1]


@pytest.mark.filterwarnings("ignore")
def test_copies_of_a_row_do_not_test_each_other():
    rows, y = RNG.normal(size=(200, 5)).repeat(2, axis=0), RNG.integers(2, size=200).repeat(2)
    search = AutoSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 9]}, scoring="accuracy")
    assert estimate_score(search.fit(rows, y)).low < 0.55


WORDS = RNG.choice(list("abcdefgh"), (300, 10))
FORMS = {
    "numbers": RNG.normal(size=(300, 3)),
    "sparse": sparse.random(300, 500, 0.05, format="csr", random_state=0),
    "texts": np.array([" ".join(row) for row in RNG.choice(list("abcdefgh"), (300, 20))]),
    "categories": WORDS,
    "images": RNG.integers(255, size=(300, 4, 4)),
}


@pytest.mark.parametrize("form", FORMS)
def test_copies_are_found_in_any_form_of_table(form):
    source, y = np.r_[np.arange(300), np.arange(40).repeat(2)], RNG.integers(2, size=300)
    assert groups_with_copies(FORMS[form], y, None) is None
    assert groups_with_copies(FORMS[form][source], y[source], None).tolist() == source.tolist()


def test_copies_with_new_row_numbers_are_found_and_join_their_groups():
    source = np.r_[np.arange(200), 0]
    table = pd.DataFrame(X[source]).assign(id=range(201), name=[f"row {i}" for i in range(201)])
    joined = groups_with_copies(table, Y[source], np.arange(201) // 10)
    assert joined[0] == joined[9] == joined[200] != joined[10]


@pytest.mark.parametrize(("n_levels", "n_columns"), [(2, 4), (4, 5), (40, 2)])
def test_rows_that_are_equal_by_chance_stay_apart(n_levels, n_columns):
    rows = RNG.integers(n_levels, size=(2000, n_columns))
    assert groups_with_copies(rows, rows.sum(axis=1) % 2, None) is None


def test_repeated_measurements_are_no_copies():
    assert groups_with_copies(X.repeat(2, axis=0), RNG.normal(size=2 * len(X)), None) is None
