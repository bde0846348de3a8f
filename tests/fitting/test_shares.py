"""One fit answers for every candidate that it contains, and only for those."""

import os
import time
import warnings
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import ensemble, svm
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import SGDRegressor
from sklearn.metrics import make_scorer
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.naive_bayes import MultinomialNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

from sklearn_sdaro import OneOf, SDAROSearchCV
from sklearn_sdaro.estimators.wrappers import innermost
from tests.boosters import CV, FRAME, LIBRARIES, TARGETS, WEIGHTS, X, Y, booster

CLASSES, SIZES = TARGETS["multiclass"], {"n_estimators": [2, 7, 4]}
FOREST = ensemble.RandomForestRegressor(random_state=0)
SCORINGS = {"regression": ["r2", "neg_mean_absolute_error"]}
SCORINGS |= {"binary": ["accuracy", "roc_auc"], "multiclass": ["accuracy", "neg_log_loss"]}


@pytest.fixture(autouse=True)
def unseeded():
    """Undo what any other test's ``np.random.seed`` did."""
    before = np.random.get_bit_generator()
    np.random.set_bit_generator(np.random.MT19937(0))
    yield
    np.random.set_bit_generator(before)


@contextmanager
def counting(kind, method="fit"):
    real = getattr(kind, method)
    with patch.object(kind, method, autospec=True, side_effect=real) as calls:
        yield calls


def fits_for_the_same_scores(model, grid, X=X, y=Y, params=None, ours=None, **options):
    """Compare each split with ``GridSearchCV``'s, and return the final model's fits for a split."""
    options = {"cv": CV, "refit": False, "return_train_score": True} | options
    search = SDAROSearchCV(model, param_grid=grid, n_iter=500, **options, **ours or {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with counting(type(innermost(model)[1])) as calls:
            search.fit(X, y, **params or {})
        theirs = GridSearchCV(model, grid, **options).fit(X, y, **params or {})
    for name, column in theirs.cv_results_.items():
        if name.startswith("split"):
            assert_allclose(search.cv_results_[name], column, rtol=1e-12, err_msg=name)
    return calls.call_count / search.n_splits_


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("stem", ["RandomForest", "ExtraTrees", "Bagging", "AdaBoost", *LIBRARIES])
def test_one_fit_gives_every_size(stem, target):
    kind, name = "Regressor" if target == "regression" else "Classifier", "n_estimators"
    if stem in LIBRARIES:
        model = booster(stem, target, learning_rate=0.3)
        name = {"catboost": "iterations", "hist": "max_iter"}.get(stem, name)
    else:
        model = getattr(ensemble, stem + kind)(random_state=np.random.RandomState(0))
    grid, options = {name: SIZES["n_estimators"]}, {"scoring": SCORINGS[target]}
    params = {"sample_weight": WEIGHTS}
    assert fits_for_the_same_scores(model, grid, X, TARGETS[target], params, **options) == 1


def test_catboost_shares_only_between_sizes_that_have_the_same_defaults():
    model = booster("catboost", "binary", depth=2, border_count=8, learning_rate=0.1)
    grid, y = {"iterations": [50, 199, 200, 520]}, TARGETS["binary"]
    options = {"params": {"cat_features": ["kind"]}, "scoring": "neg_log_loss", "cv": 2}
    assert fits_for_the_same_scores(model, grid, FRAME, y, **options) == 2


def test_a_booster_that_stops_by_itself_on_a_large_table_is_still_the_start_of_a_longer_one():
    rows, y = np.random.default_rng(0).normal(size=(2, 10_100))
    split = [(np.arange(10_010), np.arange(10_010, 10_100))]
    assert (
        fits_for_the_same_scores(
            booster("hist"), {"max_iter": [3, 60, 90]}, rows[:, None], y, cv=split
        )
        == 1
    )


class Subclass(ensemble.RandomForestRegressor):
    pass


@pytest.mark.parametrize(
    "make",
    [
        lambda: Subclass(random_state=0),
        lambda: clone(FOREST).set_params(oob_score=True),
        lambda: booster("classic", n_iter_no_change=1),
        lambda: booster("lightgbm", boosting_type="dart"),
        lambda: booster("lightgbm", min_split_gain=60),  # some rounds then add no tree
        lambda: booster("xgboost", booster="dart", rate_drop=0.5),
        lambda: booster("catboost", iterations=None),  # its rate follows from the rounds
    ],
)
def test_nothing_is_shared_where_a_shorter_model_may_differ(make):
    assert fits_for_the_same_scores(make(), SIZES) == 3


def test_nothing_is_shared_with_arguments_of_fit_that_steer_the_rounds():
    params = {"monitor": lambda place, model, _: place > model.n_estimators / 2}
    assert fits_for_the_same_scores(booster("classic"), SIZES, params=params) == 3


def test_a_scorer_that_inspects_the_model_gets_one_that_was_fitted_alone():
    def scoring(model, X, y):
        return len(model.estimators_) + model.feature_importances_[0]

    assert fits_for_the_same_scores(FOREST, SIZES, scoring=scoring) == 3


def test_it_can_be_turned_off():
    assert fits_for_the_same_scores(FOREST, SIZES, ours={"share_fits": False}) == 3


def test_an_unseeded_forest_is_shared_unless_numpy_has_been_seeded():
    model, found = ensemble.RandomForestRegressor(), []
    with counting(type(model)) as calls:
        SDAROSearchCV(model, SIZES, cv=CV, refit=False).fit(X, Y)
    assert calls.call_count == 3
    for kind in (SDAROSearchCV, GridSearchCV):
        np.random.seed(0)  # noqa: NPY002
        found.append(kind(model, SIZES, cv=CV, refit=False).fit(X, Y).cv_results_)
    assert_allclose(*(results["mean_test_score"] for results in found))


@pytest.mark.parametrize(
    ("model", "grid", "n_fits"),
    [
        (
            svm.SVR(),
            {"kernel": ["linear", "rbf", "poly"], "gamma": [0.1, 0.2], "degree": [1, 2]},
            7,
        ),
        (svm.SVR(), {"degree": [-1, 2, 3]}, 2),  # what is invalid still fails
        (SGDRegressor(random_state=0), {"penalty": ["l2", "elasticnet"], "l1_ratio": [0, 0.9]}, 3),
        (
            MLPRegressor(hidden_layer_sizes=3, max_iter=3, random_state=0),
            {"solver": ["sgd", "adam"], "learning_rate": ["constant", "invscaling"]},
            3,
        ),
        (
            DecisionTreeRegressor(min_samples_split=50, random_state=0),
            [{"min_samples_leaf": [4], "min_samples_split": [2, 8, 9]}, {"min_samples_leaf": [4]}],
            3,
        ),
        (KNeighborsRegressor(), {"metric": ["manhattan", "minkowski"], "p": [1, 2]}, 3),
    ],
)
def test_values_without_effect_share_a_fit(model, grid, n_fits):
    assert fits_for_the_same_scores(model, grid) == n_fits


def test_lightgbms_subsample_has_no_effect_without_its_frequency():
    grid = {"subsample": [0.5, 0.9], "subsample_freq": [0, 1]} | SIZES
    assert fits_for_the_same_scores(booster("lightgbm"), grid) == 3


NEIGHBOURS = {"n_neighbors": [1, 2, 3, 6, 11, 90, 500], "weights": ["uniform", "distance"]}
TABLES = {"distinct": X, "tied": X.round(), "sparse": sparse.csr_matrix(X.round())}


@pytest.mark.parametrize("target", ["regression", "multiclass"])
@pytest.mark.parametrize("algorithm", ["auto", "brute", "ball_tree"])
@pytest.mark.parametrize("table", TABLES)
def test_neighbours_break_ties_as_the_real_model_does(table, algorithm, target):
    model = (KNeighborsRegressor if target == "regression" else KNeighborsClassifier)()
    grid = NEIGHBOURS | {
        "n_neighbors": NEIGHBOURS["n_neighbors"][: 7 if algorithm == "brute" else 5]
    }
    data, options = (TABLES[table], TARGETS[target]), {"scoring": SCORINGS[target], "cv": 2}
    n_fits = fits_for_the_same_scores(model.set_params(algorithm=algorithm), grid, *data, **options)
    assert n_fits <= 4  # more neighbours than rows fail by themselves


@pytest.mark.parametrize("metric", ["euclidean", "manhattan"])
@pytest.mark.parametrize("algorithm", ["brute", "kd_tree"])
def test_labels_are_the_real_models_whether_or_not_a_tie_decides_them(algorithm, metric):
    rows = np.random.default_rng(0).integers(6, size=(90, 6))
    labels = (rows[:, 0] > 2) + (rows.sum(axis=1) > 21) * 1
    model, grid = KNeighborsClassifier(algorithm=algorithm, metric=metric), range(1, 25)
    options = {
        "scoring": "accuracy",
        "cv": 15,
    }  # so few test rows that many sizes have no close vote
    assert fits_for_the_same_scores(model, {"n_neighbors": grid}, rows, labels, **options) == 1


def test_one_query_serves_every_number_of_neighbours_and_sizes_that_search_otherwise_are_apart():
    grid = {"n_neighbors": [*range(1, 20)], "weights": ["uniform", "distance"]}
    with counting(KNeighborsClassifier, "kneighbors") as calls:
        SDAROSearchCV(KNeighborsClassifier(), grid, cv=CV, refit=False).fit(X, CLASSES)
    assert calls.call_count == 3
    grid = {"n_neighbors": [2, 5, 90, 100]}
    assert fits_for_the_same_scores(KNeighborsClassifier(), grid, X.round(), CLASSES) == 2


def test_a_pipeline_shares_its_last_step_unless_an_earlier_one_is_random():
    grid = {"m__n_estimators": [2, 5], "first__with_mean": [True, False]}
    model = Pipeline([("first", StandardScaler(copy=False)), ("m", FOREST)])
    params = {"m__sample_weight": WEIGHTS}
    assert (
        fits_for_the_same_scores(model, grid, X.copy(), params=params, return_train_score=False)
        == 2
    )
    model.set_params(first=PCA(2, svd_solver="randomized"))
    with counting(type(FOREST)) as calls:
        SDAROSearchCV(model, {"m__n_estimators": [2, 5]}, cv=CV, refit=False).fit(X, Y)
    assert calls.call_count == 6


@pytest.mark.parametrize(
    ("model", "name", "y"),
    [
        (TransformedTargetRegressor(FOREST, transformer=StandardScaler()), "regressor", Y),
        (OneOf([("forest", FOREST), ("svm", svm.SVR())]), "forest", Y),
        (
            FixedThresholdClassifier(booster("lightgbm", "binary"), threshold=0.3),
            "estimator",
            Y > 0,
        ),
    ],
)
def test_sizes_are_shared_inside_the_wrappers_that_early_stopping_reaches(model, name, y):
    assert fits_for_the_same_scores(model, {f"{name}__n_estimators": [2, 7, 4]}, y=y) == 1


def test_a_wrapper_that_may_draw_from_a_seeded_numpy_is_not_shared():
    inner = Pipeline([("draws", PCA(2, svd_solver="randomized")), ("m", FOREST)])
    model, grid = TransformedTargetRegressor(inner), {"regressor__m__n_estimators": [2, 7]}
    np.random.seed(0)  # noqa: NPY002
    with counting(type(FOREST)) as calls:
        SDAROSearchCV(model, grid, cv=CV, refit=False).fit(X, Y)
    assert calls.call_count == 6


def test_a_model_that_the_grid_swaps_in_shares_by_its_own_family():
    model = Pipeline([("scale", StandardScaler()), ("m", svm.SVR())])
    grid = [{"m": [FOREST], "m__n_estimators": [2, 7]}, {"m__C": [1, 2]}]
    with counting(type(FOREST)) as calls:
        assert fits_for_the_same_scores(model, grid) == 2
    assert calls.call_count == 3 + 6  # ours, and GridSearchCV's


def test_early_stopping_that_cannot_follow_the_rounds_shares_its_lengths():
    model = FixedThresholdClassifier(booster("classic", "binary", n_estimators=25))
    search, found = SDAROSearchCV(model, {}, early_stopping=25, cv=CV, refit=False), []
    for scoring in ("accuracy", lambda model, X, y: model.score(X, y)):
        slow = pytest.warns(UserWarning, match="ordinary fits")
        with counting(ensemble.GradientBoostingClassifier) as calls, slow:
            found.append(clone(search).set_params(scoring=scoring).fit(X, Y > 0))
        assert calls.call_count == 3 * (3 if scoring == "accuracy" else 8)
    assert found[0].best_params_ == found[1].best_params_
    assert found[0].best_score_ == found[1].best_score_


def test_a_searched_vectorizer_is_fitted_once_for_each_of_its_settings():
    texts = [" ".join(f"word{value:.0f}" for value in row) for row in 3 * X]
    model = Pipeline([("words", CountVectorizer()), ("m", MultinomialNB())])
    grid = {"words__ngram_range": [(1, 1), (1, 2)], "m__alpha": [0.1, 1]}
    with counting(CountVectorizer, "fit_transform") as calls:
        SDAROSearchCV(model, param_grid=grid, cv=CV, refit=False).fit(texts, CLASSES)
    assert calls.call_count == 2 * 3


@pytest.mark.parametrize("ensemble", [True, "splits"])
@pytest.mark.parametrize("model", [FOREST, booster("hist"), KNeighborsRegressor()])
def test_a_blend_is_the_same_and_its_members_have_their_own_sizes(model, ensemble):
    name = next(n for n in ("n_estimators", "max_iter", "n_neighbors") if n in model.get_params())
    search = SDAROSearchCV(model, {name: [3, 4, 6]}, cv=CV, ensemble=ensemble)
    shared, alone = (clone(search).set_params(share_fits=s).fit(X, Y) for s in (True, False))
    assert_array_equal(shared.predict(X), alone.predict(X))
    sizes = ([getattr(m, name) for m in s.ensemble_.estimators_] for s in (shared, alone))
    assert_array_equal(*sizes)


def test_workers_and_a_checkpoint_get_every_row(tmp_path):
    grid = SIZES | {"max_depth": [2, 3]}
    fits_for_the_same_scores(FOREST, grid, ours={"n_jobs": 2, "checkpoint": tmp_path})
    assert fits_for_the_same_scores(FOREST, grid, ours={"checkpoint": tmp_path}) == 0


def test_a_rows_fit_time_is_its_part_of_the_fit():
    times = SDAROSearchCV(FOREST, SIZES, cv=CV).fit(X, Y).cv_results_["mean_fit_time"]
    assert_allclose(times / times[1], np.array(SIZES["n_estimators"]) / 7)


def hangs_on_many_trees(y, predicted):
    if len(np.unique(predicted)) > 4:
        time.sleep(60)
    return 0.0


def dies_on_many_trees(y, predicted):
    return os._exit(1) if len(np.unique(predicted)) > 4 else 0.0


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("metric", [hangs_on_many_trees, dies_on_many_trees])
def test_a_shared_fit_that_hangs_or_dies_fails_only_the_candidates_that_would(metric):
    model = ensemble.ExtraTreesRegressor(max_depth=1, random_state=0)
    options = {"scoring": make_scorer(metric), "max_fit_time": 1, "cv": [next(CV.split(X))]}
    search = SDAROSearchCV(model, {"n_estimators": [1, 2, 30]}, refit=False, **options).fit(X, Y)
    assert_array_equal(search.cv_results_["mean_test_score"], [0, 0, np.nan])
