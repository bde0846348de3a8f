"""``OneOf`` as an ordinary estimator, and as a set of families in a search."""

import pickle
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.decomposition import PCA
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.multioutput import MultiOutputClassifier
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import check_estimator

from sklearn_sdaro import OneOf, SDAROSearchCV, default_space, load_checkpoint
from sklearn_sdaro.inspection import parameter_importances, summarize
from tests.boosters import CV, WEIGHTS, X, Y, assert_ordinary, booster
from tests.helpers import PLANE, Formula, assert_same_results, tried, tune
from tests.simulation import simulated

TREE = DecisionTreeRegressor(random_state=0)


def two():
    return OneOf([("linear", make_pipeline(StandardScaler(), Ridge())), ("tree", clone(TREE))])


def test_it_passes_scikit_learns_checks():
    # Setting a family's parameter by name is a change to a part, as it is in a Pipeline.
    results = check_estimator(OneOf([("a", LogisticRegression()), ("b", SVC())]), on_fail=None)
    assert [r["check_name"] for r in results if r["status"] == "failed"] == []


def test_it_is_its_choice_and_by_default_the_first():
    model = OneOf([("linear", Ridge()), ("svm", SVC()), ("pca", PCA(2))])
    assert is_regressor(model)
    assert_allclose(model.fit(X, Y).predict(X), Ridge().fit(X, Y).predict(X))
    assert not hasattr(model.estimators[0][1], "coef_")
    svm = clone(model).set_params(choice="svm", svm__C=3).fit(X, Y > 0)
    assert is_classifier(svm)
    assert (svm.estimator_.C, list(svm.classes_)) == (3, [False, True])
    assert hasattr(svm, "decision_function")
    assert not hasattr(svm, "predict_proba")
    assert pickle.loads(pickle.dumps(svm)).score(X, Y > 0) == svm.score(X, Y > 0)
    pca = clone(model).set_params(choice="pca").set_output(transform="pandas")
    assert list(pca.fit_transform(X)) == ["pca0", "pca1"]


def test_grid_search_can_choose_among_steps_and_among_models():
    steps = OneOf([("scale", StandardScaler()), ("pca", PCA(1))])
    grid = {"prepare__choice": ["pca", "scale"], "model__choice": ["tree", "linear"]}
    model = Pipeline([("prepare", steps), ("model", two())])
    assert GridSearchCV(model, grid).fit(X, X[:, 3]).best_params_ == {
        "prepare__choice": "scale",
        "model__choice": "linear",
    }
    assert [space["prepare__choice"] for space in default_space(model)] == [["scale", "pca"]] * 2


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_the_chosen_model(routing):
    with config_context(enable_metadata_routing=routing):
        ridge = Ridge().set_fit_request(sample_weight=True) if routing else Ridge()
        model = OneOf([("linear", make_pipeline(PCA(), ridge)), ("near", KNeighborsRegressor())])
        found = model.fit(X, Y, sample_weight=WEIGHTS).predict(X)
    assert_allclose(found, Ridge().fit(X, Y, WEIGHTS).predict(X))


def test_an_argument_with_a_familys_name_is_for_that_family_alone():
    weights = {"tree__sample_weight": WEIGHTS}
    assert_allclose(two().fit(X, Y, **weights).predict(X), two().fit(X, Y).predict(X))
    stump = two().set_params(choice="tree", tree__max_depth=1)
    assert_allclose(
        stump.fit(X, Y, **weights).predict(X),
        clone(TREE).set_params(max_depth=1).fit(X, Y, WEIGHTS).predict(X),
    )


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (OneOf([Ridge(), TREE]), "list of \\(name, estimator\\) pairs"),
        (OneOf([]), "list of \\(name, estimator\\) pairs"),
        (OneOf([("a", Ridge()), ("a", TREE)]), "cannot name an estimator 'a'"),
        (OneOf([("choice", Ridge())]), "cannot name an estimator 'choice'"),
        (OneOf([("a", Ridge())], choice="b"), "choice must be one of \\['a'\\]"),
    ],
)
def test_a_malformed_one_says_what_is_wrong(model, message):
    for thing in (model, SDAROSearchCV(model, scoring="r2")):
        with pytest.raises(ValueError, match=message):
            thing.fit(X, Y)


def test_without_a_space_each_family_is_tried_as_given_and_keeps_to_its_own_names(tmp_path):
    model = OneOf([*two().estimators, ("constant", DummyRegressor())])
    search = SDAROSearchCV(model, n_iter=14, cv=CV, random_state=0, checkpoint=tmp_path).fit(X, Y)
    results = search.cv_results_
    for row, (name, family) in enumerate(model.estimators):
        assert results["params"][row]["choice"] == name
        assert results["mean_test_score"][row] == cross_val_score(family, X, Y, cv=CV).mean()
    for params in results["params"]:
        assert {name.split("__")[0] for name in params} <= {"choice", params["choice"]}
    assert tried(search, "choice").count("constant") == 1
    assert "14 candidates" in summarize(search)
    assert "choice" in parameter_importances(search)
    assert_same_results(load_checkpoint(tmp_path), search)
    longer = clone(search).set_params(n_iter=16).fit(X, Y)
    assert (longer.n_fits_, longer.cv_results_["params"][:14]) == (6, results["params"])


@pytest.mark.parametrize("choice", [{}, {"choice": ["linear", "tree"]}])
def test_one_dict_is_divided_among_the_families_that_it_names(choice):
    space = {"linear__ridge__alpha": (0.1, 10), "tree__max_depth": (1, 9)} | choice
    search = SDAROSearchCV(two(), space, n_iter=10, cv=CV, random_state=0).fit(X, Y)
    assert {tuple(params) for params in search.cv_results_["params"]} == {
        ("choice", "linear__ridge__alpha"),
        ("choice", "tree__max_depth"),
    }
    with pytest.raises(ValueError, match="must be among \\['linear', 'tree'\\]; got 'forest'"):
        search.set_params(param_space={"choice": ["forest"]}).fit(X, Y)


def far_behind(model):
    return -5 - model.a


def fails(_):
    raise ValueError("this family always fails")


def shares(other, **options):
    model = OneOf([("good", Formula()), ("other", other)])
    space = {f"{family}__{name}": PLANE[name] for family in ("good", "other") for name in PLANE}
    search = tune(model, space, **{"n_iter": 40} | options)
    assert search.best_score_ > -0.01
    return Counter(tried(search, "choice"))


def test_equal_families_share_the_budget_and_one_that_is_clearly_behind_gets_little():
    assert shares(Formula())["other"] > 8
    assert 2 <= shares(Formula(far_behind))["other"] <= 6


def test_a_family_that_fails_cannot_spoil_the_rest():
    with pytest.warns((FitFailedWarning, UserWarning)):
        assert shares(Formula(on_fit=fails))["other"] <= 5


@pytest.mark.parametrize("prune", [False, True])
def test_a_slow_family_gets_a_share_of_the_time_and_not_of_the_candidates(prune):
    with simulated(1, lambda params: 20 if params["choice"] == "other" else 1):
        counts = shares(Formula(), n_iter=None, max_time=120, prune=prune)
    assert counts["other"] <= 3
    assert counts["good"] >= 50


@pytest.mark.parametrize("patience", [3, "auto"])
def test_early_stopping_applies_to_the_families_that_can_take_it(patience):
    model = OneOf([("linear", Ridge()), ("boosted", booster("classic", learning_rate=0.9))])
    space = [{"linear__alpha": [1.0]}, {"boosted__max_depth": [3]}]
    linear, boosted = assert_ordinary(model, space, early_stopping=patience).cv_results_["params"]
    assert linear == {"choice": "linear", "linear__alpha": 1.0}
    assert boosted["boosted__n_estimators"] < 10


def test_a_number_of_rounds_is_refused_where_no_family_has_any_and_auto_is_not():
    search = SDAROSearchCV(two(), n_iter=2, early_stopping=5)
    with pytest.raises(ValueError, match="needs a model that is grown in rounds"):
        search.fit(X, Y)
    assert np.isfinite(search.set_params(early_stopping="auto").fit(X, Y).best_score_)


@pytest.mark.parametrize("others", [True, None])
@pytest.mark.parametrize("own", [True, False])
def test_under_routing_the_choice_gets_what_it_would_get_alone(own, others):
    rng = np.random.default_rng(0)
    rows, y, weights = rng.normal(size=(50, 2)), rng.normal(size=50), rng.random(50)
    with config_context(enable_metadata_routing=True):
        chosen = Ridge().set_fit_request(sample_weight=True).set_score_request(sample_weight=own)
        other = (
            Ridge().set_fit_request(sample_weight=others).set_score_request(sample_weight=others)
        )
        scores = [
            cross_val_score(model, rows, y, params={"sample_weight": weights})
            for model in (chosen, OneOf([("other", other), ("chosen", chosen)], "chosen"))
        ]
    assert scores[0].tolist() == scores[1].tolist()


def test_a_choice_whose_score_takes_no_weights_is_scored_without_them():
    rows, labels = np.arange(20.0)[:, None], np.c_[np.arange(20) % 2, np.arange(20) > 9]
    model = OneOf([("m", MultiOutputClassifier(LogisticRegression()))]).fit(rows, labels)
    with pytest.warns(UserWarning, match="takes no sample_weight"):
        assert model.score(rows, labels, np.arange(20)) == model.score(rows, labels)
