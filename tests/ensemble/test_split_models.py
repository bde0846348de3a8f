"""``ensemble="splits"``. The contract suite checks its predictions for every kind of model."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.ensemble import model_store as models
from tests.boosters import CV, LIBRARIES, TARGETS, X, Y, booster
from tests.helpers import Tally

LEAVES = {"min_samples_leaf": list(range(2, 14, 2))}


class Counted(DecisionTreeRegressor):
    on_fit = staticmethod(lambda: None)

    def fit(self, X, y, check_input=True):
        self.on_fit()
        return super().fit(X, y, check_input=check_input)


def blend(model=None, space=LEAVES, **options):
    model = Counted(max_features=2, random_state=0) if model is None else model
    return SDAROSearchCV(model, space, **{"cv": CV, "ensemble": "splits"} | options)


def test_only_the_best_candidate_is_fitted_again(tmp_path, monkeypatch):
    monkeypatch.setattr(Counted, "on_fit", fits := Tally(tmp_path))
    search = blend().fit(X, Y)
    assert len(search.ensemble_.estimators_) == 3 * len(search.ensemble_weights_) > 3
    assert (len(fits), search.n_unused_fits_) == (6 * 3 + 1, 0)


IDLE_ROUNDS = {"subsample": 0.3, "min_child_samples": 24}  # some bags are too small to split


@pytest.mark.parametrize(
    ("library", "settings"), [*((name, {}) for name in LIBRARIES), ("lightgbm", IDLE_ROUNDS)]
)
def test_early_stopped_models_are_cut_to_their_rounds_and_not_fitted_again(
    library, settings, monkeypatch
):
    monkeypatch.setattr("sklearn_sdaro.fitting.fit_scheduler.fit_on_split", None)
    monkeypatch.setattr("sklearn_sdaro.ensemble.members._fitted", None)
    model, y = booster(library, "multiclass", **settings), TARGETS["multiclass"]
    options = {"early_stopping": "auto", "scoring": "neg_log_loss"}
    search = blend(model, {"learning_rate": [0.5, 0.9]}, **options).fit(X, y)
    blended, expected = pickle.loads(pickle.dumps(search.ensemble_)), 0
    for row, weight in search.ensemble_weights_.items():
        ordinary = clone(model).set_params(**search.cv_results_["params"][row])
        for train, _ in CV.split(X):
            expected += weight / 3 * clone(ordinary).fit(X[train], y[train]).predict_proba(X)
    assert_allclose(blended.predict_proba(X), expected, rtol=1e-5)


def test_a_resumed_search_fits_only_the_members_and_stores_no_model(tmp_path, monkeypatch):
    first = blend(checkpoint=tmp_path).fit(X, Y)
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.setattr(pickle, name, None)
    again = blend(checkpoint=tmp_path).fit(X, Y)
    assert (again.n_fits_, again.n_unused_fits_) == (0, 3 * len(first.ensemble_weights_))
    assert_allclose(again.predict(X), first.predict(X))


def test_past_the_cap_the_lightest_members_are_left_out(monkeypatch):
    whole = blend().fit(X, Y)
    sizes = [len(pickle.dumps(member)) for member in whole.ensemble_.estimators_]
    monkeypatch.setattr(models, "MEMORY_CAP", 1.1 * sum(sizes[:6]))
    capped = blend().fit(X, Y)
    assert list(capped.ensemble_weights_) == list(whole.ensemble_weights_)[:2]
    assert len(whole.ensemble_weights_) > 2
    assert sum(capped.ensemble_weights_.values()) == pytest.approx(1)


def test_a_split_that_never_saw_a_class_is_left_out():
    y = np.r_[2, TARGETS["binary"][1:]]
    search = blend(LogisticRegression(), {"C": [0.1, 1]}, cv=KFold(3)).fit(X, y)
    assert search.predict_proba(X).shape == (len(X), 3)
    assert not any(name.endswith("split_0") for name in search.ensemble_.named_estimators_)


def test_a_precomputed_kernel_is_refused():
    with pytest.raises(ValueError, match="precomputed kernel"):
        blend(SVR(kernel="precomputed"), {"C": [1]}).fit(X @ X.T, Y)
