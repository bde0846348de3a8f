"""The model of a fit's time."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sklearn_sdaro.engine.cost_model import CostModel
from tests.helpers import PLANE
from tests.space.test_mapping import space_of

SPACE = space_of(PLANE)
ONE, OTHER = (SPACE.encode({"a": a, "b": 0.5}, {}) for a in (0.4, 0.6))
ENDS = np.array([[0, 0.5], [1, 0.5]])


def model(space=SPACE, sizes=(10, 10, 10), slopes=(0, 0), shared=lambda *_: 0.0):
    return CostModel(space, sizes, np.array(slopes), shared, {})


def taught(log_seconds, count, costs=None, space=SPACE):
    costs = model(space) if costs is None else costs
    for setting in map(space.decode, np.random.default_rng(count).random((count, space.dim))):
        costs.learn(setting, 0, math.exp(log_seconds(**space.params(setting))), False)
    return costs


def test_a_trend_is_found_from_a_few_fits():
    assert_allclose(taught(lambda a, b: 3 * a - 5, 8).levels_at(ENDS), [-5, -2], atol=0.4)


def test_each_choice_has_a_time_of_its_own():
    times = {"x": -4, "y": 1, "z": -2}
    space = space_of({"a": (0.0, 1.0), "c": list(times)})
    costs = taught(lambda a, c: times[c], 20, space=space)
    guesses = [costs.seconds(space.encode({"a": 0.5, "c": c}, {}), [0])[0] for c in times]
    assert_allclose(np.log(guesses), list(times.values()), atol=0.2)


def test_a_long_search_goes_by_its_latest_fits():
    costs = taught(lambda a, b: -3, 200, taught(lambda a, b: 2, 500))
    assert_allclose(costs.levels_at(ENDS), -3)


def test_an_expected_slope_holds_until_the_fits_refute_it():
    for count, rise in ((1, -2), (30, 1)):
        guesses = taught(lambda a, b: a, count, model(slopes=(-2, 0))).levels_at(ENDS)
        assert_allclose(np.diff(guesses), rise, atol=0.3)


def test_splits_cost_as_their_rows_until_fits_show_otherwise():
    costs = model(sizes=(100, 200, 400))
    costs.learn(ONE, 2, 4.0, False)
    assert costs.seconds(ONE, [0, 1, 2]) == pytest.approx([1, 2, 4])
    for setting in map(SPACE.decode, np.random.default_rng(0).random((30, 2))):
        for split in (2, 1, 0):
            costs.learn(setting, split, 4.0 / 4 ** (2 - split), False)
    assert costs.seconds(setting, [0, 1, 2]) == pytest.approx([0.25, 1, 4], rel=0.15)


def test_a_first_fit_counts_only_until_there_are_others():
    costs = model()
    costs.learn(ONE, 0, 2.0, True)
    assert costs.seconds(OTHER, [1]) == pytest.approx([2])
    assert taught(lambda a, b: -4, 3, costs).seconds(ONE, [1])[0] < 0.1
    costs.learn(ONE, 1, 0.02, False)
    assert costs.seconds(ONE, [2]) == pytest.approx([0.02])


def test_a_shared_step_is_paid_only_on_the_splits_that_lack_it():
    costs = model(shared=lambda setting, split: 1.0 * (split > 0))
    costs.learn(ONE, 0, 0.1, False)
    assert costs.seconds(OTHER, [0, 1]) == pytest.approx([0.1, 1.1])
