import pickle
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize as polish

from sklearn_sdaro.problems import get_problem, list_problems
from sklearn_sdaro.problems.catalog import DISCRETE, SHIFTABLE

FORMS = [
    *((name, {}) for name in list_problems()),
    *((name, {"shift": True, "dim": 7}) for name in SHIFTABLE),
    *((name, {"discrete": True}) for name in DISCRETE),
    *((f"cec2005/F{n}", {"dim": dim}) for n in range(1, 26) for dim in (30, 50)),
]


@pytest.mark.parametrize(("name", "options"), FORMS)
def test_the_solution_is_feasible_optimal_and_rows_equal_single_points(name, options):
    if name.startswith("cec2005") and not find_spec("opfunu"):
        pytest.skip("needs the cec2005 extra")
    problem = pickle.loads(pickle.dumps(get_problem(name, noise=False, **options)))
    low, high = problem.bounds.T
    assert ((low <= problem.solution) & (problem.solution <= high)).all()
    assert problem(problem.solution) == pytest.approx(problem.optimum, rel=1e-7, abs=1e-9)
    assert all((item.fun(problem.solution) <= 0).all() for item in problem.constraints)
    points = np.random.default_rng(0).uniform(low, high, (5, problem.dim))
    assert_allclose(problem(points), [problem(point) for point in points], rtol=1e-7)
    assert problem.constraints or (problem(points) > problem.optimum).all()


@pytest.mark.parametrize("number", range(14, 24))
def test_no_better_point_lies_near_a_fixed_dimension_solution(number):
    problem = get_problem(f"classical/F{number}")
    found = polish(
        problem, problem.solution, method="Nelder-Mead", options={"xatol": 1e-10, "fatol": 1e-15}
    )
    assert found.fun == pytest.approx(problem.optimum, abs=1e-11)


@pytest.mark.parametrize(
    ("number", "x", "value"),
    [
        (1, [1, -2], 5),
        (2, [3, -2], 11),
        (3, [1, -3], 5),
        (4, [1, -2], 2),
        (5, [2, 1], 901),
        (6, [0.5, -1.5], 2),
        (7, [1, -1], 3),
        (8, [np.pi**2 / 4], -(np.pi**2) / 4),
        (9, [0.5, 1], 21.25),
        (10, [1, 1], 20 - 20 * np.exp(-0.2)),
        (11, [0, np.pi * 2**0.5], 2 + np.pi**2 / 2000),
        (12, [11, -1], 100 + 4.5 * np.pi),
        (13, [7, 2], 1600 + 3.7),
        (18, [1, 1], 1876),
    ],
)
def test_classical_values_worked_out_from_the_formulas(number, x, value):
    assert get_problem(f"classical/F{number}", len(x), noise=False)(x) == pytest.approx(value)


def test_a_shift_moves_the_optimum_off_the_centre_by_its_seed():
    a, b, c = (get_problem("classical/F1", shift=True, random_state=seed) for seed in (1, 1, 2))
    assert a(np.zeros(30)) == b(np.zeros(30)) > 1000
    assert a(c.solution) > 1000


def test_noise_is_seeded():
    a, b = (get_problem("classical/F7", 2)(np.zeros((9, 2))) for _ in range(2))
    assert list(a) == list(b)
    assert len(set(a)) == 9
    assert ((a >= 0) & (a < 1)).all()


def test_a_discrete_form_rounds_for_the_cost_and_the_limits_alike():
    problem, x = get_problem("engineering/pressure_vessel", discrete=True), [0.8, 0.45, 42, 180]
    design = problem.snap(x)
    assert list(design) == [0.8125, 0.4375, 42, 180]
    continuous = get_problem("engineering/pressure_vessel")
    assert problem(x) == continuous(design)
    assert_allclose(problem.constraints[0].fun(x), continuous.constraints[0].fun(design))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("F1", {}, "Choose from: classical/F1, "),
        ("classical/F8", {"shift": True}, "no shift=True form"),
        ("engineering/cantilever", {"discrete": True}, "no discrete=True form"),
        ("classical/F14", {"dim": 3}, "always has 2"),
        ("classical/F1", {"dim": 0}, "positive"),
        ("cec2005/F1", {"dim": 20}, r"\(10, 30, 50\)"),
    ],
)
def test_bad_requests_are_explained(name, options, message):
    with pytest.raises(ValueError, match=message):
        get_problem(name, **options)


def test_a_point_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="30 numbers"):
        get_problem("classical/F1")([1, 2])
