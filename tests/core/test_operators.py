import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sklearn_sdaro.core import operators as ops

X = np.array([[1.0, -2.0]])


def test_energy_follows_equation_2_2():
    assert_allclose(ops.energy(25, 100, np.array([1 / math.e, 1.0])), [3, 0])
    assert ops.energy(100, 100, np.array([0.01])) == 0


def test_running_length_follows_equation_2_5():
    assert_allclose(ops.running_length(1, 10, np.array([0.25, 0.75])), [1.7182818, -1.7182818])
    assert_allclose(ops.running_length(6, 10, np.array([1 / 12])), (2.7182818 - 1.2840254) / 2)


def test_mapping_vector_is_uniform_in_size_and_in_members():
    masks = ops.mapping_vector(np.random.default_rng(0).random((60_000, 4)))
    shares = np.bincount(masks @ [1, 2, 4]) / len(masks)
    assert_allclose(shares, [0, *[1 / 9] * 6, 1 / 3], atol=0.006)


def test_detour_noise_is_the_rounded_term_of_equation_2_3():
    assert_array_equal(ops.detour_noise(np.array([0.0, 0.949, 0.951]), np.full(3, 2.0)), [0, 0, 2])


def test_detour_forage_follows_equation_2_3():
    moved = ops.detour_forage(X, np.array([[3.0, 4.0]]), np.array([[0.5, 0]]), np.array([[0.1]]))
    assert_allclose(moved, [[2.1, 4.1]])


def test_a_burrow_differs_in_one_coordinate_by_equation_2_8():
    factor = ops.burrow_factor(6, 10, 3, np.array([[2.0], [-1.0]]), np.array([[0.5], [0.99]]))
    assert_allclose(factor, [[1, 2, 1], [1, 1, 0.5]])


def test_random_hide_follows_equation_2_7():
    moved = ops.random_hide(X, np.array([[4.0, -2.0]]), np.array([[2.0, 2.0]]), np.array([[0.5]]))
    assert_allclose(moved, [[3, 0]])


def test_mutation_follows_equation_3_7():
    best, other = np.array([3.0, 0.0]), np.array([[5.0, 2.0]])
    assert_allclose(ops.mutate(X, best, other, np.array([[0.5]]), np.array([[0.25]])), [[1, -2]])
    assert_allclose(ops.mutate(X, best, other, np.array([[1.0]]), np.array([[0.5]])), [[1, -2]])
    assert_allclose(ops.mutate(X, best, other, np.array([[0.5]]), np.array([[1.0]])), [[-2, -5]])


def test_mutation_gets_rarer_with_the_square_of_progress():
    assert_array_equal(ops.mutation_applies(5, 10, np.array([0.24, 0.26])), [False, True])


def test_only_a_strict_improvement_counts():
    assert_array_equal(ops.improves(np.array([0, 1, 2]), np.ones(3)), [True, False, False])


@pytest.mark.parametrize("rabbit", range(4))
def test_a_partner_is_any_other_rabbit(rabbit):
    partners = ops.other_rabbit(np.full(3, rabbit), 4, np.array([0, 0.5, 0.999]))
    assert set(partners) == set(range(4)) - {rabbit}


def test_a_start_is_scaled_by_equation_3_5():
    assert_allclose(
        ops.scale_to_bounds(np.array([0.25, 1]), np.array([-4, 1]), np.array([4, 3])), [-2, 3]
    )
