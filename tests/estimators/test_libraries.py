"""What we know of the boosting libraries, against the libraries themselves."""

import json
import re

import numpy as np
import pytest

from sklearn_sdaro import Integer, Real, SDAROSearchCV, default_space
from sklearn_sdaro.estimators.libraries import LIBRARIES
from sklearn_sdaro.estimators.parameters import resolve_space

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
