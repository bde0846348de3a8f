"""What the contract suite does not show of cv_predictions_."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold, RepeatedKFold, TimeSeriesSplit, cross_val_predict
from sklearn.multiclass import OutputCodeClassifier

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV
from sklearn_sdaro.ensemble import prediction_store as store
from sklearn_sdaro.inspection import estimate_score


def kept(model, space, X, y, **options):
    return SDAROSearchCV(model, space, keep_predictions=True, **options).fit(X, y)


class Wary(LogisticRegression):
    def predict(self, X):
        return self.classes_[(self.predict_proba(X)[:, 1] > 0.9) * 1]


@pytest.mark.filterwarnings("ignore:Number of classes")
@pytest.mark.parametrize(
    ("model", "space", "method"),
    [
        (LogisticRegression(), {"C": [1.0]}, "predict_proba"),
        (OutputCodeClassifier(LogisticRegression(), random_state=0), {"code_size": [3]}, "predict"),
    ],
)
def test_a_class_that_a_split_never_saw_keeps_its_place(model, space, method, data):
    X, y = data[0], np.array(["b", "c"])[data[1]]
    y[0] = "a"
    search = kept(model, space, X, y, cv=KFold(3))
    expected = cross_val_predict(search.best_estimator_, X, y, cv=KFold(3), method=method)
    (assert_allclose if method != "predict" else assert_array_equal)(
        search.cv_predictions_[0], expected
    )


def test_a_model_that_cannot_be_blended_still_has_its_predictions(data):
    search = kept(Wary(), {"C": [1.0]}, *data)
    expected = cross_val_predict(Wary(), *data, method="predict_proba")
    assert_allclose(search.cv_predictions_[0], expected)


def test_untested_rows_are_nan_and_repeats_are_averaged(data):
    X, y = data[0], data[0][:, 0] ** 2
    found = kept(Ridge(), {"alpha": [1.0]}, X, y, cv=TimeSeriesSplit(3)).cv_predictions_[0]
    assert list(np.isnan(found)) == [True] * 15 + [False] * 45
    splits = list(RepeatedKFold(n_splits=2, n_repeats=2, random_state=0).split(X))
    each = [cross_val_predict(Ridge(), X, y, cv=part) for part in (splits[:2], splits[2:])]
    found = kept(Ridge(), {"alpha": [1.0]}, X, y, cv=splits).cv_predictions_[0]
    assert_allclose(found, np.mean(each, axis=0))


def test_splits_may_be_masks(data):
    masks = [(np.arange(60) % 2 == side, np.arange(60) % 2 != side) for side in (0, 1)]
    numbers = [tuple(map(np.flatnonzero, split)) for split in masks]
    ours, expected = (kept(Ridge(), {"alpha": [1, 9]}, *data, cv=cv) for cv in (masks, numbers))
    assert_allclose(ours.cv_predictions_[0], expected.cv_predictions_[0])
    assert estimate_score(ours) == estimate_score(expected)


def test_the_leaders_come_best_first_within_the_cap(data, monkeypatch):
    monkeypatch.setattr(store, "MEMORY_CAP", 4 * 60 * 8)
    search = kept(LogisticRegression(), {"C": (1e-3, 9)}, *data, n_iter=9, scoring="neg_log_loss")
    assert list(search.cv_predictions_) == list(search.cv_results_["rank_test_score"].argsort()[:3])


def test_they_come_from_a_checkpoint_without_a_fit_and_go_with_the_option(data, tmp_path):
    search = kept(LogisticRegression(), {"C": [0.1, 1]}, *data, checkpoint=tmp_path)
    first = dict(search.cv_predictions_)
    np.testing.assert_equal(dict(search.fit(*data).cv_predictions_), first)
    assert search.n_fits_ + search.n_unused_fits_ == 0
    assert not hasattr(search.set_params(keep_predictions=False).fit(*data), "cv_predictions_")


def test_auto_has_them_without_a_blend(data):
    search = AutoSearchCV(LogisticRegression(), {"C": [0.1, 1]}, cv=KFold(3), ensemble=False)
    found = search.fit(*data).cv_predictions_[search.best_index_]
    expected = cross_val_predict(search.best_estimator_, *data, cv=KFold(3), method="predict_proba")
    assert_allclose(found, expected)


def test_a_model_that_predicts_no_target_is_refused(data):
    with pytest.raises(ValueError, match="keep_predictions=True needs classifiers or regressors"):
        kept(KMeans(), {"n_clusters": [2]}, data[0], None)
