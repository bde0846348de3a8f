"""What we know of the boosting libraries, against the libraries themselves."""

import json
import re
import warnings
from inspect import signature
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline

from sklearn_sdaro import Integer, Real, SDAROSearchCV, default_models, default_space
from sklearn_sdaro.estimators.effects import check_effects
from sklearn_sdaro.estimators.families import FAMILIES
from sklearn_sdaro.estimators.parameters import resolve_space
from tests.boosters import TARGETS, booster, search

LIBRARIES = {f.classes.partition(".")[0]: f.library for f in FAMILIES if f.library}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 3))
Y = X[:, 0] + RNG.normal(size=60)


def parameters(library):
    return set(LIBRARIES[library].numbers.values())


def test_lightgbms_aliases_defaults_and_types():
    lightgbm = pytest.importorskip("lightgbm")
    dump = lightgbm.LGBMRegressor(verbose=-1).fit(X, Y).booster_.model_to_string()
    used = dict(re.findall(r"^\[(\w+): (.*)\]$", dump, re.MULTILINE))
    for parameter in parameters("lightgbm"):
        (main,) = set(parameter.names) & set(used)
        assert set(parameter.names) == set(lightgbm.basic._ConfigAliases.get(main))
        assert float(used[main]) == parameter.default
        if parameter.kind is int and main != "num_iterations":
            with pytest.raises(lightgbm.basic.LightGBMError, match="should be of type int"):
                lightgbm.train({main: 2.5, "verbose": -1}, lightgbm.Dataset(X, Y), 1)
        elif parameter.kind is float:
            value = 1.25 if main == "tweedie_variance_power" else 0.25
            assert lightgbm.train({main: value, "verbose": -1}, lightgbm.Dataset(X, Y), 1)


def leaves(tree):
    for name, value in tree.items():
        yield from leaves(value) if isinstance(value, dict) else [(name, value)]


def test_xgboosts_aliases_defaults_and_types():
    xgboost = pytest.importorskip("xgboost")

    def used(**params):
        model = xgboost.XGBRegressor(n_estimators=1, n_jobs=1, booster="dart", **params)
        return dict(leaves(json.loads(model.fit(X, Y).get_booster().save_config())))

    defaults = used()
    rounds = xgboost.XGBRegressor(n_jobs=1).fit(X, Y).get_booster().num_boosted_rounds()
    for parameter in parameters("xgboost"):
        main, *aliases = parameter.names
        if parameter.default is None:
            assert parameter.kind is float
        elif main == "n_estimators":
            assert rounds == parameter.default
        else:
            assert float(defaults[main]) == pytest.approx(parameter.default)
            for name in (main, *aliases):
                if parameter.kind is int:
                    with pytest.raises(
                        xgboost.core.XGBoostError, match=r"Invalid (Parameter|type)"
                    ):
                        used(**{name: 2.5})
                else:
                    assert float(used(**{name: 0.25})[name]) == 0.25
    assert set(xgboost.XGBRegressor().get_params()) <= LIBRARIES["xgboost"].names(
        xgboost.XGBRegressor()
    )


def test_catboosts_aliases_and_defaults():
    catboost = pytest.importorskip("catboost")

    def used(**params):
        quiet = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
        return catboost.CatBoostRegressor(**quiet, **params).fit(X, Y).get_all_params()

    defaults = used()
    for parameter in parameters("catboost"):
        main, *aliases = parameter.names
        if parameter.default is not None:
            assert defaults[main] == parameter.default
        value = 3 if parameter.kind is int else 0.25
        few = {} if main == "iterations" else {"iterations": 2}
        for alias in aliases:
            assert used(grow_policy="Lossguide", **few, **{alias: value})[main] == value


@pytest.mark.filterwarnings("error")
def test_bounds_take_the_librarys_type():
    xgboost = pytest.importorskip("xgboost")
    space = {"gamma": (0, 2), "max_depth": (1, 5), "lambda": (0, 3)}
    assert resolve_space(xgboost.XGBClassifier(), space).branches == [
        {"gamma": Real(0, 2), "max_depth": Integer(1, 5), "lambda": Real(0, 3)}
    ]


def test_a_first_candidate_is_filled_in_with_the_true_defaults():
    xgboost = pytest.importorskip("xgboost")
    space = {"max_depth": (1, 8), "learning_rate": (0.01, 1)}
    search = SDAROSearchCV(
        xgboost.XGBRegressor(n_estimators=2), space, n_iter=1, initial_params=[{"max_depth": 2}]
    )
    assert search.fit(X, Y).best_params_ == {"learning_rate": 0.3, "max_depth": 2}


@pytest.mark.parametrize(
    ("library", "model", "wrong", "right"),
    [
        ("lightgbm", "LGBMClassifier", "num_leafs", "num_lea(f|ves)"),
        ("xgboost", "XGBClassifier", "max_dept", "max_depth"),
        ("catboost", "CatBoostClassifier", "l2_leaf", "l2_leaf_reg"),
    ],
)
def test_a_misspelt_name_gets_a_warning_with_the_nearest_real_one(library, model, wrong, right):
    model = getattr(pytest.importorskip(library), model)()
    with pytest.warns(UserWarning, match=f"no parameter '{wrong}'.*Did you mean '{right}'"):
        resolve_space(model, {wrong: [2, 30]})


def test_the_built_in_space_uses_the_alias_that_the_user_set():
    lightgbm = pytest.importorskip("lightgbm")
    space = default_space(lightgbm.LGBMRegressor(feature_fraction=0.5))
    assert "feature_fraction" in space
    assert "colsample_bytree" not in space


def quiet(library, **params):
    return booster(
        library, **{"iterations" if library == "catboost" else "n_estimators": 3} | params
    )


@pytest.mark.parametrize("library", ["lightgbm", "xgboost"])
def test_of_two_names_for_one_number_we_pick_the_one_that_the_library_does(library):
    def predictions(**params):
        return quiet(library, **params).fit(X, Y).predict(X)

    cases = {"learning_rate": (0.1, 0.9), "reg_lambda": (0.0, 90.0), "reg_alpha": (0.0, 9.0)}
    cases |= {"gamma": (0.0, 9.0)} if library == "xgboost" else {"min_child_samples": (2, 25)}
    for usual, values in cases.items():
        for pair in combinations(LIBRARIES[library].numbers[usual].names, 2):
            both = dict(zip(pair, values, strict=True))
            value = LIBRARIES[library].value(usual, quiet(library, **both).get_params())
            assert_array_equal(predictions(**both), predictions(**{usual: value}), str(both))


@pytest.mark.parametrize(
    ("library", "given", "space", "alias"),
    [
        ("lightgbm", {"min_data_in_leaf": 20}, {"min_child_samples": (2, 80)}, "min_data_in_leaf"),
        ("lightgbm", {}, {"eta": (0.01, 1.0)}, "learning_rate"),
        ("lightgbm", {"num_round": 5}, {"n_estimators": (2, 9)}, "num_round"),
        ("lightgbm", {"loss": "l1"}, {"objective": ["l2", "huber"]}, "loss"),
        ("lightgbm", {}, {"reg_alpha": (0.0, 1.0), "lambda_l1": (0.0, 1.0)}, "lambda_l1"),
        ("xgboost", {"min_split_loss": 1}, {"gamma": (0.0, 1.0)}, "min_split_loss"),
        ("catboost", {}, {"max_depth": (2, 5)}, "depth"),
    ],
)
def test_a_name_that_an_alias_overrides_is_an_error_that_names_it(library, given, space, alias):
    model = Pipeline([("m", Ridge())])
    space = {"m": [quiet(library, **given)]} | {f"m__{k}": v for k, v in space.items()}
    with pytest.raises(ValueError, match=f"cannot take effect.*Search 'm__{alias}' alone"):
        SDAROSearchCV(model, space).fit(X, Y)


@pytest.mark.parametrize(
    ("library", "given", "name", "values", "cure"),
    [
        ("lightgbm", {"subsample_freq": 0}, "subsample", [0.5, 1.0], {"bagging_freq": [1]}),
        ("lightgbm", {}, "top_rate", [0.1, 0.8], {"boosting": ["GOSS"], "subsample": [1.0]}),
        ("xgboost", {}, "rate_drop", [0.0, 0.9], {"booster": ["gbtree", "dart"]}),
        ("catboost", {}, "min_child_samples", [1, 30], {"grow_policy": ["Depthwise"]}),
    ],
)
def test_a_name_that_other_settings_idle_gets_a_warning(library, given, name, values, cure):
    def n_scores(space):
        model = quiet(library, learning_rate=1.0, **given)
        return len(set(SDAROSearchCV(model, space, cv=4).fit(X, Y).cv_results_["mean_test_score"]))

    with pytest.warns(UserWarning, match=f"Searching '{name}' has no effect while"):
        assert n_scores({name: values}) == 1
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Searching")
        assert n_scores({name: values} | cure) > 1


def test_the_built_in_space_never_uses_an_alias_that_loses():
    assert "learning_rate" in default_space(quiet("lightgbm", eta=0.05))
    assert default_space(quiet("lightgbm", boosting_type="DART"))["n_estimators"].high == 200


@pytest.mark.parametrize("metric", ["AUC", "Accuracy", "Logloss"])
def test_catboost_is_fitted_once_whichever_way_its_own_metric_runs(metric):
    model = booster("catboost", "binary", iterations=300, eval_metric=metric)
    fit = type(model).fit
    with patch.object(type(model), "fit", autospec=True, side_effect=fit) as fits:
        options = {"early_stopping": "auto", "scoring": "neg_log_loss", "refit": False}
        search(model, {"learning_rate": [0.05]}, y=TARGETS["binary"], **options)
    assert fits.call_count == 3


def test_catboost_predicts_on_the_threads_that_it_was_given():
    core, threads = pytest.importorskip("catboost.core"), set()

    def noting(method):
        def call(*args, **options):
            threads.add(signature(method).bind(*args, **options).arguments["thread_count"])
            return method(*args, **options)

        return patch.object(core.CatBoost, method.__name__, call)

    model = default_models("regressor")
    with noting(core.CatBoost._predict), noting(core.CatBoost._staged_predict):
        search(model, {"choice": ["catboost"], "catboost__model__iterations": [9]}).predict(
            np.eye(4)
        )
    assert threads == {1}


@pytest.mark.filterwarnings("error")
def test_dropout_is_searched_without_a_warning_where_xgboost_honours_it(monkeypatch):
    model = booster("xgboost")
    monkeypatch.setattr("xgboost.__version__", "3.4.1")
    check_effects(model, resolve_space(model, {"rate_drop": [0.1, 0.6]}).branches[0])
