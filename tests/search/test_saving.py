"""A saved search gives nothing away, unless it is asked to."""

import pickle
import re
from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import LogisticRegression, Ridge

from sklearn_sdaro import AutoSearchCV, OneOf, SDAROSearchCV, default_models
from sklearn_sdaro.inspection import estimate_score, summarize
from tests.estimators.test_default_models import FAMILIES, quick_families

RNG, N = np.random.default_rng(0), 317
X = RNG.normal(size=(N, 3))
Y = X @ [3, 2, 1] + RNG.normal(size=N)
ALPHAS = {"alpha": [0.1, 10.0, 30.0]}


class Measuring(pickle.Pickler):
    """Notes the sides of every array that a pickle holds."""

    def __init__(self):
        super().__init__(type("Nowhere", (), {"write": lambda *_: None})())
        self.sides = set()

    def reducer_override(self, thing):
        if isinstance(thing, np.ndarray) and not thing.dtype.names:  # those are a tree's nodes
            self.sides.update(thing.shape)
        return NotImplemented


def has_a_value_for_each_row(search):
    (pickler := Measuring()).dump(search)
    of_splits = {N // 2, N - N // 2}
    return bool(pickler.sides & {N, *of_splits})


@pytest.mark.parametrize(
    "search",
    [
        AutoSearchCV(Ridge(), ALPHAS, cv=2),
        AutoSearchCV(Ridge(), ALPHAS, cv=2, ensemble=False),
        SDAROSearchCV(Ridge(), ALPHAS, cv=2, ensemble=True),
        SDAROSearchCV(Ridge(), ALPHAS, cv=2, ensemble="splits", warm_start=True),
    ],
)
def test_a_pickle_holds_no_row_or_target_unless_asked_and_is_judged_alike(search):
    loaded = pickle.loads(pickle.dumps(search.fit(X, Y)))
    assert not has_a_value_for_each_row(search)
    assert (estimate_score(loaded), summarize(loaded)) == (
        estimate_score(search),
        summarize(search),
    )
    assert estimate_score(loaded).method == "bootstrap"

    loaded = pickle.loads(pickle.dumps(search.set_params(keep_predictions=True).fit(X, Y)))
    assert has_a_value_for_each_row(search)
    np.testing.assert_equal(dict(loaded.cv_predictions_), dict(search.cv_predictions_))


@pytest.mark.parametrize("name", FAMILIES)
def test_no_default_family_keeps_its_rows_or_their_weights(name):
    model = OneOf(quick_families("regressor"), name)
    if "forest" in name or "trees" in name:  # so that no tree has a node for each row
        model.set_params(**{f"{name}__model__max_depth": 3})
    assert not has_a_value_for_each_row(model.fit(X, Y, sample_weight=RNG.uniform(1, 2, N)))


def test_a_copy_keeps_the_predictions():
    search = AutoSearchCV(Ridge(), ALPHAS, cv=2).fit(X, Y)
    np.testing.assert_equal(dict(deepcopy(search).cv_predictions_), dict(search.cv_predictions_))


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("kind", [SDAROSearchCV, AutoSearchCV])
def test_skops_loads_a_search_with_a_blend(kind, keep):
    io = pytest.importorskip("skops.io")
    search = kind(LogisticRegression(), {"C": [0.1, 1]}, ensemble=True, keep_predictions=keep)
    stored = io.dumps(search.fit(X, Y > 0))
    loaded = io.loads(stored, trusted=io.get_untrusted_types(data=stored))
    assert_array_equal(loaded.predict_proba(X), search.predict_proba(X))
    assert estimate_score(loaded) == estimate_score(search)


@pytest.mark.parametrize("part", ["best_estimator_", "ensemble_", "alone"])
def test_a_linear_winner_loads_without_the_other_families_libraries(part):
    pytest.importorskip("xgboost")
    model = TransformedTargetRegressor(default_models("regressor"))
    space = {"regressor__linear__model__alpha": [0.1, 0.2]}
    search = SDAROSearchCV(model, space, cv=2, ensemble=True).fit(X, Y)
    search.alone = default_models("regressor").set_params(choice="linear").fit(X, Y)
    stored = pickle.dumps(getattr(search, part))
    assert not re.search(b"xgboost|lightgbm|catboost", stored)
    assert pickle.loads(stored).score(X, Y) > 0.9
    assert len(deepcopy(search.alone).estimators) == len(model.regressor.estimators) > 1
