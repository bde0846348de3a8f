"""Searches that are given no space."""

import warnings
from importlib import import_module

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.calibration import CalibratedClassifierCV
from sklearn.cluster import KMeans
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.ensemble import (
    BaggingClassifier,
    BaggingRegressor,
    HistGradientBoostingClassifier,
    HistGradientBoostingRegressor,
    StackingClassifier,
)
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.linear_model import (
    HuberRegressor,
    Lasso,
    LogisticRegression,
    Ridge,
    SGDClassifier,
    SGDRegressor,
    TweedieRegressor,
)
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import MultinomialNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVR
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import all_estimators

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV, default_space, load_checkpoint
from sklearn_sdaro.estimators.families import FAMILIES
from sklearn_sdaro.estimators.parameters import resolve_space, variants
from sklearn_sdaro.inspection import parameter_importances, summarize
from tests.helpers import assert_same_results, tried
from tests.simulation import simulated

RNG = np.random.default_rng(0)
X = RNG.integers(0, 4, size=(72, 4)).astype(float)
TARGET = 1 + X @ [1, 2, 0, 0.5] + RNG.random(72)
LABELS = (np.median(TARGET) < TARGET).astype(int)
QUICK = {"n_estimators": 3, "max_iter": 20, "iterations": 3}
QUIET = {
    "lightgbm": {"verbose": -1, "n_jobs": 1},
    "xgboost": {"n_jobs": 1},
    "catboost": {"verbose": 0, "thread_count": 1, "allow_writing_files": False},
}
BOOSTERS = [
    ("lightgbm", "LGBMClassifier", {}),
    ("lightgbm", "LGBMRegressor", {"boosting_type": "goss"}),
    ("lightgbm", "LGBMRegressor", {"boosting_type": "rf", "subsample_freq": 1, "subsample": 0.5}),
    ("xgboost", "XGBClassifier", {}),
    ("xgboost", "XGBRegressor", {"booster": "gblinear"}),
    ("xgboost", "XGBRFRegressor", {}),
    ("catboost", "CatBoostClassifier", {}),
    ("catboost", "CatBoostRegressor", {"n_estimators": 5, "max_depth": 3, "reg_lambda": 1}),
]


def fit_every_corner(model):
    """Fit the model at each end of each range, with few rounds."""
    y = LABELS if is_classifier(model) or "Classifier" in type(model).__name__ else TARGET
    y = np.c_[y, y] if type(model).__name__.startswith("MultiTask") else y
    branch = resolve_space(model, default_space(model)).branches[0]
    for variant in variants(model, branch):
        params = variant.get_params()
        variant.set_params(**{name: n for name, n in QUICK.items() if params.get(name)})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert np.isfinite(variant.fit(X, y).score(X, y))


@pytest.mark.parametrize(
    "name",
    [
        n
        for f in FAMILIES
        for n in f.classes.split()
        if f.ranges and n.startswith("sklearn.") and "Vect" not in n
    ],
)
def test_no_corner_of_a_built_in_space_fails(name):
    fit_every_corner(dict(all_estimators())[name.removeprefix("sklearn.")]())


WORDS = np.array(["good", "not good", "bad", "not bad"])[np.arange(80) % 4]
PLEASED = np.isin(WORDS, ["good", "not bad"])


@pytest.mark.parametrize("kind", [CountVectorizer, TfidfVectorizer])
@pytest.mark.parametrize("options", [{}, {"analyzer": "char_wb"}, {"vocabulary": ["bad"]}])
def test_no_corner_of_a_vectorizers_space_fails(kind, options):
    model = kind(**options)
    for variant in variants(model, resolve_space(model, default_space(model)).branches[0]):
        assert variant.fit_transform(WORDS).nnz


@pytest.mark.parametrize("in_a_table", [False, True])
def test_auto_tunes_a_text_pipeline_whole_and_the_plain_search_only_its_model(in_a_table):
    step, texts = TfidfVectorizer(), list(WORDS)
    if in_a_table:
        step, texts = make_column_transformer((step, 0)), WORDS.astype(object)[:, None]
    model = make_pipeline(step, MultinomialNB())
    assert list(SDAROSearchCV(model, n_iter=2).fit(texts, PLEASED).space_) == [
        "multinomialnb__alpha"
    ]
    with simulated(1, lambda params: 0.3):
        search = AutoSearchCV(model, max_time=20, cv=2, random_state=0).fit(texts, PLEASED)
    assert (1, 2) in search.best_params_.values()  # only pairs of words tell
    assert (search.predict(texts) == PLEASED).all()


@pytest.mark.parametrize(("library", "name", "options"), BOOSTERS)
def test_no_corner_of_a_boosters_space_fails(library, name, options):
    fit_every_corner(getattr(pytest.importorskip(library), name)(**QUIET[library], **options))


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (SVC(), {"C", "gamma"}),
        (SVC(kernel="poly"), {"C", "degree", "coef0"}),
        *((LogisticRegression(solver=s), {"C"}) for s in ("lbfgs", "liblinear", "newton-cg")),
        (SGDClassifier(penalty="elasticnet"), {"alpha", "l1_ratio"}),
        (KNeighborsClassifier(metric="cosine"), {"n_neighbors", "weights"}),
        (MLPClassifier((5, 5), solver="lbfgs"), {"hidden_layer_sizes", "alpha"}),
    ],
)
def test_what_the_user_fixed_is_respected(model, names):
    assert set(default_space(model)) == names
    fit_every_corner(model)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha"}),
        (OneVsRestClassifier(LogisticRegression()), {"estimator__C"}),
        (TransformedTargetRegressor(make_pipeline(Ridge())), {"regressor__ridge__alpha"}),
        (CalibratedClassifierCV(SVC(kernel="linear")), {"estimator__C"}),
        (BaggingRegressor(Ridge()), {"estimator__alpha"}),
        (
            StackingClassifier([("s", SVC(kernel="linear")), ("x", "drop")], LogisticRegression()),
            {"s__C", "final_estimator__C"},
        ),
    ],
)
def test_models_are_found_inside_pipelines_and_wrappers(model, names):
    assert set(default_space(model)) == names
    fit_every_corner(model)


def test_an_unknown_model_gets_an_example_that_runs():
    model = make_pipeline(StandardScaler(), KMeans())
    with pytest.raises(ValueError, match="no built-in space for this KMeans") as caught:
        SDAROSearchCV(model).fit(X)
    example = str(caught.value).split("param_space=")[1].split(". Its")[0]
    assert SDAROSearchCV(model, eval(example), n_iter=2, cv=2).fit(X).best_params_


@pytest.mark.parametrize(
    "model",
    [SVC(), SVC(C=1e5, gamma=3), SVC(C=2.0, gamma=0.1), DecisionTreeClassifier(random_state=0)],
    ids=str,
)
@pytest.mark.parametrize("options", [{}, {"prune": True}, {"surrogate": None}], ids=str)
def test_the_model_as_given_comes_first_and_is_never_beaten_by_a_worse_one(model, options):
    search = SDAROSearchCV(model, n_iter=12, random_state=0, **options).fit(X, LABELS)
    results, untuned = search.cv_results_, cross_val_score(model, X, LABELS).mean()
    assert results["params"][0].items() <= model.get_params().items()
    assert results["mean_test_score"][0] == untuned <= search.best_score_
    assert not results["pruned"][0]
    assert "12 candidates" in summarize(search)
    assert set(parameter_importances(search)) == set(search.space_)


def test_the_model_as_given_resumes_from_a_checkpoint(tmp_path):
    search = SDAROSearchCV(SVC(), n_iter=10, random_state=0, checkpoint=tmp_path).fit(X, LABELS)
    again = clone(search).fit(X, LABELS)
    assert again.n_fits_ == 0
    assert_same_results(again, search)
    assert load_checkpoint(tmp_path)["params"][0] == {"C": 1.0, "gamma": "scale"}


def test_early_stopping_needs_no_space():
    model = HistGradientBoostingRegressor(min_samples_leaf=3, random_state=0)
    search = SDAROSearchCV(model, n_iter=3, cv=2, early_stopping=3, random_state=0).fit(X, TARGET)
    first = search.cv_results_["params"][0]
    assert (first["min_samples_leaf"], first["l2_regularization"]) == (3, 0)
    refitted = clone(model).set_params(**first)
    assert search.cv_results_["mean_test_score"][0] == pytest.approx(
        cross_val_score(refitted, X, TARGET, cv=2).mean()
    )


@pytest.mark.filterwarnings("error")
def test_few_rows_get_few_neighbours():
    search = SDAROSearchCV(KNeighborsClassifier(), cv=2, n_iter=20).fit(X[:24], LABELS[:24])
    assert max(tried(search, "n_neighbors")) <= 8


@pytest.mark.parametrize(("library", "name", "options"), BOOSTERS[:1] + BOOSTERS[3:])
def test_a_booster_as_given_scores_as_it_does_untuned(library, name, options):
    pytest.importorskip(library)
    model = getattr(import_module(library), name)(**QUIET[library], **options)
    y = LABELS if "Classifier" in name else TARGET
    metric = "neg_log_loss" if "Classifier" in name else "r2"
    search = SDAROSearchCV(model, n_iter=1, cv=2, scoring=metric, refit=False).fit(X, y)
    assert search.best_score_ == cross_val_score(model, X, y, cv=2, scoring=metric).mean()


@pytest.mark.parametrize(
    "model",
    [
        SVR(),
        LinearSVR(random_state=0),
        Lasso(),
        HuberRegressor(),
        TweedieRegressor(power=1.5),
        SGDRegressor(penalty="l1", random_state=0),
        BaggingRegressor(SVR(), n_estimators=2, random_state=0),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_search_does_as_well_whatever_the_targets_units(model):
    search = SDAROSearchCV(make_pipeline(StandardScaler(), model), n_iter=10, cv=2, random_state=0)
    usual = search.fit(X, TARGET).best_score_
    assert usual > 0.85
    for unit in (1e-3, 1e4):
        assert search.fit(X, TARGET * unit).best_score_ == pytest.approx(usual, abs=0.05)


def test_the_units_are_those_of_the_target_that_the_model_gets():
    scaled = TransformedTargetRegressor(SVR(), transformer=StandardScaler())
    space = SDAROSearchCV(scaled, n_iter=1, cv=2).fit(X, TARGET * 1e4).space_
    assert space == default_space(scaled)


@pytest.mark.parametrize(
    ("model", "cv"),
    [
        (BaggingClassifier(KNeighborsClassifier(), n_estimators=2, max_samples=0.2), 5),
        (make_pipeline(BaggingClassifier(KNeighborsClassifier(), 2, max_samples=12)), 5),
        (CalibratedClassifierCV(KNeighborsClassifier(), cv=2), 2),
        (KNeighborsClassifier(), TimeSeriesSplit(5)),
    ],
)
def test_no_candidate_has_more_neighbours_than_it_gets_rows(model, cv):
    search = SDAROSearchCV(model, n_iter=1, cv=cv, error_score="raise").fit(X, LABELS)
    (name,) = (name for name in search.space_ if name.endswith("n_neighbors"))
    most = {name: search.space_[name].high}
    assert most[name] > 5
    assert cross_val_score(
        clone(model).set_params(**most), X, LABELS, cv=cv, error_score="raise"
    ).all()


@pytest.mark.parametrize(
    ("model", "options"),
    [(SVC(C=1e5), {}), (HistGradientBoostingClassifier(max_iter=9), {"early_stopping": 2})],
)
def test_the_model_as_given_can_start_another_search(model, options):
    first = SDAROSearchCV(model, n_iter=1, cv=2, **options).fit(X, LABELS).best_params_
    again = SDAROSearchCV(model, n_iter=1, cv=2, initial_params=[first], **options).fit(X, LABELS)
    assert again.best_params_ == first


def test_a_winner_can_start_a_search_whose_data_gives_other_ranges():
    first = SDAROSearchCV(SVR(), n_iter=6, cv=2, random_state=0).fit(X, TARGET * 1e6).best_params_
    again = SDAROSearchCV(SVR(), n_iter=2, cv=2, initial_params=[first]).fit(X, TARGET)
    assert again.cv_results_["params"][1] == first
