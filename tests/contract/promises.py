"""What every case of the contract suite must keep."""

import pickle
import warnings
from copy import deepcopy
from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import estimate_score
from tests.contract.cases import MEMBERS, TARGETS, X
from tests.helpers import assert_same_results

CV = KFold(3, shuffle=True, random_state=0)
OURS = ("one_of", "table")  # the wrappers that are classes of this package


@patch("sklearn_sdaro.inspection.tested_rows._UNITS", 6)  # each costs a call of the metric
def check(case, folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _check(case, folder)
    # Falling back would keep every promise, and so hide a shortcut that has stopped working.
    said = " ".join(str(warning.message) for warning in caught)
    assert "cannot be blended" not in said, said
    # On so few rows, bagging may leave GradientBoosting none with weight to report its loss on.
    assert "failed" not in said or "Weights sum to zero" in said, said
    opaque = case.wrapper == "threshold" or case.scoring == "callable"
    slow = case.stops_early and opaque and not case.refusal
    assert ("ordinary fits" in said) == slow, said


def _check(case, folder):
    model, space, params = case.build()
    given = X, TARGETS[case.target], params
    rows, y, used = deepcopy(given)
    search = SDAROSearchCV(
        model,
        space,
        n_iter=2 if case.no_space else 4,
        cv=CV,
        random_state=0,
        ensemble=case.ensemble,
        early_stopping=case.early_stopping,
        prune=case.prune,
        checkpoint=folder if case.checkpoint else None,
        keep_predictions=case.keep_predictions,
        warm_start=case.warm_start,
        **case.scoring_options(),
    )
    if case.refusal:
        with pytest.raises(ValueError, match=case.refusal):
            search.fit(rows, y, **used)
        assert not hasattr(search, "cv_results_")
        return
    search.fit(rows, y, **used)
    for method in ("predict", "predict_proba", "decision_function"):
        if hasattr(search, method):
            getattr(search, method)(rows)
    search.score(rows, y)
    assert_array_equal(rows, X)
    assert_array_equal(y, given[1])
    np.testing.assert_equal(used, params)

    _check_scores(case, search, given)
    if case.keep_predictions:
        _check_predictions(case, search, given)
    if case.checkpoint or case.warm_start:
        again = (pickle.loads(pickle.dumps(search)) if case.warm_start else clone(search)).fit(
            rows, y, **used
        )
        failed = any(
            name[:4] == "mean" and np.isnan(column).any()
            for name, column in search.cv_results_.items()
        )
        assert again.n_fits_ == 0 or (failed and case.wrapper == "bagging")  # those are tried again
        assert_same_results(again, search)
        assert_array_equal(again.predict(rows), search.predict(rows))
    if case.ensemble:
        plain = clone(search).set_params(ensemble=False, checkpoint=None).fit(rows, y, **used)
        assert_same_results(plain, search)
        _check_blend(case, search, given)


def _check_scores(case, search, given):
    """Each score is an ordinary fit's, and the winner has them all."""
    results, (rows, y, params) = search.cv_results_, deepcopy(given)
    grid = [{name: [value] for name, value in row.items()} for row in results["params"]]
    options = case.scoring_options() | {"cv": CV, "refit": False}
    ordinary = GridSearchCV(search.estimator, grid, **options).fit(rows, y, **params)
    for name, column in ordinary.cv_results_.items():
        if name.startswith("split"):
            ran = ~(np.isnan(results[name]) & results["pruned"])
            assert np.isfinite(results[name][search.best_index_])
            assert_allclose(results[name][ran], column[ran], rtol=1e-9)


def _check_predictions(case, search, given):
    """They are cross_val_predict's, and enough to estimate the score from."""
    (rows, y, params), best = deepcopy(given), search.best_estimator_
    method = next(filter(partial(hasattr, best), ("predict_proba", "decision_function", "predict")))
    found = search.cv_predictions_[search.best_index_]
    if method == "predict" and not case.classifies:
        expected = cross_val_predict(best, rows, y, cv=CV, params=params)
        assert_allclose(found, expected, rtol=1e-5, atol=1e-5)
    else:  # cross_val_predict renumbers the labels, and cannot lay out every library's
        train, test = next(CV.split(rows))
        params = {name: value[train] for name, value in params.items()}
        expected = getattr(clone(best).fit(rows[train], y[train], **params), method)(rows[test])
        found = np.array(found)[:, test] if isinstance(expected, list) else found[test]
        assert_allclose(found, expected, rtol=1e-5, atol=1e-6)
    with patch("sklearn_sdaro.inspection.bootstrap._BLEND_DRAWS", 1):
        estimate = estimate_score(search)
    assert estimate.low <= estimate.score <= estimate.high
    assert (estimate.method == "splits") == (case.scoring == "callable"), estimate.note


def _check_blend(case, search, given):
    """The blend is the weighted mean of ordinary fits, and decides as they do."""
    is_ours = case.wrapper in OURS or case.model in MEMBERS
    assert (b"sklearn_sdaro" in pickle.dumps(search.ensemble_)) == is_ours
    members, weights = [], np.array(list(search.ensemble_weights_.values()))
    trains = [train for train, _ in CV.split(X)]
    if case.ensemble is True or search.ensemble_ is search.best_estimator_:
        trains = [np.arange(len(X))]
    for row, train in product(search.ensemble_weights_, trains):
        model = clone(search.estimator).set_params(**search.cv_results_["params"][row])
        rows, y, params = given
        params = {name: value[train] for name, value in params.items()}
        members.append(model.fit(rows[train], np.asarray(y)[train], **params))
    weights = weights.repeat(len(trains)) / len(trains)
    offered = [m for m in ("predict_proba", "decision_function") if hasattr(members[0], m)]
    method = offered[0] if offered else "predict"
    outputs = np.array([getattr(member, method)(X.copy()) for member in members], dtype=float)
    mean, labels = np.tensordot(weights, outputs, axes=1), search.predict(X)
    assert weights.sum() == pytest.approx(1)
    assert_array_equal(search.ensemble_.predict(X.copy()), labels)
    if len(members) == 1:
        assert np.squeeze(labels).shape == np.squeeze(members[0].predict(X.copy())).shape
    if method == "decision_function":  # each member's margins have a scale of their own
        cut = 0.3 * (case.wrapper == "threshold") * (search.ensemble_ is not search.best_estimator_)
        terms, margins = (outputs - cut).reshape(len(members), -1).T, search.decision_function(X)
        scales = np.linalg.lstsq(terms, margins.ravel(), rcond=None)[0]
        assert_allclose(terms @ scales, margins.ravel(), atol=1e-6)
        assert np.corrcoef(margins.ravel(), mean.ravel())[0, 1] > 0.8
    elif method == "predict" and case.classifies:
        clear = np.abs(mean - 0.5) > 1e-9
        assert_array_equal(labels[clear], mean[clear] > 0.5)
    else:
        assert_allclose(getattr(search, method)(X), mean, rtol=1e-5, atol=1e-5)
    if method == "predict_proba" and case.target != "classes":
        chances = mean[..., 1].T if mean.ndim == 3 or not case.several else mean
        cut = 0.3 if case.wrapper == "threshold" else 0.5
        clear = np.abs(chances - cut) > 1e-6
        second = labels == (1 if case.several else search.classes_[1])
        assert_array_equal(second[clear], chances[clear] > cut)
