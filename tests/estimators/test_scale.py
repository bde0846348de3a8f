"""The default models are the same whatever the scale of the weights, the columns and the target."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from tests.estimators.test_default_models import FAMILIES, family

RNG, N = np.random.default_rng(0), 120
X = np.c_[RNG.normal(size=N), RNG.lognormal(size=N), RNG.integers(0, 4, N), RNG.random(N) < 0.1]
VALUES = 2 * X[:, 0] + X[:, 2] + 0.3 * RNG.normal(size=N)
X[::17, 1] = np.nan
TARGETS = {"regressor": VALUES, "classifier": np.digitize(VALUES, [0, 2])}
WEIGHTS = RNG.uniform(0.5, 2, N)
FACTORS = st.floats(-9, 9).map(lambda power: 10**power)
KINDS = st.sampled_from(list(TARGETS))
every_family = pytest.mark.parametrize("name", FAMILIES)
few = settings(max_examples=5)


def outputs(name, kind, rows, y, weights=None, new=None):
    model = family(name, kind).fit(rows, y, sample_weight=weights)
    return getattr(model, "predict_proba", model.predict)(rows if new is None else new)


@every_family
@few
@given(kind=KINDS, factor=FACTORS, weights=st.sampled_from([WEIGHTS, None]))
def test_a_factor_on_the_weights_changes_nothing(name, kind, factor, weights):
    scaled = factor * (np.ones(N) if weights is None else weights)
    expected = outputs(name, kind, X, TARGETS[kind], weights)
    assert_allclose(outputs(name, kind, X, TARGETS[kind], scaled), expected, atol=1e-9)


@every_family
@few
@given(kind=KINDS, places=st.lists(st.integers(0, N), min_size=1, max_size=60))
def test_rows_of_weight_zero_change_nothing(name, kind, places):
    y = TARGETS[kind]
    more = [
        np.insert(a, places, value, axis=0) for a, value in ((X, 1e6), (y, -999999), (WEIGHTS, 0))
    ]
    found = outputs(name, kind, *more, new=X)
    if kind == "classifier":  # their label is still a class, which is never predicted
        assert not found[:, 0].any()
        found = found[:, 1:]
    assert_allclose(found, outputs(name, kind, X, y, WEIGHTS), atol=1e-9)


@every_family
@few
@given(kind=KINDS, factors=st.tuples(*[FACTORS] * 4), shift=st.sampled_from([0, 32, -273.15]))
def test_the_units_of_the_columns_change_nothing(name, kind, factors, shift):
    found = outputs(name, kind, (X + shift) * factors, TARGETS[kind])
    assert_allclose(found, outputs(name, kind, X, TARGETS[kind]), atol=1e-9)


@every_family
@few
@given(factor=FACTORS, shift=st.sampled_from([0, 1000]))
def test_the_unit_of_the_target_changes_only_that_of_the_predictions(name, factor, shift):
    found = outputs(name, "regressor", X, (VALUES + shift) * factor) / factor - shift
    assert_allclose(found, outputs(name, "regressor", X, VALUES), atol=1e-9)


@every_family
def test_the_units_of_wide_sparse_columns_change_nothing(name):
    rows = sparse.random(N, 110, 0.3, format="csr", random_state=0)
    scaled = rows @ sparse.diags(10 ** RNG.uniform(-9, 9, 110))
    found, expected = (
        outputs(name, "regressor", r.sorted_indices(), VALUES) for r in (scaled, rows)
    )
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("weights", [np.zeros(N), -WEIGHTS, WEIGHTS * np.nan])
def test_weights_that_mean_nothing_are_refused(weights):
    with pytest.raises(ValueError, match="sample_weight must"):
        outputs("linear", "regressor", X, VALUES, weights)
