"""One fit answers for every round only where the real model agrees; elsewhere ordinary fits do."""

import pickle

import numpy as np
import pytest
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import QuantileTransformer, StandardScaler

from sklearn_sdaro import load_checkpoint
from sklearn_sdaro.estimators.families import lightgbm as lightgbm_module
from tests.boosters import (
    LIBRARIES,
    TARGETS,
    WEIGHTS,
    X,
    Y,
    assert_ordinary,
    booster,
    rounds,
    search,
)
from tests.helpers import assert_same_results

pytestmark = pytest.mark.filterwarnings("error:The rounds were chosen")
RATE = {"learning_rate": [0.3]}
TWO_LABELS = np.column_stack([Y > 0, X[:, 1] > 0]) * 1
LOG_LOSS = {"y": TARGETS["binary"], "scoring": "neg_log_loss"}


@pytest.mark.parametrize(
    ("library", "target", "settings", "options"),
    [
        ("catboost", "regression", {"loss_function": "MultiRMSE"}, {"y": np.c_[Y, WEIGHTS / 1e4]}),
        ("catboost", "regression", {}, {"params": {"baseline": X[:, 0]}}),
        (
            *("catboost", "binary", {"class_names": (1, 0)}),
            {"y": TARGETS["binary"], "scoring": "average_precision"},
        ),
        ("lightgbm", "binary", {"pred_early_stop": True, "pred_early_stop_margin": 1.0}, LOG_LOSS),
        ("lightgbm", "binary", {"boosting_type": "dart", "boosting": "gbdt"}, LOG_LOSS),
        ("lightgbm", "binary", {"sigmoid": 2.0}, LOG_LOSS),
        ("lightgbm", "multiclass", {"objective": "ova"}, {"y": TARGETS["multiclass"]}),
        ("lightgbm", "regression", {"objective": "poisson"}, {"y": np.exp(Y)}),
        ("lightgbm", "regression", {"reg_sqrt": True}, {"y": np.exp(Y)}),
        ("xgboost", "binary", {}, {"y": TWO_LABELS}),
        ("xgboost", "binary", {}, {"y": np.c_[TWO_LABELS, X[:, 2] > 0], "scoring": "f1_macro"}),
        ("xgboost", "binary", {"objective": "multi:softprob", "num_class": 2}, LOG_LOSS),
    ],
)
def test_each_library_is_followed_as_it_predicts(library, target, settings, options):
    assert_ordinary(booster(library, target, **settings), {"learning_rate": [0.1]}, **options)


def test_catboost_takes_lists_as_choices():
    space = {"class_weights": [[1, 1], [1, 2]]}
    found = assert_ordinary(booster("catboost", "binary"), space, **LOG_LOSS)
    assert found.set_params(ensemble=True).fit(X, TARGETS["binary"]).ensemble_weights_


@pytest.mark.parametrize(
    ("target", "space", "steps"),
    [
        ("regression", {"loss_function": ["RMSE", "Poisson"]}, [1, 10]),
        ("binary", {}, [10]),
        ("multiclass", {"leaf_estimation_method": ["Newton", "Gradient"]}, [1, 10]),
    ],
)
def test_each_catboost_candidate_takes_the_steps_that_it_would_have(target, space, steps, tmp_path):
    model, y = booster("catboost", target, iterations=5), abs(TARGETS[target])
    found = assert_ordinary(model, space, y=y, checkpoint=tmp_path)
    assert [row["leaf_estimation_iterations"] for row in found.cv_results_["params"]] == steps
    assert load_checkpoint(tmp_path)["params"] == found.cv_results_["params"]
    again = search(model, space, y=y, initial_params=[found.best_params_])
    assert again.best_params_ == found.best_params_


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_booster_is_followed_inside_target_transforms_and_nested_pipelines(library):
    inner = Pipeline([("s", StandardScaler(copy=False)), ("m", booster(library))])
    logged = TransformedTargetRegressor(inner, func=np.log, inverse_func=np.exp)
    shifted = TransformedTargetRegressor(logged, func=lambda y: y + 1, inverse_func=lambda y: y - 1)
    model = Pipeline([("q", QuantileTransformer(n_quantiles=20)), ("t", shifted)])
    space, params = (
        {"t__regressor__regressor__m__learning_rate": [0.4]},
        {"t__m__sample_weight": WEIGHTS},
    )
    found = assert_ordinary(model, space, y=np.exp(Y), params=params, return_train_score=True)
    assert 1 < rounds(found)[0] < 40


@pytest.mark.filterwarnings("ignore:.*sample_weight")
def test_routed_weights_pass_through_a_target_transform():
    with config_context(enable_metadata_routing=True):
        inner = booster("classic").set_fit_request(sample_weight=True)
        model = TransformedTargetRegressor(inner, transformer=StandardScaler())
        model.set_score_request(sample_weight=True)
        options = {"params": {"sample_weight": WEIGHTS}}
        assert_ordinary(model, {"regressor__learning_rate": [0.4]}, **options)


def smallness(model, X, y):
    return model.score(X, y) - len(pickle.dumps(model)) / 1e6


def few_columns(model, X, y):
    return model.score(X, y) - (np.count_nonzero(getattr(model, "feature_importances_", [])) > 9)


@pytest.mark.parametrize("scorer", [smallness, few_columns, lambda m, X, y: m.predict(X[:3])[0]])
def test_a_function_as_scorer_gets_real_models(scorer):
    with pytest.warns(UserWarning, match="ordinary fits.*gets real models") as caught:
        assert_ordinary(booster("classic", n_estimators=12), RATE, scoring=scorer)
    assert len(caught) == 1


def test_ordinary_fits_find_nearly_the_same_rounds_and_resume(tmp_path):
    model = booster("classic", n_estimators=300, subsample=1.0, max_depth=1)  # a smooth curve
    options = {"scoring": {"r2": "r2", "size": smallness}, "refit": "r2", "early_stopping": 8}
    with pytest.warns(UserWarning, match="ordinary fits"):
        slow = assert_ordinary(model, RATE, checkpoint=tmp_path, return_train_score=True, **options)
    followed = search(model, RATE, early_stopping=8)
    assert 5 < rounds(slow)[0] < 300
    assert slow.best_score_ == pytest.approx(followed.best_score_, abs=0.02)
    again = search(model, RATE, checkpoint=tmp_path, return_train_score=True, **options)
    assert again.n_fits_ == 0
    assert_same_results(again, slow)


def test_a_pipeline_that_cannot_be_divided_gets_ordinary_fits():
    model = make_pipeline(StandardScaler(), booster("classic", n_estimators=9), verbose=True)
    with pytest.warns(UserWarning, match="ordinary fits.*verbose"):
        assert_ordinary(model, {})


def test_a_library_that_we_misread_is_found_out_even_where_its_labels_agree(monkeypatch):
    true = lightgbm_module.from_probabilities

    def bolder(chances, *rest):
        return true(0.5 + 1.01 * (chances - 0.5), *rest)

    monkeypatch.setattr(lightgbm_module, "from_probabilities", bolder)
    with pytest.warns(UserWarning, match="predict_proba is not what its rounds add up to"):
        assert_ordinary(booster("lightgbm", "binary"), RATE, y=TARGETS["binary"])
