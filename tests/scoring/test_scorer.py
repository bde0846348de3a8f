"""A scorer that we read gives, from a model's outputs, exactly what scikit-learn's gives."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge
from sklearn.metrics import check_scoring, get_scorer, get_scorer_names
from sklearn.multiclass import OneVsRestClassifier
from sklearn.multioutput import ClassifierChain, MultiOutputClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from sklearn_sdaro import OneOf
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.scoring.scorer import Scorer
from tests.boosters import TARGETS, WEIGHTS, X, Y

TEXT = np.where(Y > 0, "yes", "no")
FITTED = [
    (model.fit(X, y), y)
    for model, y in [
        (Ridge(), np.exp(Y)),
        (LogisticRegression(), TARGETS["binary"]),
        (LogisticRegression(), TEXT),
        (SVC(), TARGETS["multiclass"]),
        (RandomForestClassifier(3, random_state=0), TARGETS["multiclass"]),
        (RandomForestClassifier(3, random_state=0), (X[:, :3] > 0) * 1),
        (KMeans(2, random_state=0), TARGETS["binary"]),
    ]
]


def assert_alike(given, model, y, **params):
    try:
        expected = given(model, X, y, **params)
    except (ValueError, AttributeError, TypeError):
        expected = np.nan
    found = Scorer(given, None).score(model, X, y, params, Outputs.of(model, X), np.nan)
    np.testing.assert_equal(found.scores, expected)


@pytest.mark.parametrize("name", get_scorer_names())
@pytest.mark.filterwarnings("ignore")
def test_every_named_scorer_on_every_kind_of_model(name):
    for model, y in FITTED:
        assert_alike(get_scorer(name), model, y)


@pytest.mark.parametrize("positive", ["no", "yes", "neither"])
@pytest.mark.parametrize("greater_is_better", [False, True])
@pytest.mark.parametrize(
    ("metric", "method"),
    [
        (metrics.average_precision_score, "decision_function"),
        (metrics.brier_score_loss, "predict_proba"),
        (metrics.recall_score, "predict"),
    ],
)
def test_it_keeps_the_class_the_sign_and_the_weights(metric, method, greater_is_better, positive):
    given = metrics.make_scorer(
        metric, response_method=method, greater_is_better=greater_is_better, pos_label=positive
    )
    assert_alike(given, *FITTED[2], sample_weight=WEIGHTS)


def fingerprint(y, response):
    """Tell apart responses of any other shape or values."""
    parts = response if isinstance(response, list) else [response]
    return len(parts) + sum(np.ravel(p) @ np.cos(np.arange(p.size)) + p.ndim for p in parts)


FLAGS, LEVELS = (X[:, :3] > 0) * 1, np.digitize(X[:, :3], [-0.4, 0.4])


@pytest.mark.parametrize("kind", [OneVsRestClassifier, MultiOutputClassifier, ClassifierChain])
@pytest.mark.parametrize(
    "y", [FLAGS, FLAGS[:, :2], FLAGS[:, :1], FLAGS + 1, LEVELS, np.c_[FLAGS[:, 0], LEVELS[:, 1]]]
)
def test_a_classifier_of_several_targets_is_read_as_scikit_learn_reads_it(kind, y):
    if kind is OneVsRestClassifier:
        y = y > y.min()  # it takes only flags
    model = kind(LogisticRegression()).fit(X, y)
    assert_alike(check_scoring(model), model, y)
    for method in ("predict", "predict_proba", "decision_function"):
        assert_alike(metrics.make_scorer(fingerprint, response_method=method), model, y)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (make_pipeline(OneOf([("a", Ridge())])), "r2"),
        (KNeighborsClassifier(), "accuracy"),
        (make_pipeline(PoissonRegressor()), "score"),
        (KMeans(), "score"),
    ],
)
def test_a_models_own_score_is_opaque_unless_it_is_accuracy_or_r2(model, name):
    metric = Scorer(check_scoring(model), None).metric("score", model)
    assert (metric.name, metric.function is None) == (name, name == "score")


@pytest.mark.parametrize("loss", ["RMSE", "Poisson", "MultiRMSE", "RMSEWithUncertainty"])
def test_catboosts_own_score_is_kept_under_each_loss(loss):
    kind = pytest.importorskip("catboost").CatBoostRegressor
    y = np.c_[Y, 9 * X[:, 1]] if loss == "MultiRMSE" else np.abs(Y)
    model = kind(iterations=3, loss_function=loss, verbose=0, allow_writing_files=False).fit(X, y)
    scorer = Scorer(check_scoring(model), None)
    found = scorer.score(model, X, y, {}, Outputs.of(model, X), "raise")
    assert found.scores == pytest.approx(model.score(X, y))
