import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import ParameterGrid

from sklearn_sdaro import Categorical, Integer, Real
from sklearn_sdaro.space.branches import Traits, read_branches
from sklearn_sdaro.space.cube import Space

POSITIONS = st.floats(0, 1)


def space_of(given):
    return Space(read_branches(given, lambda *_: Traits(False)))


def value_at(spec, position):
    space = space_of({"p": spec})
    return space.params(space.decode(np.full(space.dim, position)))["p"]


def pairs(numbers):
    return st.tuples(numbers, numbers).map(sorted)


REALS = st.one_of(
    pairs(st.floats(allow_nan=False, allow_infinity=False)).map(lambda p: Real(*p)),
    pairs(st.floats(1e-300, 1e300)).map(lambda p: Real(*p, log=True)),
)
INTEGERS = st.one_of(
    pairs(st.integers(-(2**70), 2**70)).map(lambda p: Integer(*p)),
    pairs(st.integers(1, 2**70)).map(lambda p: Integer(*p, log=True)),
)
DISCRETE = st.one_of(
    st.builds(lambda p, log: Integer(*p, log), pairs(st.integers(1, 500)), st.booleans()),
    st.lists(st.integers(-9, 9), min_size=1, unique=True),
    st.lists(st.text(max_size=2) | st.none(), min_size=1, unique=True),
    st.builds(range, st.integers(50, 99), st.integers(0, 49), st.integers(-7, -1)),
)


@given(REALS | INTEGERS, POSITIONS, POSITIONS)
def test_values_are_python_numbers_in_bounds_and_the_ends_are_reached(dimension, u, v):
    kind = float if isinstance(dimension, Real) else int
    for value in (value_at(dimension, u), value_at(dimension, v)):
        assert type(value) is kind
        assert dimension.low <= value <= dimension.high
    assert (value_at(dimension, 0), value_at(dimension, 1)) == (dimension.low, dimension.high)


@given(
    st.lists(st.dictionaries(st.sampled_from("abc"), DISCRETE), min_size=1, max_size=3), st.data()
)
def test_a_setting_survives_the_way_to_a_point_and_to_parameters(branches, data):
    space = space_of(branches)
    inside = st.floats(0.001, 0.999).map(lambda u: u + 1e-7)  # off the borders between values
    point = np.array([data.draw(inside) for _ in range(space.dim)])
    setting = space.decode(point)
    assert space.decode(space.locate(setting)) == setting
    assert_allclose(space.snap(point[None])[0], space.locate(setting))
    assert space.key(space.encode(space.params(setting), {})) == space.key(setting)


@given(
    st.lists(
        st.dictionaries(
            st.sampled_from("abc"), st.lists(st.integers(0, 3), min_size=1, unique=True)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_the_grid_is_parameter_grids(branches):
    space = space_of(branches)
    assert [space.params(setting) for setting in space.grid()] == list(ParameterGrid(branches))
    assert space.size == len(ParameterGrid(branches))


def test_each_integer_gets_an_equal_share():
    values = [value_at(Integer(1, 4), u) for u in (np.arange(40) + 0.5) / 40]
    assert list(np.bincount(values)) == [0, 10, 10, 10, 10]


def test_a_log_scale_has_the_geometric_mean_in_the_middle():
    assert value_at(Real(1e-4, 1, log=True), 0.5) == pytest.approx(1e-2)


def test_numeric_choices_are_in_numeric_order_and_others_as_given():
    assert [value_at([10, 0.5, 3], u) for u in (0, 0.5, 1)] == [0.5, 3, 10]
    assert [value_at(Categorical((10, None, 3)), u) for u in (0, 0.5, 1)] == [10, None, 3]


def test_a_huge_range_is_never_listed():
    space = space_of({"a": range(10**30), "b": range(0, 10**12, 2)})
    assert space.size == 10**30 * 5 * 10**11
    assert value_at(range(10**30), 1) == 10**30 - 1
    assert_allclose(space.locate(space.encode({"a": 10**29, "b": 10**11}, {})), 0.1)


@pytest.mark.parametrize(
    ("distribution", "kind"),
    [
        (stats.loguniform(1e-3, 10), float),
        (stats.norm(2, 3), float),
        (stats.poisson(4), int),
        (stats.randint(2, 9), int),
    ],
)
def test_a_distribution_is_read_through_its_quantiles(distribution, kind):
    assert value_at(distribution, 0.3) == pytest.approx(distribution.ppf(0.3))
    for end in (value_at(distribution, 0), value_at(distribution, 1)):
        assert type(end) is kind
        assert np.isfinite(end)
        assert distribution.support()[0] <= end <= distribution.support()[1]


def test_scipys_newer_distributions_work():
    assert value_at(stats.Uniform(a=2, b=4), 0.25) == pytest.approx(2.5)
