"""A blend keeps what is particular to its members: their rule, classes, input and output."""

import pickle
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.datasets import make_classification, make_multilabel_classification
from sklearn.ensemble import StackingRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import recall_score
from sklearn.model_selection import FixedThresholdClassifier, TunedThresholdClassifierCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from tests.boosters import booster
from tests.ensemble.test_ensemble import TREES, X, Y, blend, classes, members
from tests.helpers import assert_same_results

pytestmark = pytest.mark.filterwarnings("error:ensemble_ is the best candidate alone")
RARE = make_classification(400, 6, weights=[0.9], class_sep=0.6, random_state=0)
STRENGTHS = [0.3, 1, 3]


@pytest.mark.parametrize("library", ["lightgbm", "hist"])
def test_a_boosted_classifier_is_blended_by_its_own_score(library):
    model, space = booster(library, "binary", learning_rate=0.3), {"max_depth": [1, 2, 3]}
    search = blend(model, space).fit(*classes())
    assert_same_results(search, blend(model, space, ensemble=False).fit(*classes()))
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()


def test_catboosts_own_order_of_classes_is_kept():
    model = booster("catboost", "binary", class_names=(1, 0), iterations=10)
    search = blend(model, {"depth": [1, 2, 3]}, scoring="roc_auc").fit(*RARE)
    expected = sum(w * m.predict_proba(RARE[0]) for w, m in members(search, *RARE))
    assert_allclose(search.predict_proba(RARE[0]), expected)
    assert_array_equal(search.predict(RARE[0]), np.array([1, 0])[expected.argmax(axis=1)])
    assert list(search.classes_) == [1, 0]


def stretch(X):
    X *= 2
    return X


@pytest.mark.parametrize(
    ("safe", "in_place"),
    [
        (make_pipeline(Ridge()), make_pipeline(Ridge(copy_X=False))),
        (
            make_pipeline(StandardScaler(), Ridge()),
            make_pipeline(StandardScaler(copy=False), Ridge()),
        ),
        (
            make_pipeline(FunctionTransformer(lambda X: 2 * X), Ridge()),
            make_pipeline(FunctionTransformer(stretch), Ridge()),
        ),
    ],
)
@pytest.mark.parametrize("kind", [np.array, pd.DataFrame])
def test_no_member_sees_what_another_did_to_its_input(safe, in_place, kind):
    given, space = X * 10 + 50, {"ridge__alpha": STRENGTHS}
    rows, expected = kind(given.copy()), blend(safe, space).fit(given, Y).predict(given)
    search = blend(in_place, space).fit(rows, Y)
    assert len(search.ensemble_weights_) > 1
    assert_allclose(search.predict(rows), expected)
    assert_allclose(pickle.loads(pickle.dumps(search.ensemble_)).predict(rows), expected)
    assert_allclose(clone(search.ensemble_).fit(rows, Y).predict(rows), expected)
    assert_array_equal(rows, given)


@pytest.mark.parametrize("scoring", ["recall", "roc_auc"])
@pytest.mark.parametrize(("pos_label", "threshold"), [(None, 0.1), (0, 0.9)])
def test_a_threshold_on_probabilities_is_kept(scoring, pos_label, threshold):
    cut = FixedThresholdClassifier(LogisticRegression(), threshold=threshold, pos_label=pos_label)
    space = {"fixedthresholdclassifier__estimator__C": STRENGTHS}
    search = blend(make_pipeline(StandardScaler(), cut), space, scoring=scoring).fit(*RARE)
    labels = search.predict(RARE[0])
    assert len(search.ensemble_weights_) > 1
    assert_array_equal(labels, search.predict_proba(RARE[0])[:, 1] >= 0.1)
    assert recall_score(RARE[1], labels) > 0.6


@pytest.mark.parametrize(
    ("model", "space"),
    [
        (FixedThresholdClassifier(LogisticRegression()), {"threshold": [0.1, 0.12, 0.15]}),
        (TunedThresholdClassifierCV(LogisticRegression(), cv=2), {"estimator__C": STRENGTHS}),
    ],
)
def test_thresholds_that_differ_are_averaged(model, space):
    search = blend(model, space, scoring="balanced_accuracy").fit(*RARE)
    fitted = members(search, *RARE)
    cut = sum(w * getattr(m, "best_threshold_", m.get_params().get("threshold")) for w, m in fitted)
    assert len(fitted) > 1
    assert_array_equal(search.predict(RARE[0]), search.predict_proba(RARE[0])[:, 1] >= cut)


def test_a_threshold_on_margins_is_kept():
    model = FixedThresholdClassifier(SVC(), threshold=-0.9)
    search = blend(model, {"estimator__C": [0.9, 1, 1.1]}, scoring="recall").fit(*RARE)
    assert len(search.ensemble_weights_) > 1
    assert np.mean(search.predict(RARE[0]) == search.best_estimator_.predict(RARE[0])) > 0.97
    assert search.predict(RARE[0]).sum() > 2 * SVC().fit(*RARE).predict(RARE[0]).sum()


def test_a_scorer_that_times_the_model_gets_no_blend_that_it_never_timed():
    def quick_enough(model, X, y):  # as if each member took as long as the limit
        return model.score(X, y) - (len(getattr(model, "estimators_", ())) > 1)

    search = blend(scoring=quick_enough).fit(X, Y)
    assert search.ensemble_ is search.best_estimator_


def test_a_metric_that_is_not_optimised_may_look_at_the_real_model():
    def both(model, X, y):
        return {"r2": model.score(X, y), "at": time.time()}

    sized = {"r2": "r2", "size": lambda model, X, y: len(pickle.dumps(model))}
    for scoring in (both, sized):
        assert len(blend(scoring=scoring, refit="r2").fit(X, Y).ensemble_weights_) > 1


@pytest.mark.parametrize("y", [Y[:, None], np.c_[Y, -Y, X[:, 0]]])
def test_a_table_of_values_keeps_its_shape(y):
    search = blend(LinearRegression(), {"n_jobs": [None, 1]}).fit(X, y)
    assert len(search.ensemble_weights_) == 2
    assert_allclose(search.predict(X), LinearRegression().fit(X, y).predict(X))


@pytest.mark.parametrize("scoring", [None, "roc_auc", "f1_samples"])
@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.UndefinedMetricWarning")
def test_several_labels_get_probabilities_in_the_models_own_layout(scoring, listed):
    rows, y = make_multilabel_classification(150, 8, n_classes=4, random_state=0)
    model, space = DecisionTreeClassifier(max_features=3), TREES
    if not listed:
        model, space = OneVsRestClassifier(model), {f"estimator__{k}": v for k, v in TREES.items()}
    search = blend(model, space, scoring=scoring).fit(rows, y)
    expected = sum(w * np.array(m.predict_proba(rows)) for w, m in members(search, rows, y))
    assert len(search.ensemble_weights_) > 1
    assert isinstance(search.predict_proba(rows), list) == listed
    assert_allclose(search.predict_proba(rows), expected, atol=1e-12)
    assert search.score(rows, y) > 0.4


def test_a_stack_that_shows_its_methods_only_once_fitted_is_blended():
    search = blend(StackingRegressor([("r", Ridge())], cv=2), {"r__alpha": STRENGTHS}).fit(X, Y)
    assert_allclose(search.predict(X), sum(w * m.predict(X) for w, m in members(search, X, Y)))


@pytest.mark.parametrize("model", [LogisticRegression(), SVC()])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.DataConversionWarning")
def test_a_column_of_labels_is_blended_as_a_flat_one(model):
    rows, y = classes(3)
    flat, column = (
        blend(model, {"C": STRENGTHS}).fit(rows, v) for v in (y, pd.DataFrame({"y": y}))
    )
    assert column.ensemble_weights_ == flat.ensemble_weights_
    assert_array_equal(column.predict(rows), flat.predict(rows))


def test_a_label_that_no_row_has_leaves_the_best_candidate_alone():
    y = np.column_stack([Y > 14, Y > 99]) * 1
    with pytest.warns(UserWarning, match="the same in every row"):
        search = blend(DecisionTreeClassifier(max_features=2)).fit(X, y)
    assert search.predict(X).shape == y.shape
