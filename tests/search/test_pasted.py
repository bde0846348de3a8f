"""Searches that were written for scikit-learn's classes run with only the name changed."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from sklearn_sdaro import Categorical, SDAROSearchCV
from tests.helpers import ROWS, Formula, assert_same_results, fails_above_a_third, tried

OURS_ALONE = ("iter", "pruned")
METRICS = ["accuracy", "f1"]


def test_param_grid_is_read_as_grid_search_reads_it(data):
    grid = [{"C": (1, 10), "kernel": ("linear", "rbf")}, {"gamma": (0.1, 1.0, "scale")}]
    ours = SDAROSearchCV(estimator=SVC(), param_grid=grid, cv=3).fit(*data)
    assert_same_results(ours, GridSearchCV(SVC(), grid, cv=3).fit(*data), OURS_ALONE)
    assert ours.space_[0]["C"] == Categorical([1, 10])


def test_param_distributions_mixes_tuples_of_choices_with_distributions(data):
    space = {"C": stats.loguniform(0.1, 10), "degree": (2, 5)}
    search = SDAROSearchCV(SVC(), param_distributions=space, n_iter=12, cv=2, random_state=0)
    assert set(tried(search.fit(*data), "degree")) == {2, 5}
    assert len(set(tried(search, "C"))) > 5
    assert "loguniform(0.1, 10)" in repr(search.space_["C"])


@pytest.mark.parametrize(
    "names", [("param_space", "param_grid"), ("param_grid", "param_distributions")]
)
def test_two_spaces_are_refused_by_name(names, data):
    with pytest.raises(ValueError, match=f"only one.*got {names[0]} and {names[1]}"):
        SDAROSearchCV(SVC(), **dict.fromkeys(names, {"C": [1]})).fit(*data)  # noqa: RUF024


def test_clone_set_params_pickle_and_repr_keep_the_name_that_was_used(data):
    search = SDAROSearchCV(SVC(), param_grid={"C": (1, 10)})
    for copy in (search, clone(search), pickle.loads(pickle.dumps(search))):
        assert repr(copy) == "SDAROSearchCV(estimator=SVC(), param_grid={'C': (1, 10)})"
    assert tried(search.set_params(param_grid={"C": (2, 3)}).fit(*data), "C") == [2, 3]
    assert search.get_params()["param_space"] == "auto"


@pytest.mark.parametrize("refit", [False, "f1", lambda results: 1])
def test_a_whole_grid_needs_no_objective(data, refit):
    ours, theirs = (
        kind(LogisticRegression(), param_grid={"C": [0.01, 1]}, scoring=METRICS, refit=refit)
        for kind in (SDAROSearchCV, GridSearchCV)
    )
    assert_same_results(ours.fit(*data), theirs.fit(*data), OURS_ALONE)
    for name in ("best_index_", "best_params_", "best_score_"):
        assert getattr(ours, name, "absent") == getattr(theirs, name, "absent")


@pytest.mark.parametrize("options", [{"n_iter": 2}, {"prune": True}, {"patience": 2}])
def test_a_search_that_scores_steer_still_needs_one(data, options):
    search = SDAROSearchCV(SVC(), {"C": [1, 2, 3]}, scoring=METRICS, refit=False, **options)
    with pytest.raises(ValueError, match="set objective"):
        search.fit(*data)


@pytest.mark.parametrize("error_score", [np.nan, -5])
def test_failures_give_the_warnings_of_grid_search(error_score):
    def given(kind):
        search = kind(
            Formula(on_fit=fails_above_a_third),
            param_grid={"a": [0.1, 0.5, 0.9]},
            error_score=error_score,
            return_train_score=True,
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            search.fit(ROWS)
        return [(w.category, str(w.message).strip()) for w in caught]

    (ours, *our_rest), (theirs, *their_rest) = given(SDAROSearchCV), given(GridSearchCV)
    assert (ours[0], our_rest) == (theirs[0], their_rest)
    for fact in ("10 fits failed out of a total of 15", "a is too large"):
        assert fact in ours[1]
        assert fact in theirs[1]
