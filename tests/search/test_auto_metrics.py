"""``AutoSearchCV`` builds its model for the user's metric."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, softmax
from sklearn import config_context, metrics
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer, make_scorer
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import AutoSearchCV, OneOf, export_model
from sklearn_sdaro.inspection import estimate_score, summarize
from sklearn_sdaro.scoring.calibration import choose_rule, choose_shift, is_beaten
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.search import auto_rule
from tests.estimators.test_default_models import FAMILIES, family, quick_families
from tests.simulation import simulated

RNG, N = np.random.default_rng(0), 1500
X = RNG.normal(size=(2 * N, 3))
CHANCES = expit(X[:, 0] - 3)
RARE = RNG.random(2 * N) < CHANCES
THREE = (softmax(X + np.array([2.5, 0, -1]), axis=1).cumsum(1) < RNG.random((2 * N, 1))).sum(1)
SKEWED = np.exp(0.7 * X[:, 0] + RNG.normal(size=2 * N))
CS = {"C": [0.001, 1.0]}


def fitted(model, space, y, **options):
    with simulated(duration=lambda _: 1.0):
        return AutoSearchCV(model, space, cv=3, random_state=0, **options).fit(X[:N], y[:N])


def cost(y, labels):
    return np.mean(12 * (y > labels) + (y < labels))


COST = make_scorer(cost, greater_is_better=False)


@pytest.mark.parametrize("ensemble", [True, False])
@pytest.mark.parametrize(
    ("scoring", "y"),
    [("f1", RARE), ("matthews_corrcoef", RARE), (COST, RARE), ("balanced_accuracy", THREE)],
)
def test_a_rule_suits_the_metric_and_leaves_the_probabilities_alone(scoring, y, ensemble):
    search = fitted(LogisticRegression(), CS, y, scoring=scoring, ensemble=ensemble)
    plain, new = LogisticRegression().fit(X[:N], y[:N]), (X[N:], y[N:])
    score = search.score(*new)
    assert score > get_scorer(scoring)(plain, *new) + 0.1
    assert_allclose(search.predict_proba(X), plain.predict_proba(X), atol=0.06)
    assert search.best_params_ == {"C": 1.0}
    assert search.best_score_ == search.cv_results_["mean_test_score"][search.best_index_]
    assert search.best_score_ == pytest.approx(score, abs=0.08)
    for model in (search.best_estimator_, clone(search.best_estimator_).fit(X[:N], y[:N])):
        assert get_scorer(scoring)(model, *new) == pytest.approx(score, abs=0.02)
    loaded = pickle.loads(pickle.dumps(search))
    assert_array_equal(loaded.predict(X), search.predict(X))
    assert (found := estimate_score(loaded)).score == pytest.approx(score, abs=0.08)
    assert found.method == "bootstrap"
    assert "predict gives " in summarize(loaded)
    assert not search.multimetric_


def test_of_two_labels_of_text_the_rarer_is_the_positive_one():
    for rare, common in (("bad", "good"), ("yes", "no")):
        y = pd.Series(np.where(RARE, rare, common))
        search = fitted(LogisticRegression(), CS, y, scoring=["f1", "average_precision", "recall"])
        labels, verdict = search.predict(X[N:]), summarize(search)
        assert search.score(X[N:], y[N:]) == metrics.f1_score(y[N:], labels, pos_label=rare) > 0.2
        assert search.cv_results_["mean_test_recall"][search.best_index_] > 0.2
        assert f"The positive label is {rare!r}." in verdict
        assert f"predict gives {rare!r} where its probability is at least 0." in verdict


def test_a_rule_of_the_users_own_stays():
    model = FixedThresholdClassifier(LogisticRegression(), threshold=0.3)
    search = fitted(model, {"estimator__C": [0.5, 1.0]}, RARE, scoring="f1")
    assert_array_equal(search.predict(X), search.predict_proba(X)[:, 1] >= 0.3)


def test_a_cost_for_each_row_steers_the_rule():
    def lost(y, labels, amount):
        return np.mean(amount * (y > labels) + (y < labels))

    with config_context(enable_metadata_routing=True), simulated(duration=lambda _: 1.0):
        scoring = make_scorer(lost, greater_is_better=False).set_score_request(amount="sums")
        search = AutoSearchCV(LogisticRegression(), CS, scoring=scoring, random_state=0)
        search.fit(X, RARE, sums=RNG.uniform(15, 25, 2 * N))
    assert 0.02 < search.ensemble_.threshold < 0.1  # in theory, 1 / 21


def test_a_rule_does_not_follow_the_luck_of_a_few_hundred_rows():
    chances, metric, ours, greedy = expit(2 * X[:, 0] - 1), Metric("", metrics.f1_score), [], []
    y, table = (RNG.random(2 * N) < chances) * 1, np.column_stack([1 - chances, chances])
    for rows in np.split(np.arange(2 * N), 20):
        rule = choose_rule(metric, np.arange(2), table[rows], y[rows])[0]
        ours.append(rule.around(None).threshold if rule else 0.5)
        precision, recall, cuts = metrics.precision_recall_curve(y[rows], chances[rows])
        greedy.append(cuts[np.argmax(precision * recall / (precision + recall + 1e-9))])
    expected = [
        np.mean([2 * chances @ (on := chances > cut) / (chances + on).sum() for cut in cuts])
        for cuts in (ours, greedy)
    ]
    assert expected[0] > expected[1]


LOSSES = {
    "absolute": "neg_mean_absolute_error",
    "percentage": "neg_mean_absolute_percentage_error",
    "log": "neg_mean_squared_log_error",
    "quantile:0.9": make_scorer(metrics.mean_pinball_loss, alpha=0.9, greater_is_better=False),
    "tweedie:1": "neg_mean_poisson_deviance",
    "tweedie:1.5": make_scorer(metrics.d2_tweedie_score, power=1.5),
    "tweedie:2": "neg_mean_gamma_deviance",
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("loss", LOSSES)
def test_every_family_is_trained_on_the_metrics_loss_or_left_out(loss):
    scorer, new = get_scorer(LOSSES[loss]), (X[N:], SKEWED[N:])
    models = OneOf(quick_families("regressor"))
    search = fitted(models, {"choice": FAMILIES}, SKEWED, scoring=LOSSES[loss])
    tried = {params["choice"]: params for params in search.cv_results_["params"]}
    assert all(params[f"{name}__loss"] == loss for name, params in tried.items())
    left_out = {"quantile": ["forest", "extra_trees"]}
    assert sorted({*FAMILIES} - {*tried}) == sorted(left_out.get(loss.split(":")[0], []))
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    for name in {FAMILIES[0], "linear"}:
        plain = family(name, "regressor").fit(X[:N], SKEWED[:N])
        own = clone(plain).set_params(**tried[name]).fit(X[:N], SKEWED[:N])
        if "tweedie" in loss or loss == "log":
            assert own.predict(30 * X).min() >= (loss != "log") * 1e-9
        else:
            assert scorer(own, *new) > scorer(plain, *new)
    if loss == "quantile:0.9":
        assert np.mean(SKEWED[N:] < search.predict(X[N:])) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("ensemble", [True, False])
@pytest.mark.parametrize("level", [0.1, 0.9])
def test_a_quantile_that_is_off_is_shifted_to_cover_its_share(level, ensemble):
    scoring = make_scorer(metrics.mean_pinball_loss, alpha=level, greater_is_better=False)
    options = {"scoring": scoring, "ensemble": ensemble}
    y = X[:, 0] + np.random.default_rng(1).normal(size=2 * N)
    search = fitted(Ridge(), {"alpha": [1, 300]}, y, **options)
    loaded, exported = pickle.loads(pickle.dumps(search)), export_model(search, X[:N], y[:N])
    for model in (loaded, exported, clone(exported).fit(X[:N], y[:N])):
        assert np.mean(y[N:] < model.predict(X[N:])) == pytest.approx(level, abs=0.03)
    found, score = estimate_score(loaded), search.score(X[N:], y[N:])
    assert search.best_score_ < found.low < score < found.high
    assert "so that the quantile covers its share" in summarize(loaded)


def test_a_shift_counts_the_weights_and_is_left_out_where_it_adds_nothing():
    y, options = np.arange(1000.0), {"alpha": 0.5}
    weights = {"sample_weight": np.where(y < 100, 1.0, 1e-9)}
    metric = Metric("", metrics.mean_pinball_loss, -1, options=options | weights)
    assert choose_shift(metric, 0 * y, y)[0].value == pytest.approx(50, abs=1)
    assert choose_shift(metric, y, y) == (None, 0)
    search = fitted(Ridge(), {"alpha": [1, 2]}, SKEWED, scoring="neg_mean_absolute_error")
    assert not hasattr(search.ensemble_, "shift")


@pytest.mark.parametrize("opaque", [False, True])
def test_for_a_metric_that_we_cannot_read_the_search_tries_losses(opaque):
    def lopsided(y, values):
        return -np.mean(np.where(y > values, 4 * (y - values), values - y))

    scoring = (lambda m, X, y: lopsided(y, m.predict(X))) if opaque else make_scorer(lopsided)
    search = fitted(family("linear", "regressor"), {"choice": ["linear"]}, SKEWED, scoring=scoring)
    assert search.space_["linear__loss"].choices == ["quantile:0.8", "squared", "log"]
    assert search.best_params_["linear__loss"] == "quantile:0.8"


@pytest.mark.parametrize(
    ("name", "loss", "message"),
    [
        ("linear", "quantile:2", "loss must be"),
        ("linear", "tweedie:1", "no negative values"),
        ("forest", "quantile:0.9", "cannot have loss"),
    ],
)
def test_a_loss_that_cannot_be_had_is_refused(name, loss, message):
    with pytest.raises(ValueError, match=message):
        family(name, "regressor").set_params(**{f"{name}__loss": loss}).fit(X, X[:, 0])


class Timid(LogisticRegression):
    """Sees ``columns`` of the table, and keeps only ``nerve`` of its confidence."""

    def __init__(self, columns=3, nerve=1.0):
        super().__init__()
        self.columns, self.nerve = columns, nerve

    def fit(self, X, y):
        return super().fit(X * (np.arange(3) < self.columns), y)

    def predict_proba(self, X):
        return softmax(self.nerve * self.decision_function(X), axis=1)


@pytest.mark.parametrize("ensemble", [True, False])
@pytest.mark.parametrize(("other", "wins"), [(2, True), (3, False)])
def test_a_timid_model_wins_only_if_its_labels_are_clearly_better(other, wins, ensemble):
    space = [{"columns": [3], "nerve": [0.01]}, {"columns": [other], "nerve": [1.0]}]
    search = fitted(Timid(), space, X.argmax(axis=1), scoring="accuracy", ensemble=ensemble)
    assert search.cv_results_["rank_test_neg_log_loss"][search.best_index_] == 1 + wins
    assert (search.best_params_["nerve"] == 0.01) == wins
    assert search.score(X[N:], X[N:].argmax(axis=1)) > 0.95
    assert search.best_score_ > 0.95
    assert "Expected" in summarize(search)


def test_a_rival_is_judged_on_draws_that_keep_a_rare_class():
    def profit(y, labels):
        _, false_alarms, _, hits = metrics.confusion_matrix(y, labels).ravel()
        return 10 * hits - false_alarms

    codes = (np.arange(200) < 2) * 1
    blind, right = np.tile([0.99, 0.01], (200, 1)), np.eye(2)[codes]
    assert is_beaten(Metric("profit", profit), np.arange(2), blind, right, codes)
    assert not is_beaten(Metric("profit", profit), np.arange(2), right, blind, codes)


def test_the_luck_of_a_candidate_that_overrules_log_loss_is_taken_off_the_estimate(monkeypatch):
    monkeypatch.setattr(auto_rule, "is_beaten", lambda *_: True)
    model, space = (
        DecisionTreeClassifier(max_features=1, min_samples_leaf=9),
        {"random_state": range(30)},
    )
    seen, estimated = [], []
    for seed in range(4):  # no model can beat a half on these labels
        rng = np.random.default_rng(seed)
        rows, y = rng.normal(size=(200, 30)), rng.permutation(200) % 2
        with simulated(duration=lambda _: 0.1):
            search = AutoSearchCV(model, space, scoring="accuracy", cv=3, random_state=0)
            with pytest.warns(UserWarning, match="no better than"):
                search.fit(rows, y)
        seen.append(search.best_score_)
        estimated.append(estimate_score(search).score)
    assert abs(np.mean(estimated) - 0.5) < (np.mean(seen) - 0.5) / 2
