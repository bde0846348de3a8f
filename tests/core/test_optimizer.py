import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_sdaro import SDARO
from sklearn_sdaro.core.moves import Moves

BOX = [(-5, 5)] * 3


def sphere(points):
    return ((points - 1) ** 2).sum(axis=1)


def finish(optimizer):
    asked = []
    while not optimizer.done:
        asked.append(optimizer.ask())
        optimizer.tell(sphere(asked[-1]))
    return np.concatenate(asked)


@given(
    edges=st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(0, 1e6)), min_size=1, max_size=4),
    size=st.integers(2, 9),
    max_evals=st.integers(1, 150),
    updating=st.sampled_from(["deferred", "immediate"]),
    init=st.sampled_from(["sobol", "sobol-unscrambled", "random"]),
    mutation=st.booleans(),
)
def test_a_run_keeps_its_bounds_spends_its_budget_and_returns_its_best(
    edges, size, max_evals, updating, init, mutation
):
    bounds = np.array([(low, low + width) for low, width in edges])
    options = {"updating": updating, "init": init, "mutation": mutation, "random_state": 0}
    optimizer = SDARO(bounds, population_size=size, max_evals=max_evals, **options)
    points, result = finish(optimizer), optimizer.result()
    assert ((points >= bounds[:, 0]) & (points <= bounds[:, 1])).all()
    assert result.nfev == len(points) == max_evals
    assert result.fun == sphere(points).min() == sphere(result.x[None])[0] == result.history[-1]
    assert (np.diff(result.history) <= 0).all()
    assert len(result.history) == result.nit + 1


@given(low=st.integers(-9, 9), width=st.integers(0, 3))
def test_integer_variables_are_whole_and_reach_both_ends(low, width):
    bounds = [(low - 0.4, low + width + 0.7), (0, 1)]
    points = finish(SDARO(bounds, integrality=[True, False], max_iter=3, random_state=0))
    assert set(points[:, 0]) == set(range(low, low + width + 1))
    assert (points[:, 1] % 1).any()


def test_immediate_updating_equals_moving_one_rabbit_at_a_time(monkeypatch):
    def run():
        options = {"population_size": 12, "max_iter": 30, "random_state": 0}
        # So wide that nothing is redrawn, which would use the generator in another order.
        optimizer = SDARO([(-1e9, 1e9)] * 3, init_bounds=BOX, updating="immediate", **options)
        return finish(optimizer), optimizer.result()

    def singly(moves):
        live = moves._replace(**{name: getattr(moves, name) + 12 for name in ("partner", "other")})
        return [live.take(slice(i, i + 1)) for i in range(12)]

    points, result = run()
    monkeypatch.setattr(Moves, "waves", singly)
    literal_points, literal = run()
    assert_array_equal(result.history, literal.history)
    assert sorted(map(tuple, points)) == sorted(map(tuple, literal_points))


@pytest.mark.parametrize(("mutation", "cost"), [(True, 5 / 3), (False, 1)])
def test_mutation_costs_two_thirds_of_an_evaluation_a_rabbit(mutation, cost):
    points = finish(SDARO(BOX, max_iter=200, mutation=mutation, random_state=0))
    assert (len(points) - 50) / 50 / 200 == pytest.approx(cost, abs=0.02)


def test_only_the_unscrambled_start_holds_the_centre():
    assert_allclose(SDARO(BOX, init="sobol-unscrambled").ask()[:2], [[-5] * 3, [0] * 3])
    assert SDARO(BOX, random_state=0).ask().any(axis=1).all()


@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_a_pickle_made_between_ask_and_tell_goes_on_alike(updating):
    optimizer = SDARO(BOX, max_iter=10, updating=updating, random_state=0)
    for _ in range(3):
        optimizer.tell(sphere(optimizer.ask()))
    optimizer.ask()
    copy = pickle.loads(pickle.dumps(optimizer))
    assert_array_equal(finish(copy), finish(optimizer))


def test_changing_the_asked_points_changes_nothing():
    optimizer = SDARO(BOX, random_state=0)
    first = optimizer.ask().copy()
    optimizer.ask()[:] = 99
    assert_array_equal(optimizer.ask(), first)


def test_a_tell_must_match_its_ask_and_a_wrong_one_loses_nothing():
    optimizer = SDARO(BOX, population_size=4, max_iter=0)
    with pytest.raises(RuntimeError, match="needs an ask"):
        optimizer.tell([1, 2, 3, 4])
    optimizer.ask()
    with pytest.raises(ValueError, match="each of the 4 points"):
        optimizer.tell([1, 2, 3])
    optimizer.tell([4, 2, np.nan, 3])
    assert optimizer.result().fun == 2
    with pytest.raises(RuntimeError, match="max_iter was reached"):
        optimizer.ask()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(1, 0)]}, r"bounds\[0\].*low <= high"),
        ({"bounds": [(0, 1), (0, np.inf)]}, r"bounds\[1\] must be finite"),
        ({"bounds": [(np.nan, 1)]}, "finite"),
        ({"bounds": [(None, 1)]}, "finite"),
        ({"bounds": []}, "pairs"),
        ({"bounds": (0, 1)}, "pairs"),
        ({"bounds": [(0, 1)] * 21202}, "at most 21201 dimensions"),
        ({"bounds": [(0.2, 0.8)], "integrality": [True]}, "hold none"),
        ({"population_size": 1}, "population_size.*at least 2"),
        ({"max_evals": 0}, "max_evals"),
        ({"max_iter": None}, "both None"),
        ({"init": "halton"}, "init must be one of"),
        ({"updating": "later"}, "updating"),
        ({"x0": [9, 0, 0]}, "x0"),
        ({"init_bounds": [(0, 6)] * 3}, "within bounds"),
        ({"integrality": [True, False]}, "integrality"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        SDARO(**{"bounds": BOX} | options)
