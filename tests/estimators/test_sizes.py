"""Giving more trees to a candidate."""

import pytest
from scipy.stats import loguniform
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import AdaBoostClassifier, ExtraTreesClassifier, GradientBoostingClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_sdaro.estimators.parameters import resolve_space
from sklearn_sdaro.estimators.sizes import Size
from sklearn_sdaro.space.cube import AS_GIVEN
from tests.search.boosters import LIBRARIES, booster

BOOSTER = GradientBoostingClassifier()
RANGES = {"n_estimators": (10, 500), "learning_rate": (0.01, 1.0)}


def grown(model, ranges, params, how="steadier", *limits):
    space = resolve_space(model, ranges)
    size = Size.of(model, space, space.encode(params, {}))
    setting = size and getattr(size, how)(*limits or (1.3, 4))
    return setting and space.params(setting)


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_library_trades_its_rate_for_rounds(library):
    name = {"hist": "max_iter", "catboost": "iterations"}.get(library, "n_estimators")
    ranges = {name: (10, 500), "learning_rate": loguniform(0.01, 1)}
    found = grown(booster(library), ranges, {name: 50, "learning_rate": 0.2})
    assert found == pytest.approx({name: 200, "learning_rate": 0.05}, rel=0.02)


def test_a_longer_model_lowers_its_rate_by_less():
    found = grown(BOOSTER, RANGES, {"n_estimators": 50, "learning_rate": 0.2}, "longer", 2, 4, 0.5)
    assert found == pytest.approx({"n_estimators": 200, "learning_rate": 0.1}, rel=0.02)


@pytest.mark.parametrize(
    ("given", "expected"),
    [((250, 0.2), (500, 0.1)), ((50, 0.02), (125, 0.01)), ((450, 0.2), None), ((50, 0.01), None)],
)
def test_the_ends_of_both_ranges_limit_a_steadier_model(given, expected):
    found = grown(BOOSTER, RANGES, dict(zip(RANGES, given, strict=True)))
    assert found == (expected and pytest.approx(dict(zip(RANGES, expected, strict=True)), rel=0.02))


def test_with_a_fixed_rate_a_booster_can_only_be_longer():
    given = BOOSTER, {"n_estimators": (10, 500)}, {"n_estimators": 50}
    assert grown(*given) is None
    assert grown(*given, "longer", 1.3, 4, 0.5) == pytest.approx({"n_estimators": 200}, rel=0.02)


def test_lists_give_only_their_own_values():
    ranges = {"n_estimators": [400, 50, 100, 150], "learning_rate": [0.2, 0.1, 0.01]}
    found = grown(BOOSTER, ranges, {"n_estimators": 50, "learning_rate": 0.2})
    assert found == {"n_estimators": 100, "learning_rate": 0.1}


def test_a_forest_is_found_inside_other_estimators_and_keeps_its_other_values():
    model = make_pipeline(StandardScaler(), CalibratedClassifierCV(ExtraTreesClassifier()))
    trees, depth = (
        f"calibratedclassifiercv__estimator__{n}" for n in ("n_estimators", "max_depth")
    )
    given = model, {trees: [10, 40, 90], depth: [None, 3]}, {trees: 10, depth: None}
    assert grown(*given) == {trees: 40, depth: None}
    assert grown(*given, "longer", 1.3, 4, 0.5) is None


def test_other_models_and_spaces_are_left_alone():
    assert grown(AdaBoostClassifier(), RANGES, {"n_estimators": 50, "learning_rate": 0.2}) is None
    assert grown(BOOSTER, {"learning_rate": (0.01, 1.0)}, {"learning_rate": 0.2}) is None
    assert Size.of(BOOSTER, resolve_space(BOOSTER, RANGES), AS_GIVEN) is None
