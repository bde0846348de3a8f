"""A model that people can ship: a lean blend, and ``export_model``."""

import pickle
import re
from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.ensemble import VotingClassifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import AutoSearchCV, OneOf, SDAROSearchCV, export_model
from sklearn_sdaro.tables.schema import Schema
from tests.estimators.test_default_models import FAMILIES, MESSY, SIGNAL, quick_families
from tests.search.test_auto_on_time import sleep
from tests.simulation import simulated
from tests.tables.test_reading import REVIEWS, counting

RNG, N = np.random.default_rng(0), 400
X = RNG.normal(size=(N, 3))
Y = np.where(X[:, 0] + (X[:, 1] > 0) + RNG.normal(size=N) > 2, "rare", "usual")
OWN = OneOf([("linear", LogisticRegression()), ("tree", DecisionTreeClassifier(max_depth=2))])
EACH = {"choice": ["linear", "tree"]}


class Costly(RegressorMixin, BaseEstimator):
    """Predicts one column."""

    def __init__(self, column=0, megabytes=0, seconds=0):
        self.column, self.megabytes, self.seconds = column, megabytes, seconds

    def fit(self, X, y):
        self.ballast_ = np.zeros(self.megabytes * 10**6, np.uint8)
        return self

    def predict(self, X):
        sleep(self.seconds)
        return X[:, self.column]


@pytest.mark.parametrize("cost", [{"megabytes": 1}, {"seconds": 0.1}, {}])
@pytest.mark.parametrize("other_noise", [1, 4])
@patch("sklearn_sdaro.ensemble.economy._FOR_A_MEGABYTE", 0.02)
def test_a_member_stays_only_if_it_pays_for_its_size_and_its_time(cost, other_noise):
    y = X[:, 0]
    table = np.column_stack([y + X[:, 1], y + other_noise * X[:, 2]])
    space = [{"column": [0]}, {"column": [1]} | {name: [value] for name, value in cost.items()}]
    with simulated():
        search = AutoSearchCV(Costly(), space, random_state=0).fit(table, y)
    assert len(search.ensemble_weights_) == (1 if cost and other_noise > 1 else 2)


def test_the_splits_of_a_default_forest_share_the_trees_of_one():
    search = AutoSearchCV(OneOf(quick_families("regressor")), {"choice": ["forest"]}, time=None)
    members = search.fit(MESSY, SIGNAL).ensemble_.estimators_
    assert [len(member.estimator_.model_.estimators_) for member in members] == [3] * 5
    assert len(search.best_estimator_.estimator_.model_.estimators_) == 15


def test_a_default_booster_stops_growing_at_a_size():
    pytest.importorskip("lightgbm")
    space = {"lightgbm__model__n_estimators": [2000], "lightgbm__model__learning_rate": [0.001]}
    with patch("sklearn_sdaro.engine.timekeeper._LARGEST", 5e5), pytest.warns(match="improving"):
        search = AutoSearchCV(None, space).fit(X, X[:, 0])
    assert 2e5 < len(pickle.dumps(search.ensemble_)) < 7e5


@pytest.fixture(scope="module")
def messy():
    table = MESSY.assign(review=REVIEWS[: len(MESSY)]).sample(frac=1, random_state=0)
    y, models = SIGNAL[table.index], OneOf(quick_families("regressor"))
    with patch("sklearn_sdaro.ensemble.builder.select", lambda _, s: np.ones(len(s)) / len(s)):
        search = SDAROSearchCV(models, {"choice": FAMILIES}, cv=3, ensemble="splits").fit(table, y)
        return search, export_model(search, table, y), table, y


def test_an_export_has_each_member_once_parses_once_and_trains_again(messy):
    search, model, table, y = messy
    assert 1 < len(model.estimators_) <= len(search.ensemble_weights_)
    assert np.corrcoef(model.predict(table), search.predict(table))[0, 1] > 0.95
    with counting(Schema, "parse") as parse:
        again = clone(model).fit(table, y)
        assert_allclose(again.predict(table.to_dict("records")), model.predict(table))
    assert parse.call_count == 3


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_goes_through_joblib_and_skops_with_only_its_own_library(
    name, messy, tmp_path
):
    table, y = messy[2:]
    search = SDAROSearchCV(OneOf(quick_families("regressor")), {"choice": [name]}, cv=2)
    model = export_model(search.fit(table, y), table, y)
    joblib.dump(model, tmp_path / "model")
    assert_array_equal(joblib.load(tmp_path / "model").predict(table), search.predict(table))
    assert set(re.findall(rb"(xgboost|lightgbm|catboost)\.", pickle.dumps(model))) <= {
        name.replace("made_columns", "lightgbm").encode()
    }
    io = pytest.importorskip("skops.io")
    loaded = io.loads(stored := io.dumps(model), trusted=io.get_untrusted_types(data=stored))
    assert_allclose(loaded.predict(table), model.predict(table))


@pytest.mark.parametrize("scoring", ["f1", "neg_log_loss"])
@pytest.mark.parametrize("ensemble", [True, False])
def test_an_export_of_the_users_own_model_has_its_rule_and_no_class_of_ours(scoring, ensemble):
    space = {"oneof__choice": EACH["choice"]}
    search = AutoSearchCV(
        make_pipeline(StandardScaler(), OWN), space, scoring=scoring, random_state=0
    )
    model = export_model(search.set_params(ensemble=ensemble).fit(X, Y), X, Y)
    assert b"sdaro" not in pickle.dumps(model)
    assert isinstance(model, FixedThresholdClassifier) == (scoring == "f1")
    assert (model.predict(X) == search.predict(X)).mean() > 0.93
    assert_array_equal(clone(model).fit(X, Y).predict(X), model.predict(X))


@pytest.mark.parametrize(
    "model",
    [
        LogisticRegression(class_weight={"rare": 9, "usual": 1}),
        FixedThresholdClassifier(LogisticRegression(), threshold=0.1, pos_label="rare"),
        LinearSVC(class_weight={"rare": 9, "usual": 1}),
    ],
)
def test_labels_in_a_members_parameters_keep_their_meaning(model):
    space = {next(name for name in model.get_params() if name.endswith("C")): [1, 1.1, 1.2]}
    search = SDAROSearchCV(model, space, ensemble=True).fit(X, Y)
    exported = clone(export_model(search, X, Y)).fit(X, Y)
    assert (exported.predict(X) == search.predict(X)).mean() > 0.98


def test_it_takes_any_search_and_asks_for_the_weights_that_that_had():
    y, weights = X[:, 0] ** 3, RNG.uniform(0, 1, N) ** 4
    grid = GridSearchCV(Ridge(), {"alpha": [1, 99]})
    with pytest.raises(NotFittedError):
        export_model(grid, X, y)
    assert_array_equal(export_model(grid.fit(X, y), X, y).coef_, grid.best_estimator_.coef_)
    search = SDAROSearchCV(Ridge(), grid.param_grid).fit(X, y, sample_weight=weights)
    with pytest.raises(ValueError, match="got sample_weight, so pass that too"):
        export_model(search, X, y)
    model = export_model(search, X, y, sample_weight=weights)
    assert_array_equal(model.coef_, search.best_estimator_.coef_)


@pytest.mark.filterwarnings("ignore")
def test_mlflow_logs_and_serves_an_export(messy, tmp_path):
    sklearn = pytest.importorskip("mlflow.sklearn")
    io, (_, model, table, _) = pytest.importorskip("skops.io"), messy
    trusted = io.get_untrusted_types(data=io.dumps(model))
    sklearn.save_model(model, tmp_path / "model", pip_requirements=[], skops_trusted_types=trusted)
    loaded = sklearn.load_model(tmp_path / "model")
    assert_allclose(loaded.predict(pd.DataFrame(table)), model.predict(table))


def test_a_vote_of_the_users_own_is_no_blend():
    vote = VotingClassifier(OWN.estimators)
    search = SDAROSearchCV(OneOf([("vote", vote)]), {"choice": ["vote"]}).fit(X, Y)
    assert export_model(search, X, Y).voting == "hard"
