"""The guess at a candidate's time."""

import math

import numpy as np
from numpy.testing import assert_allclose

from sklearn_sdaro.search.durations import Durations
from tests.helpers import PLANE
from tests.space.test_mapping import space_of


def taught(log_seconds, count, space=PLANE, durations=None):
    space = space_of(space)
    durations = durations or Durations(space)
    points = np.random.default_rng(count).random((count, space.dim))
    for setting in map(space.decode, points):
        durations.learn(setting, math.exp(log_seconds(**space.params(setting))))
    return durations


def test_a_trend_is_found_from_a_few_fits():
    durations = taught(lambda a, b: 3 * a - 5, 8)
    assert_allclose(durations.guess_at(np.array([[0, 0.5], [1, 0.5]])), [-5, -2], atol=0.4)


def test_parameters_that_are_slow_only_together_are_told_apart():
    corners = np.array([[0.1, 0.1], [0.1, 0.9], [0.9, 0.1], [0.9, 0.9]])
    guesses = taught(lambda a, b: 4 * min(a, b), 50).guess_at(corners)
    assert_allclose(guesses, [0.4, 0.4, 0.4, 3.6], atol=0.35)


def test_each_choice_has_a_time_of_its_own():
    times = {"x": -4, "y": 1, "z": -2}
    choices = {"a": (0.0, 1.0), "c": list(times)}
    durations, space = taught(lambda a, c: times[c], 20, choices), space_of(choices)
    guesses = [durations.guess(space.encode({"a": 0.5, "c": c}, {})) for c in times]
    assert_allclose(guesses, list(times.values()), atol=0.2)


def test_a_long_search_goes_by_its_latest_fits():
    durations = taught(lambda a, b: -3, 200, durations=taught(lambda a, b: 2, 500))
    assert_allclose(durations.guess_at(np.full((1, 2), 0.5)), -3)


def test_an_expected_slope_holds_until_the_fits_refute_it():
    ends = np.array([[0, 0.5], [1, 0.5]])
    for count, rise in ((1, -2), (30, 1)):
        durations = Durations(space_of(PLANE), np.array([-2.0, 0.0]))
        guesses = taught(lambda a, b: a, count, durations=durations).guess_at(ends)
        assert_allclose(np.diff(guesses), rise, atol=0.3)
