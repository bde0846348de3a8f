"""The settings that a search without a space starts from."""

import json
from importlib.resources import files

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Lasso, Ridge
from sklearn.svm import SVR

from sklearn_sdaro import OneOf, SDAROSearchCV, default_models, default_space
from tests.boosters import X, Y, booster
from tests.helpers import tried
from tests.simulation import simulated

LISTS = json.loads((files("sklearn_sdaro.estimators") / "portfolio.json").read_text())


def learnt(family, name, size="500"):
    return [entry[name] for entry in LISTS[size] if entry["family"] == family]


def proposed(model, n_iter, X=X, y=Y):
    with simulated(outcome=lambda params, split: 0.0):
        return SDAROSearchCV(model, n_iter=n_iter, cv=2, refit=False).fit(X, y)


def test_the_model_as_given_is_followed_by_the_portfolio_for_a_table_of_that_size():
    model = booster("lightgbm", min_data_in_leaf=7)  # the alias gets the portfolio's values
    for size in LISTS:
        rows = np.zeros((int(size), 1))
        found = tried(proposed(model, 3, rows, rows[:, 0]), "min_data_in_leaf")
        assert found == [7, *learnt("lightgbm", "min_child_samples", size)[:2]]


def test_scikit_learns_booster_borrows_lightgbms_settings():
    search = proposed(HistGradientBoostingRegressor(), 3)
    assert tried(search, "max_leaf_nodes")[1:] == learnt("lightgbm", "num_leaves")[:2]


def test_a_setting_moves_with_a_range_that_follows_the_targets_units():
    found = tried(proposed(SVR(), 2, y=1000 * Y / Y.std()), "C")
    assert found[1] == pytest.approx(1000 * learnt("svm", "C")[0])


def test_families_take_turns_in_the_portfolios_order_and_one_with_no_settings_is_still_searched():
    model = OneOf([("lasso", Lasso()), ("svm", SVR()), ("linear", Ridge())])
    choices = tried(proposed(model, 14), "choice")
    order = [entry["family"] for entry in LISTS["500"] if entry["family"] in ("svm", "linear")]
    assert choices[:6] == ["lasso", "svm", "linear", *order[:3]]
    assert choices.count("lasso") > 1


def test_a_space_of_your_own_has_no_portfolio():
    with simulated(outcome=lambda params, split: 0.0):
        search = SDAROSearchCV(Ridge(), default_space(Ridge()), n_iter=4, refit=False).fit(X, Y)
    assert set(tried(search, "alpha")).isdisjoint(learnt("linear", "alpha"))


def default_choices(n_classes, n_iter):
    y, model = np.arange(600) % n_classes, default_models("classifier")
    with simulated(outcome=lambda params, split: 0.0):
        search = SDAROSearchCV(model, n_iter=n_iter, cv=2, refit=False)
        return tried(search.fit(np.arange(600.0)[:, None] % 7, y), "choice")


def test_cheap_and_unlike_default_models_come_before_a_second_booster():
    assert default_choices(2, 3)[1:] == ["linear", "mlp"]


def test_with_many_classes_they_come_before_the_first():
    assert {*default_choices(50, 6)} <= {"linear", "splines", "mlp"}
