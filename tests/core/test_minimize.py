import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from sklearn_sdaro import minimize

BOX = [(-5, 5)] * 2


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def run(fun=bowl, bounds=BOX, **options):
    return minimize(
        fun, bounds, **{"population_size": 20, "max_iter": 200, "random_state": 0} | options
    )


@pytest.mark.parametrize("updating", ["deferred", "immediate"])
@pytest.mark.parametrize("bounds", [BOX, Bounds([-5, -5], 5)])
def test_it_finds_a_minimum_off_the_centre(bounds, updating):
    result = run(bounds=bounds, updating=updating)
    assert_allclose(result.x, 1, atol=1e-6)
    assert (result.success, result.nit, result.message) == (True, 200, "max_iter was reached.")


@pytest.mark.parametrize(
    "how", [{"vectorized": True}, {"n_jobs": 2}, {"vectorized": True, "n_jobs": 2}]
)
def test_the_way_of_calling_does_not_change_the_result(how):
    assert_array_equal(run(max_iter=8, **how).history, run(max_iter=8).history)


def test_a_target_ends_the_run():
    result = run(target=1e-3)
    assert result.fun <= 1e-3 < result.history[-2]
    assert "target" in result.message


def test_the_schedule_follows_max_evals():
    assert run(max_iter=10**9, max_evals=3000).fun == run(max_iter=None, max_evals=3000).fun < 1e-9


def test_x0_is_evaluated():
    assert run(x0=[1, 1], max_evals=1).fun == 0


def test_rabbits_start_in_init_bounds_and_may_leave():
    seen = []
    result = run(lambda x: seen.append(x) or bowl(x), init_bounds=[(3, 5)] * 2)
    assert np.min(seen[:20]) >= 3
    assert_allclose(result.x, 1, atol=1e-4)


def test_nan_is_worst():
    assert_allclose(run(lambda x: np.nan if x[0] < 2 else bowl(x)).x, [2, 1], atol=1e-2)
    result = run(lambda x: np.nan, max_iter=2)
    assert not result.success
    assert "finite value" in result.message


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 1]], -np.inf, 1),
        [NonlinearConstraint(lambda x: -x.sum(axis=-1), -1, np.inf)],
        (Bounds(-np.inf, 0.5),),
    ],
)
def test_the_result_is_the_best_feasible_point(constraints, vectorized):
    result = run(constraints=constraints, vectorized=vectorized)
    assert result.success
    assert result.x.sum() <= 1
    assert result.fun == bowl(result.x) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("scale", [1e-12, 1e15])
def test_the_penalty_suits_the_scale_of_the_objective(scale):
    result = run(lambda x: scale * bowl(x), constraints=Bounds(-np.inf, 0.5))
    assert_allclose(result.x, 0.5, atol=1e-3)


def test_an_equality_can_be_met():
    result = run(constraints=LinearConstraint([[1, 0]], 2, 2))
    assert result.success
    assert result.x[0] == pytest.approx(2, abs=1.1e-6)


def test_without_a_feasible_point_it_fails_and_says_so():
    result = run(constraints=LinearConstraint([[1, 1]], 11, np.inf))
    assert not result.success
    assert "No feasible point" in result.message
    assert result.constr_violation == pytest.approx(1, abs=0.05)


def stop_by_raising(result):
    if result.nit == 3:
        raise StopIteration


@pytest.mark.parametrize("callback", [lambda result: result.nit == 3, stop_by_raising])
def test_a_callback_can_stop_the_run(callback):
    result = run(callback=callback, updating="immediate")
    assert (result.nit, result.message) == (3, "The callback stopped the search.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fun": lambda x: x}, "one real number"),
        ({"fun": lambda x: None}, "got None"),
        (
            {"fun": lambda x: x.sum(axis=0), "vectorized": True},
            r"20 points it returned shape \(2,\)",
        ),
        ({"constraints": {"type": "ineq"}}, "NonlinearConstraint"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0, 1)}, "3 columns"),
        ({"constraints": NonlinearConstraint(lambda x: x[0], 0, 1), "vectorized": True}, "a row"),
    ],
)
def test_wrong_shapes_are_explained(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(**options)


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (1, 1, 1), None])
def test_one_number_may_come_in_an_array_of_any_shape(shape):
    def fun(x):
        return np.full((1,) * int(x[0] > 0) if shape is None else shape, x @ x)

    options = {"max_iter": 5, "random_state": 0}
    assert (
        minimize(fun, [(-1, 1)], **options).fun
        == minimize(lambda x: x @ x, [(-1, 1)], **options).fun
    )


def test_the_users_floating_point_settings_apply_to_their_function_alone():
    tiny = [(-1e-305, 1e-305)] * 2
    constraint = LinearConstraint([[1e-10, 1]], ub=1)
    with np.errstate(all="raise"):
        assert (
            minimize(lambda x: abs(x).max(), tiny, max_iter=100, constraints=constraint).fun
            < 1e-308
        )
        with pytest.raises(FloatingPointError):
            minimize(lambda x: (x * x).sum(), tiny, max_iter=1)


def bowl_at(x, centre, floor=0):
    return ((x - centre) ** 2).sum(axis=-1) + floor


@pytest.mark.parametrize("how", [{}, {"vectorized": True, "n_jobs": 2}])
@pytest.mark.parametrize(("args", "floor"), [(([2, 3], 7), 7), (np.array([2, 3]), 0)])
def test_args_follow_the_point_as_in_scipy(args, floor, how):
    result = run(bowl_at, args=args, max_iter=60, polish=True, **how)
    assert_allclose([*result.x, result.fun], [2, 3, floor], atol=1e-4)
