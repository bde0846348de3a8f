"""Interrupted and resumed equals uninterrupted, wherever Ctrl-C falls."""

from contextlib import suppress
from itertools import count
from unittest.mock import patch

import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor

from sklearn_sdaro import AutoSearchCV, OneOf, SDAROSearchCV
from tests.boosters import X, Y
from tests.helpers import assert_same_results
from tests.simulation import simulated

MODEL = OneOf(
    [
        ("near", KNeighborsRegressor()),
        ("boosted", GradientBoostingRegressor(n_estimators=70, max_depth=2, random_state=0)),
        ("linear", Ridge()),
    ]
)
SPACE = {"near__n_neighbors": [2, 9], "boosted__learning_rate": [0.7], "linear__alpha": [1]}


def fitted(folder, interrupt_at=None, n_workers=1, max_time=1000):
    fits = count()

    def duration(params):
        if next(fits) == interrupt_at:
            raise KeyboardInterrupt
        return 1.0

    search = AutoSearchCV(MODEL, SPACE, cv=3, checkpoint=folder, max_time=max_time, random_state=0)
    with simulated(n_workers, duration), suppress(KeyboardInterrupt):
        search.fit(X, Y)
    return search


@pytest.fixture(scope="module")
def whole():
    return fitted(None)


@pytest.mark.parametrize("place", range(13))
def test_a_resumed_search_ends_as_if_it_had_never_been_interrupted(place, whole, tmp_path):
    first, second = fitted(tmp_path, place), fitted(tmp_path)
    assert not hasattr(first, "best_estimator_") or place >= 12
    assert second.n_fits_ <= 12 - place + 3  # a booster starts again
    assert_same_results(second, whole)
    assert second.ensemble_weights_ == whole.ensemble_weights_
    assert_allclose(second.predict(X), whole.predict(X))


def test_a_finished_search_with_too_little_time_for_its_blend_says_so(tmp_path):
    assert len(fitted(tmp_path).ensemble_weights_) > 1
    with pytest.warns(ConvergenceWarning, match="no time") as caught:
        fitted(tmp_path, max_time=2)
    assert any("of the blend's models again" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "model",
    [
        SDAROSearchCV(MLPRegressor(), {"alpha": [1, 2.0]}),
        AutoSearchCV(MLPRegressor(), {"alpha": [1, 2.0]}),
    ],
)
def test_a_network_does_not_swallow_ctrl_c(model):
    with (
        patch.object(MLPRegressor, "_backprop", side_effect=KeyboardInterrupt) as step,
        pytest.raises(KeyboardInterrupt),
    ):
        model.fit(X, Y)
    assert step.call_count == 1
