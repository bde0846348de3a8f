import pickle

import numpy as np
import pytest
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.datasets import make_classification
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
)
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import SDAROSearchCV, load_checkpoint
from sklearn_sdaro.inspection import estimate_score, summarize
from tests.helpers import Formula, fails_above_a_third, tune

RNG = np.random.default_rng(0)
MSE = "neg_mean_squared_error"
HOLDOUT = ShuffleSplit(1, test_size=0.5, random_state=0)


class Column(RegressorMixin, BaseEstimator):
    """Predicts one column of X, so its true loss is known."""

    def __init__(self, column=0):
        self.column = column

    def fit(self, X, y, sample_weight=None):
        self.fitted_ = True
        return self

    def predict(self, X):
        return X[:, self.column]


def columns(X, y=None, kind=SDAROSearchCV, fit=None, **options):
    ours = {"keep_predictions": True} if kind is SDAROSearchCV else {}
    search = kind(Column(), {"column": range(X.shape[1])}, scoring=MSE, **ours | options)
    return search.fit(X, np.zeros(len(X)) if y is None else y, **fit or {})


def width(search):
    found = estimate_score(search)
    return found.high - found.low


@pytest.mark.parametrize("keep", [True, False])
def test_the_luck_of_equal_candidates_is_taken_out_and_the_interval_holds_the_truth(keep):
    draws = np.random.default_rng(1).normal(size=(16, 100, 12))  # each has a true loss of 1
    searches = [columns(X, cv=4, keep_predictions=keep, refit=True) for X in draws]
    found = [estimate_score(search) for search in searches]
    assert {estimate.method for estimate in found} == {"bootstrap" if keep else "splits"}
    assert np.mean([search.best_score_ for search in searches]) > -0.82
    assert np.mean([estimate.score for estimate in found]) == pytest.approx(-1, abs=0.07)
    assert sum(estimate.low < -1 < estimate.high for estimate in found) >= 14


def test_a_blend_gets_its_own_score_less_the_luck_of_its_weights():
    found, seen = [], []
    for X in np.random.default_rng(2).normal(size=(4, 40, 20)):
        search = columns(X, cv=2, keep_predictions=False, ensemble=True)
        true = sum(weight**2 for weight in search.ensemble_weights_.values())
        found.append(-estimate_score(search).score / true)
        seen.append(-search.score(X, np.zeros(40)) / true)
    assert np.mean(seen) < 0.6
    assert np.mean(found) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("keep", [True, False])
def test_a_rivals_one_wild_prediction_is_not_the_winners_luck(keep):
    X = RNG.normal(size=(200, 2)) * [1, 0.5]
    X[0, 1] = 1e4
    search = columns(X, keep_predictions=keep)
    assert estimate_score(search).score == pytest.approx(search.best_score_, rel=0.4)


def test_one_candidate_has_no_luck_and_the_usual_standard_error():
    X = RNG.normal(size=(4000, 1))
    search = columns(X)
    assert estimate_score(search).score == pytest.approx(search.best_score_)
    assert width(search) == pytest.approx(2 * 1.96 * (X**2).std() / 4000**0.5, rel=0.3)
    narrow, usual = estimate_score(search, 0.5), estimate_score(search)
    assert usual.low < narrow.low < narrow.high < usual.high
    assert estimate_score(pickle.loads(pickle.dumps(search))) == usual


def test_a_large_table_keeps_few_of_its_rivals_rows_and_is_judged_on_all():
    X = RNG.normal(size=(60_000, 8))
    search = columns(X, cv=2, keep_predictions=False, ensemble=True)
    errors = search.predict(X) ** 2
    assert estimate_score(search).score == pytest.approx(-errors.mean(), rel=0.01)
    assert width(search) == pytest.approx(2 * 1.96 * errors.std() / 60_000**0.5, rel=0.4)
    assert len(pickle.dumps(search)) < X.nbytes


def test_copies_of_a_row_in_a_group_or_in_time_are_no_new_evidence():
    X = RNG.normal(size=(80, 1)).repeat(25, axis=0)
    mixed = columns(X, cv=KFold(4, shuffle=True, random_state=0))
    grouped = columns(X, cv=GroupKFold(4), fit={"groups": np.arange(80).repeat(25)})
    timed = columns(X, cv=TimeSeriesSplit(4))
    assert min(width(grouped), width(timed)) > 3 * width(mixed)
    assert "groups" in estimate_score(grouped).note
    assert "time" in estimate_score(timed).note


@pytest.mark.parametrize("options", [{}, {"keep_predictions": False}, {"kind": GridSearchCV}])
def test_repeated_folds_are_no_new_evidence_and_hide_no_luck(options):
    X = np.random.default_rng(3).normal(size=(200, 8))
    once = columns(X, cv=KFold(4, shuffle=True, random_state=0))
    often = columns(X, cv=RepeatedKFold(n_splits=4, n_repeats=8, random_state=0), **options)
    assert width(often) > 0.6 * width(once)
    assert estimate_score(often).score < often.best_score_ - 0.03


def test_rows_without_weight_do_not_count():
    X, weights = RNG.normal(size=(800, 1)), np.tile([1.0, 0.0], 400)
    X[1::2] *= 100
    search = columns(X, fit={"sample_weight": weights})
    if search.best_score_ < -10:
        pytest.skip("this scikit-learn does not pass weights to the scorer")
    assert width(search) == pytest.approx(width(columns(X[::2])), rel=0.4)


def test_a_grid_search_and_a_checkpoint_give_what_our_splits_give(tmp_path):
    X = RNG.normal(size=(100, 9))
    ours = estimate_score(columns(X, keep_predictions=False, checkpoint=tmp_path))
    for other in (columns(X, kind=GridSearchCV), load_checkpoint(tmp_path)):
        found = estimate_score(other)
        assert (found.score, found.method) == (pytest.approx(ours.score), "splits")


@pytest.mark.filterwarnings("ignore")
def test_pruned_and_failed_rows_are_passed_over():
    model = Formula(noise=0.05, on_fit=fails_above_a_third)
    search = tune(model, cv=5, prune=True, error_score=9)
    found = estimate_score(search.set_params(error_score=np.nan).fit(np.arange(30.0)[:, None]))
    assert search.cv_results_["pruned"].any()
    assert found.low < found.score <= search.best_score_


def test_one_split_needs_predictions_and_says_so():
    X = RNG.normal(size=(400, 3))
    assert estimate_score(columns(X, cv=HOLDOUT)).method == "bootstrap"
    search = columns(X, cv=HOLDOUT, keep_predictions=False)
    with pytest.raises(ValueError, match=r"One split cannot.*keep_predictions=True"):
        estimate_score(search)
    assert "unknown. One split" in summarize(search)


def test_a_scorer_that_looks_at_the_model_is_not_applied_to_predictions(data):
    def small(model, X, y):
        return model.score(X, y) - 0.01 * len(getattr(model, "feature_importances_", ()))

    space = {"max_depth": [1, 2, 3]}
    search = SDAROSearchCV(DecisionTreeClassifier(), space, scoring=small, keep_predictions=True)
    found = estimate_score(search.fit(*data))
    assert (found.method, found.metric) == ("splits", "small")
    assert "needs real models" in found.note


def test_text_labels_reach_the_scorer_as_they_were(data):
    X, y = data[0], np.array(["no", "yes"], object)[data[1]]
    scoring = make_scorer(f1_score, pos_label="no")
    search = SDAROSearchCV(LogisticRegression(), {"C": [1]}, scoring=scoring, keep_predictions=True)
    found = estimate_score(search.fit(X, y))
    assert (found.method, found.score) == ("bootstrap", pytest.approx(search.best_score_))


def test_no_error_on_a_few_rows_is_no_certainty():
    X, y = make_classification(60, class_sep=9, flip_y=0, n_clusters_per_class=1, random_state=0)
    found = estimate_score(SDAROSearchCV(LogisticRegression(), {"C": [1, 2]}).fit(X, y))
    assert (found.score, found.high) == (1, 1)
    assert found.low == pytest.approx(0.025 ** (1 / 60))


@pytest.mark.parametrize("confidence", [0, 95, "high", np.nan])
def test_a_confidence_that_is_no_share_is_refused(confidence):
    with pytest.raises(ValueError, match="confidence must be between 0 and 1"):
        estimate_score(tune(cv=2, n_iter=2), confidence)
