"""What ``AutoSearchCV`` chooses for its user, and that it is an ordinary estimator."""

import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest
import sklearn
from joblib import cpu_count, parallel_config
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer, log_loss
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from sklearn_sdaro import AutoSearchCV, OneOf, default_models
from sklearn_sdaro._records import Split
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.fitting.folds import make_splits
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.inspection import (
    estimate_score,
    parameter_importances,
    plot_parameters,
    summarize,
)
from tests.boosters import TARGETS, X, Y, booster
from tests.estimators.test_default_models import LABELS, MESSY
from tests.helpers import ROOT
from tests.simulation import simulated

ALPHAS, CS = {"alpha": [0.1, 30.0]}, {"C": [0.1, 1.0]}


@pytest.mark.parametrize(("model", "space"), [(Ridge(), ALPHAS), (LogisticRegression(), CS)])
@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks(model, space):
    results = check_estimator(AutoSearchCV(model, space, cv=2), on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    # It wants the model's own TypeError, which we report as the cause that there is no winner.
    assert "TypeError: float() argument" in str(failed.pop("check_dtype_object"))
    assert failed == {}


def test_the_default_models_on_a_messy_table_with_a_class_of_one_row(capsys):
    search = AutoSearchCV(default_models("classifier"), max_time=45, cv=2, verbose=1)
    with simulated(duration=lambda _: 1.5):
        search.fit(MESSY, LABELS, sample_weight=np.ones(len(LABELS)))
    families = [params["choice"] for params in search.cv_results_["params"]]
    assert {"lightgbm", "boosting"} & {*families[:4]}
    assert len(set(families)) >= 3
    assert list(search.classes_) == ["big", "small", "unique"]
    assert (pickle.loads(pickle.dumps(search)).predict(MESSY) == LABELS).mean() > 0.8
    assert (
        f"best loss {-search.best_score_:.6g} ({search.best_params_['choice']})"
        in capsys.readouterr().err
    )
    assert "predict blends" in summarize(search)
    assert sum(parameter_importances(search).values()) == pytest.approx(1)
    assert len(plot_parameters(search, params="choice")) == 1


@pytest.mark.parametrize(
    ("model", "space", "y", "metric"),
    [
        (Ridge(), ALPHAS, Y, "neg_mean_squared_error"),
        (LogisticRegression(), CS, Y > 0, "neg_log_loss"),
        (SVC(), CS, Y > 0, "accuracy"),
        (
            OneOf([("a", LogisticRegression()), ("b", SVC())]),
            {"choice": ["a", "b"]},
            Y > 0,
            "accuracy",
        ),
    ],
)
def test_the_default_metric_is_one_that_every_candidate_has(model, space, y, metric):
    search = AutoSearchCV(model, space, cv=KFold(3)).fit(X, y)
    best = search.best_estimator_
    assert search.best_score_ == cross_val_score(best, X, y, cv=KFold(3), scoring=metric).mean()
    assert search.score(X, y) == get_scorer(metric)(search.ensemble_, X, y)


def test_log_loss_outlives_a_split_that_lacks_a_class_on_either_side():
    y = np.r_[TARGETS["binary"][:-3], 2, 2, 2]
    search = AutoSearchCV(LogisticRegression(), CS, cv=TimeSeriesSplit(3)).fit(X, y)
    assert np.isfinite(search.best_score_)
    assert search.predict_proba(X).shape == (len(X), 3)
    train, test = list(TimeSeriesSplit(3).split(X))[-1]
    chances = clone(search.best_estimator_).fit(X[train], y[train]).predict_proba(X[test])
    expected = -log_loss(y[test], np.c_[chances, np.zeros(len(test))])
    assert search.cv_results_["split2_test_score"][search.best_index_] == pytest.approx(expected)


def test_of_several_metrics_the_first_is_optimised():
    search = AutoSearchCV(Ridge(), ALPHAS, scoring=["r2", "neg_max_error"]).fit(X, Y)
    assert search.best_score_ == search.cv_results_["mean_test_r2"].max()


@pytest.mark.filterwarnings("error")
def test_a_model_that_cannot_be_blended_is_tuned_all_the_same():
    search = AutoSearchCV(KMeans(random_state=0), {"n_clusters": [2, 5]}).fit(X)
    assert search.best_params_ == {"n_clusters": 5}
    assert not hasattr(search, "ensemble_")


def test_a_scorer_that_rules_out_a_blend_costs_only_the_blend():
    search = AutoSearchCV(Ridge(), ALPHAS, scoring=lambda m, X, y: -abs(m.coef_).sum())
    with pytest.warns(UserWarning, match="best candidate alone.*does not follow"):
        assert search.fit(X, Y).best_params_ == {"alpha": 30.0}
    assert_allclose(search.predict(X), search.best_estimator_.predict(X))


class Tracing(Ridge):
    """Fails if it is asked about a group that it has seen; the first column is the group."""

    def fit(self, X, y):
        self.seen_ = set(X[:, 0])
        return super().fit(X, y)


def unseen_groups(model, X, y):
    return float(model.seen_.isdisjoint(X[:, 0]))


@pytest.mark.parametrize(("cv", "routing"), [(None, False), (3, False), (None, True)])
def test_groups_stay_whole_without_a_splitter(cv, routing):
    rows = np.c_[np.arange(len(X)) % 12, X]
    search = AutoSearchCV(Tracing(), ALPHAS, scoring=unseen_groups, cv=cv, ensemble=False)
    with config_context(enable_metadata_routing=routing):
        search.fit(rows, Y, groups=[f"group {number}" for number in rows[:, 0]])
    assert (search.best_score_, search.n_splits_) == (1, cv or 5)
    assert search.fit(rows, Y).best_score_ == 0


@pytest.mark.parametrize("n_splits", [1, 5])
def test_its_splits_are_stratified_and_always_learn_every_class(n_splits):
    y = np.repeat([0, 1, 2, 3], [900, 97, 2, 1])
    splits = make_splits(1000, y, None, n_splits, seed=0)
    for train, test in splits:
        assert sorted([*train, *test]) == list(range(1000))
        assert set(y[train]) == {0, 1, 2, 3}
        assert np.bincount(y[test])[:2] == pytest.approx([180, 19.4], abs=1)
    assert len({row for _, test in splits for row in test}) == pytest.approx(200 * n_splits, abs=1)


def test_samples_respect_classes_groups_and_time():
    rows, labels = np.arange(10_000), np.repeat(["a", "b", "c"], [9000, 990, 10])
    split = Split(rows[rows % 10 > 0], rows[::10])
    train, test = Samples([split], labels, None, 0).split(0, 500)
    assert np.unique(labels[train], return_counts=True)[1] == pytest.approx([450, 50, 2], abs=3)
    assert (np.diff(train) > 0).all()
    assert set(train) <= set(split.train)
    assert test is split.test
    grouped = Samples([split], labels, rows // 20, 0).split(0, 500).train
    assert set(np.bincount(grouped // 20)) == {0, 18}
    assert set(labels[grouped]) == {"a", "b", "c"}
    assert len(Samples([split], None, rows // 5000, 0).split(0, 500).train) == pytest.approx(
        500, abs=1
    )
    latest = Samples([Split(rows[:9000], rows[9000:])], None, None, 0).split(0, 500).train
    assert latest.tolist() == list(range(9000 - len(latest), 9000))


@pytest.mark.parametrize("library", ["lightgbm", "xgboost", "catboost", "forest"])
def test_with_several_workers_a_model_gets_only_its_share_of_the_cores(library):
    name = "thread_count" if library == "catboost" else "n_jobs"
    if library == "forest":
        model = RandomForestRegressor(3, n_jobs=-1)
    else:
        model = booster(library, **{name: None})
    before = model.get_params().get(name)
    with parallel_config("threading"):
        search = AutoSearchCV(
            model, {"max_depth" if name == "n_jobs" else "depth": [2]}, cv=2, n_jobs=2
        ).fit(X, Y)
    assert search.best_estimator_.get_params()[name] == max(cpu_count() // 2, 1)
    assert model.get_params().get(name) == before


class Interrupting(Ridge):
    def fit(self, X, y):
        if self.alpha > 1:
            raise KeyboardInterrupt
        return super().fit(X, y)


def test_ctrl_c_keeps_the_results_so_far():
    search = AutoSearchCV(Interrupting(), ALPHAS)
    with pytest.raises(KeyboardInterrupt):
        search.fit(X, Y)
    assert (search.best_params_, search.stop_reason_) == ({"alpha": 0.1}, "interrupted")


def test_a_table_that_no_candidate_can_fit_is_reported_without_waiting_for_the_limit():
    search = AutoSearchCV(Ridge(), max_time=1000, cv=2)
    with simulated(duration=lambda _: 1) as clock, pytest.raises(ValueError, match="contains NaN"):
        search.fit(X * np.nan, Y)
    assert clock.now < 100


class Stalling(Ridge):
    def fit(self, X, y):
        time.sleep(600 * (self.alpha > 1))
        return super().fit(X, y)


def test_with_workers_a_fit_that_will_not_end_is_given_up():
    search = AutoSearchCV(
        Stalling(), ALPHAS, max_time=1, cv=[(range(99), range(99, 120))], n_jobs=2
    )
    assert search.fit(X[:120], Y[:120]).cv_results_["params"] == [{"alpha": 0.1}]
    assert search.stop_reason_ == "max_time"


def test_however_short_the_time_there_is_a_model():
    with Runtime(iter(range(10**6)).__next__).in_use(), pytest.warns(UserWarning, match="no time"):
        search = AutoSearchCV(Ridge(), max_time=1).fit(X, Y)
    assert search.best_estimator_.score(X, Y) > 0.2


def test_it_runs_on_another_device():
    pytest.importorskip("array_api_strict")
    if tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 8):
        pytest.skip("scikit-learn's searches take devices from 1.8 on")
    code = """
import array_api_strict as xp, numpy as np, sklearn
from sklearn.linear_model import Ridge
from sklearn_sdaro import AutoSearchCV
sklearn.set_config(array_api_dispatch=True)
X = np.random.default_rng(0).normal(size=(99, 3))
X, y = (xp.asarray(a, device=xp.Device("device1")) for a in (X, X.sum(axis=1)))
search = AutoSearchCV(Ridge(solver="svd"), max_time=1).fit(X, y)
assert search.predict(X).device == X.device and search.score(X, y) > -0.1
"""
    env = os.environ | {"SCIPY_ARRAY_API": "1"}
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=env, check=True)


@pytest.mark.filterwarnings("error")
def test_many_classes_bring_no_false_warning():
    y = np.arange(300) % 30
    rows = np.eye(30)[y] + 0.2 * np.random.default_rng(0).normal(size=(300, 30))
    search = AutoSearchCV(default_models("classifier"), {"choice": ["linear"]}).fit(rows, y * 1.0)
    assert "beyond the noise" in summarize(search)


def test_importances_are_only_of_what_varied_within_its_family():
    search = AutoSearchCV(default_models("regressor"), max_time=20, cv=2)
    with simulated(duration=lambda _: 1.0):
        rows = search.fit(X, Y).cv_results_["params"]
    names = {name for row in rows for name in row}
    varied = {name for name in names if len({str(row[name]) for row in rows if name in row}) > 1}
    assert {"choice"} <= parameter_importances(search).keys() <= varied < names


def test_a_function_as_scorer_gets_an_estimate_from_a_holdout():
    def error(model, X, y):
        return -np.abs(model.predict(X) - y).mean()

    search = AutoSearchCV(Ridge(), ALPHAS, scoring=error, cv=[(range(120), range(120, 240))])
    found = estimate_score(search.fit(X, Y))
    assert found.low < found.score <= search.best_score_ < found.high
