import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint
from scipy.stats import special_ortho_group

from sklearn_sdaro import SDARO, minimize
from sklearn_sdaro.core.adaptive.habits import Habits
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.problems import get_problem

BOX = [(-5, 5)] * 3
OPTIONS = {"adaptive": True, "random_state": 0}


def sphere(points):
    return ((points - 1) ** 2).sum(axis=-1)


def batches(optimizer, fun=sphere):
    asked = []
    while not optimizer.done:
        asked.append(optimizer.ask())
        optimizer.tell(fun(asked[-1]))
    return asked


@pytest.fixture
def only_legs(monkeypatch):
    monkeypatch.setattr("sklearn_sdaro.core.adaptive.course._WIDEST", 0)


def starts(asked):
    return [asked[0], *(new for old, new in pairwise(asked) if len(new) > len(old))]


@given(
    edges=st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e6)), min_size=1, max_size=4),
    size=st.integers(2, 12),
    max_evals=st.integers(1, 300),
    max_iter=st.none() | st.integers(0, 30),
    init=st.sampled_from(["sobol", "sobol-unscrambled", "random"]),
)
def test_a_run_keeps_its_bounds_ends_with_a_budget_and_returns_its_best(
    edges, size, max_evals, max_iter, init
):
    bounds = np.array([(low, low + width) for low, width in edges])
    limits = {"population_size": size, "max_evals": max_evals, "max_iter": max_iter}
    optimizer = SDARO(bounds, init=init, **limits, **OPTIONS)
    asked, result = batches(optimizer), optimizer.result()
    points = np.concatenate(asked)
    assert ((points >= bounds[:, 0]) & (points <= bounds[:, 1])).all()
    assert result.nfev == len(points) <= max_evals
    assert result.nit == len(asked) - 1 <= (np.inf if max_iter is None else max_iter)
    assert result.nfev == max_evals or result.nit == max_iter
    assert result.fun == sphere(points).min() == sphere(result.x) == result.history[-1]


@pytest.mark.parametrize("units", [1.0, 10.0 ** np.arange(-20, 20, 4)])
def test_it_follows_a_narrow_rotated_valley_that_the_papers_algorithm_cannot(units):
    turn = special_ortho_group.rvs(10, random_state=0)

    def valley(x):
        return ((x / units - 2) @ turn) ** 2 @ np.logspace(0, 6, 10)

    options = {"max_evals": 15_000, "vectorized": True, "random_state": 0}
    bounds = np.outer(units * np.ones(10), [-5, 5])
    assert minimize(valley, bounds, adaptive=True, **options).fun < 1e-8
    assert minimize(valley, bounds, adaptive=False, **options).fun > 1


@pytest.mark.parametrize(
    ("limits", "first"),
    [
        ({"max_evals": 3000, "population_size": 30}, 30),
        ({"max_evals": 35_000}, 100),
        ({"max_iter": 100}, 50),
        ({"max_iter": 100, "max_evals": 10**9}, 50),
    ],
)
def test_the_population_suits_the_budget_and_shrinks_to_its_end(limits, first, only_legs):
    noise = np.random.default_rng(0).random
    optimizer = SDARO(BOX, **{"max_iter": None} | limits, **OPTIONS)
    sizes = [len(points) for points in batches(optimizer, lambda x: noise(len(x)))]
    assert (sizes[0], sizes[-2]) == (first, 8)
    assert sizes == sorted(sizes, reverse=True)


@pytest.mark.parametrize(("dim", "most"), [(2, 115), (500, 1000)])
def test_a_budget_without_end_does_not_make_a_population_without_end(dim, most):
    assert len(SDARO([(0, 1)] * dim, max_iter=None, max_evals=10**12, **OPTIONS).ask()) <= most


def test_restarts_are_new_lie_in_init_bounds_and_are_short_and_long_in_turn(only_legs):
    options = {"init": "sobol-unscrambled", "init_bounds": [(2, 4)] * 3, "max_iter": None}
    optimizer = SDARO(BOX, max_evals=60_000, **options, **OPTIONS)
    found = starts(batches(optimizer, lambda x: 1 + sphere(x)))
    points, sizes = np.concatenate(found), [len(start) for start in found]
    assert ((points >= 2) & (points <= 4)).all()
    assert len(np.unique(points, axis=0)) == len(points)
    assert sizes[0] > 100
    assert sizes[1] == 50
    assert max(sizes[2:]) > 50
    assert optimizer.result().fun == pytest.approx(1, abs=1e-10)


def test_restarts_find_a_narrow_valley_beside_a_wide_one():
    def two_valleys(x):
        return np.minimum(1 + sphere(x), 3 * sphere(x + 4.5))

    options = {"max_evals": 10_000, "max_iter": None, "population_size": 10, "vectorized": True}
    runs = [
        minimize(two_valleys, BOX[:2], adaptive=True, random_state=s, **options) for s in range(5)
    ]
    assert any(np.isclose(run.history, 1).any() for run in runs)  # settled in the wide one
    assert max(run.fun for run in runs) < 1e-6


def test_it_meets_constraints_and_keeps_integers_whole():
    limit = LinearConstraint([[1, 1, 1]], ub=0.5)
    optimizer = SDARO(BOX, constraints=limit, integrality=[1, 0, 0], max_evals=4000, **OPTIONS)
    assert not (np.concatenate(batches(optimizer))[:, 0] % 1).any()
    assert optimizer.result().constr_violation == 0
    assert_allclose(optimizer.result().x, [0, 0.25, 0.25], atol=1e-4)


@pytest.mark.parametrize("polish", [False, True])
def test_it_solves_an_engineering_design(polish):
    problem = get_problem("engineering/pressure_vessel")
    options = {"constraints": problem.constraints, "vectorized": True, "max_evals": 10_000}
    result = minimize(problem, problem.bounds, polish=polish, **options, **OPTIONS)
    assert result.success
    assert result.nfev <= 10_000
    assert result.fun == pytest.approx(problem.optimum, rel=1e-6)


def test_x0_is_evaluated_and_a_target_ends_the_run():
    result = minimize(sphere, BOX, x0=[1, 1, 1], target=0, max_iter=50, **OPTIONS)
    assert (result.fun, result.nit, result.success) == (0, 0, True)


@pytest.mark.parametrize("how", [{"vectorized": True}, {"n_jobs": 2}])
def test_the_way_of_calling_does_not_change_the_result(how):
    plain, other = (minimize(sphere, BOX, max_iter=15, **OPTIONS, **kw) for kw in ({}, how))
    assert_array_equal(plain.history, other.history)
    assert_array_equal(plain.x, other.x)


def test_being_pickled_at_every_step_changes_nothing():
    def stairs(x):
        return np.floor(sphere(x))

    options = {"population_size": 10, "max_iter": 60, **OPTIONS}
    expected, optimizer = batches(SDARO(BOX, **options), stairs), SDARO(BOX, **options)
    assert len(starts(expected)) > 1
    for points in expected:
        optimizer = pickle.loads(pickle.dumps(optimizer))
        assert_array_equal(optimizer.ask(), points)
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(stairs(points))
    assert optimizer.done


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("edge", [1e-310, 1.0, 8e307])
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: np.full(len(x), np.nan),
        lambda x: np.zeros(len(x)),
        lambda x: np.where(x[:, 0] > 0, -np.inf, np.inf),
        lambda x: np.where(x[:, 0] > 0, x[:, 1], np.nan),
        lambda x: np.sign(x[:, 0]) * 1e308,
    ],
)
def test_extreme_values_and_bounds_never_lead_outside(fun, edge):
    with np.errstate(all="raise"):
        asked = batches(SDARO([(-edge, edge)] * 3, max_evals=600, **OPTIONS), fun)
    assert (np.abs(np.concatenate(asked)) <= edge).all()


def test_thousands_of_variables_need_no_matrix():
    optimizer = SDARO([(-5, 5)] * 3000, population_size=10, max_iter=300, **OPTIONS)
    batches(optimizer)
    assert optimizer.result().fun < 0.7 * optimizer.result().history[0]
    assert len(pickle.dumps(optimizer)) < 3e6


def test_a_second_and_larger_burrow_follows_only_a_valley_that_lay_across_the_axes():
    def second_size(turn):
        optimizer = SDARO(BOX, max_evals=17_000, max_iter=None, **OPTIONS)
        asked = batches(optimizer, lambda x: 1 + ((x - 1) @ turn) ** 2 @ [1, 1e2, 1e4])
        return max(map(len, asked))

    assert second_size(special_ortho_group.rvs(3, random_state=0)) == 100
    assert second_size(np.eye(3)) == 50


def test_habits_follow_the_moves_that_succeed():
    rng, habits = np.random.default_rng(0), Habits(Box.read(BOX))
    x = rng.uniform(-5, 5, (200, 3))
    for _ in range(60):
        moves = habits.draw(x, rng)
        wins = (moves.length < 0.4) & (moves.breadth > np.median(moves.breadth))
        habits.learn(moves, wins.nonzero()[0])
    assert np.median(moves.length) < 0.4
    assert np.median(moves.breadth) > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adaptive": "yes"}, "adaptive must be True or False"),
        ({"adaptive": True, "mutation": False}, "leave mutation as True"),
        ({"adaptive": True, "updating": "immediate"}, "leave updating as 'deferred'"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        minimize(sphere, BOX, **options)
