import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from sklearn_sdaro import minimize
from sklearn_sdaro.problems import get_problem

BOX = [(-2, 2)] * 3
SPHERE = NonlinearConstraint(lambda x: x @ x, 1, 1)


def run(fun=rosen, bounds=BOX, **options):
    usual = {"population_size": 10, "max_iter": 10, "random_state": 0, "polish": True}
    return minimize(fun, bounds, **usual | {"adaptive": False} | options)


def test_it_finishes_a_rough_search():
    rough, polished = run(polish=False), run()
    assert polished.fun < 1e-8 < 0.01 < rough.fun
    assert polished.nfev > rough.nfev
    assert_array_equal(polished.history, rough.history)


def test_equalities_that_the_penalty_misses_then_hold():
    constraints = [SPHERE, LinearConstraint([[1, -1, 0]], 0, 0)]
    assert not run(np.sum, constraints=constraints, polish=False).success
    result = run(np.sum, constraints=constraints)
    assert (result.success, result.constr_violation) == (True, 0)
    assert_allclose(result.x, -(3**-0.5), atol=1e-5)


@pytest.mark.parametrize("name", ["pressure_vessel", "spring", "cantilever"])
def test_a_design_ends_feasible_and_at_its_optimum(name):
    problem = get_problem(f"engineering/{name}")
    options = {"constraints": problem.constraints, "vectorized": True, "max_evals": 10_000}
    result = minimize(problem, problem.bounds, polish=True, random_state=0, **options)
    assert result.constr_violation == 0
    assert result.fun == pytest.approx(problem.optimum, rel=1e-6)


@given(st.integers(1, 400), st.integers(0, 99), st.sampled_from([(), SPHERE]))
def test_it_keeps_to_the_budget_the_bounds_and_the_integers(max_evals, seed, constraints):
    seen = []

    def slope(x):
        seen.append(x.copy())
        x[:] = 99  # a function may write to its argument
        return seen[-1] @ [1, -1, 1] + np.sin(9 * seen[-1][0])

    options = {"integrality": [0, 0, 1], "max_evals": max_evals, "max_iter": None}
    result = run(slope, constraints=constraints, random_state=seed, **options)
    points = np.array(seen)
    assert len(points) == result.nfev <= max_evals
    assert np.abs(points).max() <= 2
    assert_array_equal(points[:, 2] % 1, 0)
    assert not result.success or result.fun <= result.history[-1]
    assert result.fun == slope(result.x.copy())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: np.floor(5 * x).sum(),
        lambda x: np.nan if x[0] < 0.5 else x[0],
        lambda x: np.inf,
        lambda x: 1e300 * np.abs(x).max(),
        lambda x: 0,
    ],
)
@pytest.mark.parametrize("constraints", [(), LinearConstraint([[1, 1, 1]], -1, 1)])
def test_a_function_without_a_gradient_is_no_worse_for_it(fun, constraints):
    with np.errstate(all="raise"):
        rough, polished = (run(fun, constraints=constraints, polish=p) for p in (False, True))
    assert polished.fun <= rough.fun
    assert polished.constr_violation == 0


@pytest.mark.parametrize(
    "options",
    [{"integrality": True}, {"bounds": [(1, 1)] * 2}, {"target": 50}, {"callback": lambda r: True}],
)
def test_nothing_is_polished_where_nothing_can_move_or_the_search_was_told_to_end(options):
    assert run(**options).nfev == run(polish=False, **options).nfev


def test_workers_do_not_change_the_result():
    assert_array_equal(run(n_jobs=2, max_evals=200).x, run(max_evals=200).x)
