"""Differential tests: on a small grid, the result is GridSearchCV's."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone, is_classifier
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import accuracy_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.neighbors import KernelDensity
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_html_repr, get_tags
from sklearn.utils.estimator_checks import check_estimator

from sklearn_sdaro import SDAROSearchCV
from tests.helpers import assert_same_results

C_GRID = {"C": [10, 0.01, 1.0]}
ALPHAS = {"alpha": [0.1, 10]}
METHODS = [
    "predict",
    "predict_proba",
    "predict_log_proba",
    "decision_function",
    "transform",
    "score_samples",
]


def compare(model, grid, X, y=None, params=None, **options):
    ours = SDAROSearchCV(model, grid, **{"cv": 3} | options).fit(X, y, **params or {})
    theirs = GridSearchCV(model, grid, **{"cv": 3} | options).fit(X, y, **params or {})
    assert_same_results(ours, theirs, extra=["iter", "pruned"])
    assert {name for name in vars(theirs) if name[0] != "_" and name[-1] == "_"} <= set(vars(ours))
    for name in (
        "best_index_",
        "best_score_",
        "best_params_",
        "n_splits_",
        "multimetric_",
        "classes_",
        "n_features_in_",
        "feature_names_in_",
    ):
        assert str(getattr(ours, name, None)) == str(getattr(theirs, name, None))
    for method in METHODS:
        assert hasattr(ours, method) == hasattr(theirs, method)
        if hasattr(theirs, method):
            assert_array_equal(getattr(ours, method)(X), getattr(theirs, method)(X))
    return ours, theirs


def two_metrics(model, X, y):
    return {"hits": model.score(X, y), "small": -model.C}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"refit": False},
        {"return_train_score": True, "scoring": "neg_log_loss"},
        {"scoring": ["accuracy", "roc_auc"], "refit": "roc_auc", "return_train_score": True},
        {"scoring": {"a": "f1", "b": make_scorer(accuracy_score)}, "refit": "b"},
        {"scoring": two_metrics, "refit": "small"},
        {"refit": lambda results: int(results["mean_test_score"].argmin())},
        {"n_jobs": 2, "pre_dispatch": 1},
    ],
)
def test_options(data, options):
    ours, theirs = compare(LogisticRegression(), C_GRID, *data, **options)
    if ours.refit:
        assert ours.score(*data) == theirs.score(*data)


def test_a_list_of_grids_that_swaps_steps(data):
    model = Pipeline([("scale", StandardScaler()), ("clf", SVC())])
    tree = DecisionTreeClassifier(random_state=0)
    grids = [
        {"scale": ["passthrough", PCA(2)], "clf__C": [1, 5]},
        {"clf": [tree], "clf__max_depth": [None, 2]},
        {},
    ]
    compare(model, grids, *data)


@pytest.mark.parametrize("error_score", [np.nan, 0])
@pytest.mark.filterwarnings("ignore")
def test_failures(data, error_score):
    options = {"scoring": two_metrics, "refit": "hits", "return_train_score": True}
    compare(SVC(), {"C": [-1, 1, 5]}, *data, error_score=error_score, **options)


@pytest.mark.parametrize(
    "convert",
    [
        sparse.csr_array,
        sparse.coo_matrix,
        np.ndarray.tolist,
        lambda X: pd.DataFrame(X, columns=list("abcdef")),
    ],
)
def test_kinds_of_data(data, convert):
    compare(LogisticRegression(), C_GRID, convert(data[0]), pd.Series(data[1]))


def test_texts():
    texts, y = [f"word{i % 4} other{i % 5}" for i in range(24)], np.arange(24) % 2
    model = make_pipeline(TfidfVectorizer(), SVC())
    compare(model, {"tfidfvectorizer__ngram_range": ((1, 1), (1, 2)), "svc__C": [0.1, 5]}, texts, y)


def test_no_target_and_several_targets(data):
    X, _ = data
    compare(KernelDensity(), {"bandwidth": [0.5, 2]}, X)
    compare(KMeans(random_state=0, n_init=1), {"n_clusters": [2, 3]}, X.round())
    ours, theirs = compare(PCA(), {"n_components": [1, 2]}, X)
    assert_array_equal(ours.inverse_transform(X[:, :2]), theirs.inverse_transform(X[:, :2]))
    compare(Ridge(), ALPHAS, X[:, :4], X[:, 4:])


def test_a_precomputed_kernel_alone_and_nested(data):
    X, y = data
    ours, theirs = compare(SVC(kernel="precomputed"), C_GRID, X @ X.T, y)
    assert_array_equal(*(cross_val_predict(s, X @ X.T, y, cv=2) for s in (ours, theirs)))


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_weights(data, routing):
    params = {"groups": np.arange(60) % 6, "sample_weight": np.linspace(0.1, 5, 60)}
    with config_context(enable_metadata_routing=routing):
        model = LogisticRegression()
        if routing:
            model.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        compare(model, C_GRID, *data, params, cv=GroupKFold(3), return_train_score=True)


def test_tags_clone_pickle_and_html(data):
    ours, theirs = compare(SVC(), C_GRID, *data)
    assert is_classifier(ours)
    assert get_tags(ours) == get_tags(theirs)
    assert not hasattr(clone(ours), "cv_results_")
    assert_array_equal(pickle.loads(pickle.dumps(ours)).predict(data[0]), theirs.predict(data[0]))
    html = estimator_html_repr(ours.set_params(param_space={"kernel": ["<script>x"]}))
    assert "best_estimator_: SVC" in html
    assert "<script>x" not in html


@pytest.mark.parametrize(
    ("model", "grid", "space"),
    [
        (Ridge(), ALPHAS, {"alpha": (0.1, 1.0)}),
        (LogisticRegression(), {"C": [0.1, 1]}, {"C": [0.1, 1]}),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_it_passes_every_estimator_check_that_grid_search_passes(model, grid, space):
    def passed(search):
        search.set_params(cv=2, error_score="raise")
        return {
            r["check_name"]
            for r in check_estimator(search, on_fail=None)
            if r["status"] == "passed"
        }

    expected = passed(GridSearchCV(model, grid))
    assert len(expected) > 30
    assert expected - passed(SDAROSearchCV(model, space, n_iter=3, random_state=0)) == set()
