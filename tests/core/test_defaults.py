"""``minimize`` as people call it: with no options, a small budget, a clock, or constraints."""

import sys
import time
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, linprog, rosen

from sklearn_sdaro import SDARO, minimize
from sklearn_sdaro.problems import get_problem

BOX = [(-5, 5)] * 5


def sphere(x):
    return np.sum((x - 1) ** 2, axis=-1)


def rastrigin(x):
    return np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1)), axis=-1)


@pytest.mark.parametrize("function", [sphere, rosen, lambda x: 1e9 * sphere(x) - 7, np.sum])
def test_it_stops_once_it_has_converged(function):
    found = minimize(function, BOX, random_state=0)
    assert "converged" in found.message
    assert found.success
    assert found.nfev < 40_000
    assert np.abs(found.x - (-5 if function is np.sum else 1)).max() < 1e-6


def test_many_valleys_or_a_plateau_get_the_whole_budget_which_follows_the_dimension():
    found = minimize(rastrigin, BOX, vectorized=True, random_state=0)
    assert (found.nfev, found.message) == (50_000, "max_evals was reached.")
    assert found.fun < 1e-8
    assert minimize(lambda x: 1.0, BOX[:1], random_state=0).nfev == 10_000


def test_a_budget_that_is_given_is_spent():
    assert minimize(sphere, BOX[:1], max_evals=9000, vectorized=True).nfev == 9000


@pytest.mark.parametrize(
    "options", [{"adaptive": False}, {"mutation": False}, {"updating": "immediate"}]
)
def test_an_option_of_the_published_algorithm_runs_that(options):
    found = minimize(sphere, BOX, population_size=4, vectorized=True, random_state=0, **options)
    optimizer = SDARO(BOX, population_size=4, random_state=0, **options)
    while not optimizer.done:
        optimizer.tell(sphere(optimizer.ask()))
    assert found.nit == 1000
    assert_array_equal(found.history, optimizer.result().history)


def test_a_small_budget_gets_a_population_that_suits_it():
    def runs(**options):
        return [
            minimize(sphere, BOX[:2], max_evals=30, random_state=s, **options) for s in range(30)
        ]

    ours, spread = runs(), runs(adaptive=False, init="random")
    assert min(found.nit for found in ours) >= 3
    assert np.median([r.fun for r in ours]) < 0.7 * np.median([r.fun for r in spread])
    found = minimize(sphere, BOX, max_evals=3)
    assert not found.success
    assert "before its first generation" in found.message


@pytest.mark.parametrize(
    "options", [{}, {"adaptive": False}, {"polish": True}, {"vectorized": True}]
)
def test_max_time_ends_a_run_with_its_best_point(options, monkeypatch):
    seen = []
    for module in ("driver", "evaluator"):
        monkeypatch.setattr(
            f"sklearn_sdaro.core.{module}.time", type("Clock", (), {"time": seen.__len__})
        )

    def slow(x):  # a second for each point
        seen.extend(np.atleast_1d(sphere(x)))
        return sphere(x)

    found = minimize(slow, BOX, max_time=203, random_state=0, **options)
    assert found.nfev == len(seen) <= (203 + 7 if options.get("vectorized") else 203)
    assert (found.fun, found.message) == (min(seen), "max_time was reached.")
    assert found.fun < (1e-3 if options.get("polish") else 0.2) or "adaptive" in options


def test_max_time_holds_with_workers_and_always_gives_one_point():
    found = minimize(lambda x: time.sleep(0.01) or sphere(x), BOX, max_time=1e-9, n_jobs=2)
    assert (found.nfev, found.fun, found.success) == (1, sphere(found.x), False)


@pytest.mark.parametrize("seconds", [0, -1, np.nan, "1", True])
def test_a_senseless_max_time_is_refused(seconds):
    with pytest.raises(ValueError, match="max_time must be"):
        minimize(sphere, BOX, max_time=seconds)


def in_ball(x):
    return np.sum((x - 3) ** 2)


@pytest.mark.parametrize("adaptive", [True, False])
@pytest.mark.parametrize("outside", [np.nan, np.inf, sys.float_info.max])
def test_a_small_feasible_region_is_found_without_any_value_outside(outside, adaptive):
    found = minimize(
        lambda x: x.sum() if in_ball(x) <= 0.01 else outside,
        BOX,
        constraints=NonlinearConstraint(in_ball, -np.inf, 0.01),
        max_evals=10_000,
        adaptive=adaptive,
        random_state=0,
    )
    assert found.fun == pytest.approx(15 - 0.1 * 5**0.5, abs=1e-4 if adaptive else 0.05)


@pytest.mark.parametrize(
    "options", [{}, {"adaptive": False}, {"polish": True}, {"vectorized": True}]
)
@pytest.mark.parametrize("kind", ["nonlinear", "linear", "bounds"])
def test_fun_is_never_called_outside_a_constraint_that_is_to_be_kept(kind, options):
    limits, calls = {"lb": 2, "ub": np.inf, "keep_feasible": [True, False]}, []
    constraint = {
        "nonlinear": NonlinearConstraint(lambda x: x, **limits),
        "linear": LinearConstraint(np.eye(2), **limits),
        "bounds": Bounds([2, 2], np.inf, [True, False]),
    }[kind]

    def function(x):
        calls.extend(np.atleast_2d(x))
        return sphere(x)

    found = minimize(
        function, BOX[:2], constraints=constraint, max_evals=3000, random_state=0, **options
    )
    assert_array_equal(np.min(calls, axis=0) >= 2, [True, False])
    assert found.nfev == len(calls)
    assert found.fun == pytest.approx(2, abs=0.01)


def test_a_kept_constraint_that_nothing_meets_ends_the_search_without_a_call():
    never = NonlinearConstraint(in_ball, -np.inf, -1, keep_feasible=True)
    for limit in ({"max_evals": 200, "polish": True}, {"max_time": 0.05}):
        found = minimize(pytest.fail, BOX, constraints=never, **limit)
        assert (found.nfev, found.success) == (0, False)
        assert "No feasible point" in found.message


@pytest.mark.parametrize("adaptive", [True, False])
def test_a_transport_problem_is_polished_in_spite_of_its_redundant_equality(adaptive):
    costs, totals = np.array([4.0, 6, 9, 5, 3, 8]), [30, 50, 20, 35, 25]
    sums = np.vstack([np.kron(np.eye(2), np.ones(3)), np.kron(np.ones(2), np.eye(3))])
    options = {"max_evals": 5000, "polish": True, "adaptive": adaptive, "random_state": 0}
    found = minimize(
        costs.dot, [(0, 50)] * 6, constraints=LinearConstraint(sums, totals, totals), **options
    )
    assert found.success
    assert found.fun == pytest.approx(linprog(costs, A_eq=sums, b_eq=totals).fun, abs=1e-4)


@pytest.mark.parametrize("limits", [{"max_evals": 4000}, {}])
def test_under_constraints_the_default_reaches_the_last_digits(limits):
    spring = get_problem("engineering/spring")
    options = {"constraints": spring.constraints, "vectorized": True, "random_state": 0} | limits
    assert minimize(spring, spring.bounds, **options).fun == pytest.approx(spring.optimum, rel=1e-8)


def test_the_published_algorithm_and_a_free_problem_are_polished_only_if_asked():
    for options in {}, {"adaptive": False, "constraints": LinearConstraint([[1, 1]], 1)}:
        run = partial(minimize, rosen, [(-2, 2)] * 2, max_evals=300, random_state=0, **options)
        assert run().fun == run(polish=False).fun > run(polish=True).fun
