"""Every score under ``early_stopping`` is that of an ordinary fit with the row's parameters."""

import sys

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context, ensemble
from sklearn.base import clone, is_classifier
from sklearn.compose import make_column_transformer
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.metrics import get_scorer, log_loss
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OrdinalEncoder, StandardScaler

from sklearn_sdaro import Integer, load_checkpoint
from sklearn_sdaro.inspection import parameter_importances, summarize
from tests.boosters import (
    CV,
    FRAME,
    KIND,
    LIBRARIES,
    RATES,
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
from tests.simulation import scattered_seconds, simulated

pytestmark = pytest.mark.filterwarnings("ignore:.*(feature names|does not support sample_weight)")


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("library", LIBRARIES)
def test_scores_equal_ordinary_fits_with_weights_and_categories(library, target):
    model, params = booster(library, target), {"sample_weight": WEIGHTS}
    params |= {"cat_features": ["kind"]} if library == "catboost" else {}
    names = {
        "regression": ["neg_mean_absolute_error", "r2"],
        "binary": ["neg_log_loss", "roc_auc"],
        "multiclass": ["neg_log_loss", "accuracy"],
    }[target]
    rows = X if library == "classic" else FRAME
    options = {"scoring": names, "refit": names[0], "return_train_score": target == "regression"}
    found = assert_ordinary(model, RATES, rows, TARGETS[target], params, **options)
    slow, fast = rounds(found)
    assert 1 <= fast < slow <= 40
    again = clone(model).set_params(**found.best_params_).fit(rows, TARGETS[target], **params)
    assert (found.predict(rows) == again.predict(rows)).all()


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("reuse", [False, True])
def test_it_works_as_a_pipelines_last_step_with_its_own_score_or_a_function(library, reuse):
    def by_kind(model, X, y):
        weights = 1 + (X["kind"] == "a")
        return -log_loss(y, model.predict_proba(X), sample_weight=weights, labels=model.classes_)

    columns = make_column_transformer((OrdinalEncoder(), ["kind"]), remainder=StandardScaler())
    model = Pipeline([("columns", columns), ("skip", None), ("m", booster(library, "binary"))])
    y = TARGETS["binary"] if library == "xgboost" else np.where(Y > 0, "yes", "no")
    options = {
        "scoring": by_kind if reuse == (library == "hist") else None,
        "reuse_transformers": reuse,
    }
    assert_ordinary(
        model, {"m__learning_rate": [0.1, 0.6]}, FRAME, y, {"m__sample_weight": WEIGHTS}, **options
    )


def test_routed_weights_reach_the_model_and_the_scorer():
    with config_context(enable_metadata_routing=True):
        scaler = StandardScaler().set_fit_request(sample_weight=False)
        model = Pipeline(
            [("s", scaler), ("m", booster("hist").set_fit_request(sample_weight=True))]
        )
        scoring = get_scorer("r2").set_score_request(sample_weight=True)
        assert_ordinary(
            model, {"m__learning_rate": [0.5]}, params={"sample_weight": WEIGHTS}, scoring=scoring
        )


@pytest.mark.parametrize(
    ("library", "target", "options"),
    [
        ("lightgbm", "regression", {"objective": "poisson"}),
        ("lightgbm", "regression", {"reg_sqrt": True}),
        ("lightgbm", "regression", {"linear_tree": True}),
        ("lightgbm", "regression", {"min_child_samples": 500}),
        ("lightgbm", "binary", {"sigmoid": 2.0, "class_weight": "balanced"}),
        (
            "lightgbm",
            "multiclass",
            {"objective": "multiclassova", "boosting_type": "goss", "subsample": 1},
        ),
        ("xgboost", "regression", {"objective": "count:poisson", "num_parallel_tree": 2}),
        ("xgboost", "multiclass", {"objective": "multi:softmax"}),
        ("catboost", "regression", {"loss_function": "Poisson"}),
        ("hist", "regression", {"loss": "poisson"}),
        ("classic", "regression", {"loss": "huber"}),
    ],
)
def test_other_objectives_and_options_are_read_rightly(library, target, options):
    model = booster(library, target, **options)
    scoring = "neg_log_loss" if is_classifier(model) else None
    assert_ordinary(model, {"learning_rate": [0.2]}, y=abs(TARGETS[target]), scoring=scoring)


@pytest.mark.parametrize("library", ["lightgbm", "catboost", "hist"])
def test_a_class_that_only_the_test_rows_hold_is_no_obstacle(library):
    y = np.append(TARGETS["multiclass"][:-1], 9)
    assert_ordinary(booster(library, "multiclass"), y=y, scoring="accuracy")


def test_what_catboost_derives_from_its_rounds_is_pinned():
    model = booster("catboost", "binary", iterations=250)
    rows = FRAME.assign(other=pd.Categorical(np.roll(KIND, 1)))
    options = {"params": {"cat_features": ["kind", "other"]}, "scoring": "neg_log_loss"}
    found = assert_ordinary(model, {"depth": [4]}, rows, TARGETS["binary"], **options)
    assert found.best_params_["iterations"] < 200  # below which its defaults change
    assert {"learning_rate", "leaf_estimation_iterations", "max_ctr_complexity"} < set(
        found.best_params_
    )


@pytest.mark.parametrize("patience", [1, 3, 10])
def test_the_rounds_are_where_lightgbms_own_mean_curve_stops(patience):
    lightgbm = pytest.importorskip("lightgbm")
    rates = [0.1, 0.2, 0.4, 0.8]
    model = booster("lightgbm", subsample=1, n_estimators=200)
    found = search(
        model, {"learning_rate": rates}, scoring="neg_mean_squared_error", early_stopping=patience
    )
    for rate, ours in zip(rates, rounds(found), strict=True):
        options = {
            "objective": "l2",
            "learning_rate": rate,
            "num_leaves": 5,
            "verbose": -1,
            "num_threads": 1,
        }
        boosters = []
        for train, test in CV.split(X):  # lightgbm.cv would bin all the rows together
            record = {}
            data = lightgbm.Dataset(X[train], Y[train])
            lightgbm.train(
                options,
                data,
                200,
                [data.create_valid(X[test], Y[test])],
                callbacks=[lightgbm.record_evaluation(record)],
            )
            boosters.append(record["valid_0"]["l2"])
        mean = np.mean(boosters, axis=0)
        stop = next(r for r in range(1, 201) if r - 1 - mean[:r].argmin() >= patience)
        assert ours == mean[:stop].argmin() + 1


def test_growth_stops_and_the_range_gives_only_its_top(monkeypatch):
    grown, fit = [], ensemble.GradientBoostingRegressor.fit
    monkeypatch.setattr(
        ensemble.GradientBoostingRegressor,
        "fit",
        lambda *a, **k: grown.append(fit(*a, **k).n_estimators_),
    )
    space = {"n_estimators": (50, 70), "learning_rate": [0.001, 0.9]}
    found = search(
        booster("classic"),
        space,
        refit=False,
        initial_params=[{"n_estimators": 60, "learning_rate": 0.001}],
    )
    assert rounds(found)[0] == 70
    assert grown[:3] == [70] * 3
    assert rounds(found)[1] + 4 <= max(grown[3:]) < 30
    assert found.space_["n_estimators"] == Integer(1, 70)
    assert set(parameter_importances(found)) == set(space)
    assert "candidate" in summarize(found)


def test_a_list_of_spaces_may_hold_different_libraries():
    spaces = [
        {"m": [booster(library)], "m__learning_rate": [0.3]} for library in ("hist", "classic")
    ]
    found = assert_ordinary(Pipeline([("m", Ridge())]), spaces)
    assert [sorted(row)[-1] for row in found.cv_results_["params"]] == [
        "m__max_iter",
        "m__n_estimators",
    ]


@pytest.mark.parametrize("prune", [False, True])
def test_it_works_with_the_race_workers_and_checkpoints(prune, tmp_path):
    model, space = booster("classic", n_estimators=25), {"learning_rate": (0.1, 1.0)}
    options = {"n_iter": 8, "prune": prune, "refit": False}
    alone = assert_ordinary(model, space, **options)
    assert alone.cv_results_["pruned"].any() == prune
    with simulated(7, scattered_seconds):
        assert_same_results(search(model, space, checkpoint=tmp_path, **options), alone)
    assert_same_results(load_checkpoint(tmp_path), alone)
    (log,) = tmp_path.iterdir()
    assert search(model, space, checkpoint=tmp_path, **options).n_fits_ == 0
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join(lines[: len(lines) // 2]))
    assert len(load_checkpoint(log)["params"]) < 8
    assert_same_results(search(model, space, checkpoint=tmp_path, n_jobs=2, **options), alone)
    with simulated(7, scattered_seconds):
        assert_ordinary(model, space, repeatable=False, **options)


@pytest.mark.parametrize(
    ("library", "options", "space", "message"),
    [
        ("lightgbm", {"boosting_type": "dart"}, {}, "dart"),
        ("lightgbm", {}, {"boosting_type": ["gbdt", "dart"]}, "dart"),
        ("lightgbm", {"boosting_type": "DART"}, {}, "dart"),
        ("lightgbm", {"boost": "Random_Forest"}, {}, "boost='rf'"),
        ("lightgbm", {"num_boost_round": 9}, {}, "write n_estimators"),
        ("lightgbm", {"early_stopping_round": 9}, {}, "own early stopping"),
        ("xgboost", {"booster": "dart"}, {}, "dart"),
        ("xgboost", {"early_stopping_rounds": 3}, {}, "early_stopping_rounds"),
        ("catboost", {}, {"model_shrink_rate": (0.0, 0.1)}, "shrinks"),
        ("hist", {"early_stopping": True}, {}, "of its own"),
        ("classic", {"n_iter_no_change": 3}, {}, "of its own"),
        ("classic", {}, {"n_estimators": ["many"]}, "positive numbers"),
    ],
)
def test_what_cannot_hold_is_refused_before_any_fit(library, options, space, message):
    with pytest.raises(ValueError, match=message):
        search(booster(library, **options), space, scoring=lambda *_: sys.exit())


def test_other_models_and_arguments_are_refused():
    for model in (Ridge(), ensemble.RandomForestRegressor(), Pipeline([("m", Ridge())])):
        with pytest.raises(ValueError, match="grown in rounds; got R"):
            search(model, {})
    with pytest.raises(ValueError, match="inside this BaggingRegressor, which fits copies of it"):
        search(ensemble.BaggingRegressor(booster("classic")), {})
    with pytest.raises(ValueError, match="cannot also be given monitor"):
        search(booster("classic"), params={"monitor": print})
    with pytest.raises(ValueError, match="dict of their own"):
        search(Pipeline([("m", Ridge())]), {"m": [booster("hist"), booster("classic")]})
    with pytest.raises(ValueError, match="number of rounds, such as"):
        search(booster("classic"), early_stopping=True)


def test_a_fit_that_raises_fails_as_usual():
    with pytest.warns(FitFailedWarning, match="3 fits failed out of a total of 6"):
        found = search(booster("classic"), {"learning_rate": [-1, 0.5]}, error_score=np.nan)
    assert found.best_index_ == 1
