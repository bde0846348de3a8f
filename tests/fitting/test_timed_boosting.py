"""Early stopping in a race against ``max_time``, on clocks that only the fits move."""

from itertools import count

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import make_scorer
from sklearn.model_selection import KFold
from sklearn.neural_network import BernoulliRBM
from sklearn.pipeline import Pipeline

from sklearn_sdaro import load_checkpoint
from sklearn_sdaro._compat import Routed
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.estimators.curves import Patience
from sklearn_sdaro.fitting.boosted_space import Boosting
from sklearn_sdaro.fitting.data import Data
from tests.boosters import LIBRARIES, Y, assert_ordinary, booster, rounds, search
from tests.helpers import assert_same_results
from tests.simulation import simulated
from tests.space.test_mapping import space_of

FIVE = KFold(5, shuffle=True, random_state=0)
TIMED = {"cv": FIVE, "prune": True, "n_iter": None, "refit": False}
SLOW = {"learning_rate": (1e-3, 2e-3)}  # so that no curve levels off
QUICK = {"learning_rate": (0.1, 0.6)}
pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def a_second_a_round(y, predicted):
    Runtime.current().open_workers().sleep(1)
    return -np.mean((predicted - y) ** 2)


SLEEPY = TIMED | {"scoring": make_scorer(a_second_a_round)}


@pytest.fixture
def clock():
    with simulated() as workers:
        yield workers


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_model_that_time_cuts_short_still_scores_as_an_ordinary_fit(library):
    ticks = count()  # CatBoost and HistGradientBoosting look at the clock as they fit
    with (
        Runtime(lambda: next(ticks)).in_use(),
        pytest.warns(ConvergenceWarning, match="still improving at .*=\\d+ when max_time"),
    ):
        found = assert_ordinary(booster(library), SLOW, **TIMED | {"n_iter": 1, "max_time": 120})
    assert 4 <= rounds(found)[0] < 40


def test_rounds_that_would_take_too_long_are_given_up_to_end_in_time(clock):
    with pytest.warns(ConvergenceWarning):
        found = search(booster("classic", n_estimators=500), SLOW, max_time=200, **SLEEPY)
    assert 33 <= found.best_params_["n_estimators"] <= 41
    assert 190 <= clock.now <= 210


def test_however_short_the_time_it_grows_as_many_rounds_as_its_patience(clock):
    with pytest.warns(ConvergenceWarning, match="n_estimators=9 "):
        search(booster("classic"), SLOW, max_time=1, early_stopping=9, **SLEEPY)


def test_a_resumed_search_with_more_time_grows_on(clock, tmp_path):
    options = SLEEPY | {"n_iter": 1, "checkpoint": tmp_path}
    with pytest.warns(ConvergenceWarning):
        cut = search(booster("classic"), SLOW, max_time=100, **options)
    assert_same_results(load_checkpoint(tmp_path), cut)
    assert rounds(cut)[0] < 25
    resumed = search(booster("classic"), SLOW, max_time=10**4, **options)
    assert rounds(resumed) == [40]
    assert_same_results(load_checkpoint(tmp_path), resumed)


@pytest.mark.parametrize(("n_workers", "max_time"), [(1, 14.5), (3, 6.5)])
def test_with_time_for_very_few_fits_no_split_is_grown_twice(n_workers, max_time):
    model, space = booster("classic", n_estimators=80), QUICK
    with simulated(n_workers, lambda params: 1.0) as workers:
        found = assert_ordinary(model, space, max_time=max_time, **TIMED)
    assert found.n_unused_fits_ == 0
    assert len(rounds(found)) >= 8
    assert workers.now < max_time + 1


def test_with_time_for_some_more_splits_are_grown_again_within_the_limit():
    model, space = booster("classic", n_estimators=80), QUICK
    late, regrown = [], 0
    for seed in range(2):
        options = TIMED | {"cv": KFold(5, shuffle=True, random_state=seed), "random_state": seed}
        with simulated(1, lambda params: 1.0) as workers:
            found = search(model, space, max_time=84.5, **options)
        late.append(workers.now - 84.5)
        regrown += found.n_unused_fits_
    assert regrown > 0
    assert max(late) < 1


@pytest.mark.parametrize("spare", [5, 10, 15])
def test_a_late_candidate_that_is_cut_short_is_not_grown_again(clock, spare):
    rates = [{"learning_rate": 0.15}, {"learning_rate": 1e-4}]
    model, space = booster("classic", n_estimators=1000), {"learning_rate": (1e-4, 0.9)}
    # How long the leader's first split improves depends on scikit-learn's version.
    one_split = {"cv": [next(FIVE.split(Y))], "n_iter": 1, "prune": False}
    search(model, space, initial_params=rates[:1], **SLEEPY | one_split)
    first_fit = clock.now
    max_time = 5 * first_fit + spare
    found = search(model, space, initial_params=rates, max_time=max_time, **SLEEPY)
    assert found.n_unused_fits_ == 0
    assert clock.now - first_fit < max_time + 10


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_later_splits_that_improve_for_far_longer_than_the_first_end_in_time(clock):
    first = Y[next(FIVE.split(Y))[1]]

    def flat_on_the_first_split(y, predicted):
        return a_second_a_round(y, predicted) * (not np.array_equal(y, first))

    options = TIMED | {"scoring": make_scorer(flat_on_the_first_split), "max_time": 300}
    found = search(booster("classic", n_estimators=1000), SLOW, **options)
    assert found.best_params_["n_estimators"] >= 5
    assert clock.now < 330


@pytest.mark.parametrize("n_workers", [1, 8])
def test_a_limit_that_leaves_room_changes_no_candidates_rounds(n_workers):
    model, space = booster("classic", n_estimators=80), QUICK
    options = TIMED | {"n_iter": 1, "initial_params": [{"learning_rate": 0.2}]}
    with simulated(n_workers, lambda params: 1.0):
        timed = search(model, space, max_time=1000, **options)
    assert timed.n_unused_fits_ > 0
    assert_same_results(timed, search(model, space, **options))


def test_only_under_a_time_limit_does_the_search_start_at_a_high_rate():
    space = {"learning_rate": (1e-5, 1.0, "log"), "subsample": (0.5, 1.0, "linear")}
    for max_time, rate in ((None, 10**-2.5), (1e6, 10**-1.75)):
        found = search(booster("classic", n_estimators=5), space, n_iter=1, max_time=max_time)
        assert found.best_params_["learning_rate"] == pytest.approx(rate)
        assert found.best_params_["subsample"] == 0.75


def test_only_the_boosters_own_rate_is_expected_to_save_time():
    model = Pipeline([("p", BernoulliRBM()), ("m", booster("classic"))])
    rates = (0.01, 1.0, "log")
    space = space_of({"m__learning_rate": rates, "m__subsample": rates, "p__learning_rate": rates})
    slopes = Boosting.read(
        Patience(4), None, model, space, Data(None, Y, Routed({}, {}, {}))
    ).time_slopes
    assert np.sign(slopes).tolist() == [-1, 0, 0]
