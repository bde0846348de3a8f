"""A scorer that we read gives, from a model's outputs, exactly what scikit-learn's gives."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge
from sklearn.metrics import check_scoring, get_scorer, get_scorer_names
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
