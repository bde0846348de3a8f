"""The network of ``default_models``."""

import pickle
import signal
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import r2_score
from sklearn.model_selection import ShuffleSplit

from sklearn_sdaro import AutoSearchCV, OneOf, default_models
from sklearn_sdaro.estimators.families import table_network
from sklearn_sdaro.estimators.perceptron import Training
from sklearn_sdaro.tables.bins import Bins
from tests.boosters import assert_ordinary
from tests.simulation import simulated

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (1200, 3))
Y = np.sin(9 * X[:, 0]) + X[:, 1] * X[:, 2]


def network(kind="regressor", **params):
    return dict(default_models(kind).estimators)["mlp"].set_params(**params)


def test_the_gradient_is_that_of_the_loss():
    columns, inputs, y = np.array([0, 0, 1, 2]), RNG.normal(size=(6, 4)), RNG.normal(size=(6, 2))
    training = Training(columns, [5, 3], np.zeros(2), np.random.default_rng(0))
    training._values += RNG.normal(0, 0.3, len(training._values))

    def loss(change):
        training._mean[:] = training._values + change
        return ((table_network.forward(training.layers(), inputs) - y) ** 2).sum() / 2

    steps = 1e-2 * np.eye(len(training._values))
    training.find_slopes(inputs.astype(np.float32), lambda outputs: outputs - y, 0)
    assert_allclose(training._slopes, [(loss(s) - loss(-s)) / 2e-2 for s in steps], atol=3e-3)


def test_bins_let_it_learn_a_wavy_effect_sooner():
    fitted = (network(model__n_bins=n, model__n_rounds=12).fit(X[:900], Y[:900]) for n in (1, 16))
    plain, binned = (r2_score(Y[900:], model.predict(X[900:])) for model in fitted)
    assert binned > max(0.85, plain + 0.1)


def test_a_wild_value_moves_no_input_far_and_a_wide_table_gets_fewer_bins():
    bins = Bins(X, np.zeros(3, bool), 16)
    assert np.abs(bins.transform(np.array([[1e30, -1e30, np.nan]]))).max() < 3.2
    assert len(Bins(RNG.normal(size=(50, 400)), np.zeros(400, bool), 16).columns) <= 1400


def test_weights_decide_between_rows_that_disagree():
    both, y = np.vstack([X, X])[:, :1], np.repeat([0, 1], len(X))
    chances = network("classifier").fit(both, y, 1 + 3 * y).predict_proba(both)
    assert chances[:, 1].mean() == pytest.approx(0.8, abs=0.03)


def test_it_is_trained_on_a_quantile_or_a_deviance():
    y = RNG.poisson(mean := np.exp(1.5 * X[:, 0])) + 0.0
    for loss in ("tweedie:1", "tweedie:1.5"):
        found = network(loss=loss, model__n_rounds=10).fit(X, y).predict(X)
        assert found.min() > 0
        assert r2_score(mean, found) > 0.9
    y = X[:, 0] + RNG.normal(size=len(X))
    below = y < network(loss="quantile:0.9", model__n_rounds=10).fit(X, y).predict(X)
    assert below.mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["regressor", "classifier"])
def test_its_rounds_are_chosen_from_one_fit_and_score_as_an_ordinary_one(kind):
    rows, y = X[:200], (Y if kind == "regressor" else np.digitize(Y, [-0.5, 0.5]))[:200]
    space = {"model__dropout": [0.0, 0.2], "model__n_rounds": [40]}
    options = {"early_stopping": 5, "cv": 2, "return_train_score": True}
    assert_ordinary(network(kind), space, rows, y, **options)


def test_a_blend_keeps_only_the_chosen_round():
    search = AutoSearchCV(OneOf([("mlp", network())]), {"mlp__model__n_rounds": [60]}, cv=3)
    member = search.fit(X[:300], Y[:300]).ensemble_.estimators_[0]
    assert len(pickle.dumps(member)) < 1.5 * len(pickle.dumps(search.best_estimator_))


def test_a_table_too_large_to_hold_as_inputs_gives_the_same_model(monkeypatch):
    held = network(model__n_rounds=3).fit(X, Y).predict(X)
    monkeypatch.setattr(table_network, "_HELD_CELLS", 0)
    assert_array_equal(network(model__n_rounds=3).fit(X, Y).predict(X), held)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_clock_stops_it_sooner_than_it_would_a_booster(monkeypatch):
    search = AutoSearchCV(network(), {"model__n_rounds": [1000]}, cv=ShuffleSplit(1), max_time=100)
    with simulated() as clock:
        find = Training.find_slopes

        def slowly(training, inputs, *args):
            clock.sleep(0.02 * len(inputs))
            find(training, inputs, *args)

        monkeypatch.setattr(Training, "find_slopes", slowly)
        search.fit(X, Y)
    assert 50 < clock.now <= 110
    assert 2 <= search.best_params_["model__n_rounds"] < 20
    assert search.refit_rows_ > 900


def test_it_yields_to_ctrl_c(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    (timer := threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])).start()
    with pytest.raises(KeyboardInterrupt):
        network(model__n_rounds=10**6).fit(X, Y)
    timer.join()
