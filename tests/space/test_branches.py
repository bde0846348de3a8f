import enum
import warnings
from collections import OrderedDict

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.ensemble import RandomForestClassifier, VotingClassifier
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC

from sklearn_sdaro import Categorical, Integer, Real, SDAROSearchCV
from sklearn_sdaro.estimators.parameters import resolve_space
from tests.helpers import Formula, Tally, assert_same_results, tried, tune

FOREST = RandomForestClassifier()


def read(model, name, spec):
    return resolve_space(model, {name: spec}).branches[0][name]


@pytest.mark.parametrize(
    ("model", "name", "spec", "expected"),
    [
        (SVC(), "C", (1, 100), Real(1, 100, log=True)),
        (SVC(), "C", (1, 99), Real(1, 99)),
        (SVC(), "C", (0.07, 7), Real(0.07, 7, log=True)),
        (SVC(), "C", (1, 10, "log"), Real(1, 10, log=True)),
        (SVC(), "C", (1e-3, 10, "linear"), Real(1e-3, 10)),
        (SVC(), "C", Integer(1, 5), Integer(1, 5)),
        (SVC(), "C", (1, 2, 3), Categorical([1, 2, 3])),
        (SVC(), "C", np.array([1.0, 2.0]), Categorical([1.0, 2.0])),
        (SVC(), "gamma", (1, 5), Real(1, 5)),
        (SVC(), "degree", (np.int64(2), 5), Integer(2, 5)),
        (SVC(), "shrinking", (False, True), Categorical([False, True])),
        (SGDClassifier(), "l1_ratio", (0, 1), Real(0, 1)),
        (FOREST, "n_estimators", [250, 500], Categorical([250, 500])),
        (FOREST, "n_estimators", (5, 500), Integer(5, 500, log=True)),
        (FOREST, "max_features", (1, 4), Integer(1, 4)),
        (FOREST, "max_features", (0.1, 1), Real(0.1, 1)),
        (MLPClassifier(), "hidden_layer_sizes", [(8,), (8, 8)], Categorical([(8,), (8, 8)])),
        (CountVectorizer(), "ngram_range", ((1, 1), (1, 2)), Categorical([(1, 1), (1, 2)])),
        (Formula(a=0.5), "a", (0, 1), Real(0, 1)),
        (Formula(a=1), "a", (0, 1), Integer(0, 1)),
        (SVC(), "C", (1, 10, "log-uniform"), Real(1, 10, log=True)),
        (SVC(), "C", (0.01, 100, "log-uniform", 2), Real(0.01, 100, log=True)),
        (SVC(), "C", (0.01, 100, "uniform"), Real(0.01, 100)),
        (FOREST, "n_estimators", (5, 50, "log-uniform"), Integer(5, 50, log=True)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_each_form_is_read_as_documented(model, name, spec, expected):
    assert read(model, name, spec) == expected


@pytest.mark.parametrize("high", [1, 5])
def test_whole_bounds_warn_where_nothing_tells_their_type(high):
    with pytest.warns(UserWarning, match=rf"'c'.*\(0.0, {high}.0\)"):
        assert read(Formula(), "c", (0, high)) == Integer(0, high)


def test_a_step_that_the_space_swaps_in_decides_its_parameters_types():
    space = resolve_space(Pipeline([("clf", FOREST)]), {"clf": [SVC()], "clf__C": (1, 10)})
    assert space.branches[0]["clf__C"] == Real(1, 10)


def test_a_name_must_suit_every_step_that_may_be_swapped_in():
    space = {"clf": [LogisticRegression(), FOREST], "clf__C": (1, 10)}
    with pytest.raises(ValueError, match=r"(?s)'clf__C'.*RandomForest"):
        resolve_space(Pipeline([("clf", SVC())]), space)


def test_a_name_without_its_step_gets_a_hint():
    with pytest.raises(ValueError, match="Did you mean 'clf__C'"):
        resolve_space(Pipeline([("clf", SVC())]), {"C": (1, 10)})


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ((1e-2, 1e-3), r"swap the bounds: \(0.001, 0.01\).*list: \[0.01, 0.001\]"),
        (Real(0, 10, log=True), "above 0"),
        (Real(1, 10, "log-uniform"), "True or False"),
        (Real(0, 1, step=0), "step must be a number above 0"),
        (Real(1, 9, log=True, step=2), "a step needs a linear scale"),
        (Integer(1, 9, log=True, step=2), "a step needs a linear scale"),
        (Integer(1, 9, step=1.5), "whole numbers"),
        ([0.01, 100, "log-uniform"], "write 'log' or 'linear'"),
        ((0.01, 100, "Log"), "write 'log' or 'linear'"),
        ((1, 100, "log", 10), "write 'log' or 'linear'"),
        (stats.poisson(-1), "invalid parameters"),
        ((np.nan, 1), "finite"),
        ((0, np.inf), "finite"),
        (Integer(0.5, 3), "whole numbers"),
        ([], "at least one"),
        (range(0), "at least one"),
        ("rbf", "in a list"),
        (Categorical("rbf"), "in a list"),
        (0.5, "in a list"),
        ({1, 2}, "list of choices"),
        (np.ones((2, 2)), "one dimension"),
        (stats.norm(0, -1), "invalid parameters"),
    ],
)
def test_a_bad_entry_is_named_before_any_fit(spec, message, tmp_path):
    fits = Tally(tmp_path)
    with pytest.raises((ValueError, TypeError), match=f"(?s)'a'.*{message}"):
        tune(Formula(on_fit=fits), {"a": spec, "b": (0.0, 1.0)})
    assert len(fits) == 0


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ({"nois": [1]}, "'nois'.*Did you mean 'noise'"),
        ([], "non-empty"),
        ([[1]], "dicts"),
        ({1: [1]}, "names"),
    ],
)
def test_a_bad_space_is_refused(space, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tune(space=space)


def test_a_list_that_ends_in_a_scale_is_choices_only_if_the_word_may_be_a_value():
    with pytest.raises(ValueError, match="in a tuple of three"):
        read(SVC(), "C", [0.01, 100, "log"])
    with pytest.warns(UserWarning, match="'log' is read as a choice"):
        assert read(Formula(), "c", [1, 2, "log"]) == Categorical([1, 2, "log"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(SVC(), "kernel", [1, 2, "linear"]) == Categorical([1, 2, "linear"])
        assert read(SVC(), "C", Categorical([1, 2, "log"])) == Categorical([1, 2, "log"])


@pytest.mark.parametrize(
    "choices",
    [
        [np.timedelta64(days, "D") for days in (1, 7, 14, 30)],
        (np.timedelta64(1, "D"), np.timedelta64(7, "D")),
        [np.timedelta64(1, "ns"), np.timedelta64(1, "D"), np.datetime64(1, "ns"), 1],
        np.arange("2020-01", "2020-05", dtype="datetime64[M]"),
        np.array([1j, 2j, 3j]),
        np.arange(3, dtype=np.longdouble),
        np.array([(1, 2), (3, 4)], "i1,i1"),
        [0.0, -0.0, 2**60, 2**60 + 1],
        [enum.IntEnum("Kind", name)[name] for name in "AB"],
        [OrderedDict(a=1, b=2), OrderedDict(b=2, a=1), {"a": 1, "b": 2}],
        pd.Series([3, 1, 2], index=[7, 8, 9]),
        pd.date_range("2020", periods=3),
    ],
)
def test_distinct_choices_are_never_merged(choices, tmp_path):
    search = tune(space={"c": choices}, checkpoint=tmp_path)
    assert list(map(repr, tried(search, "c"))) == list(map(repr, choices))


@pytest.mark.parametrize("wrapped", [False, True])
def test_one_entry_may_create_the_name_that_another_sets(wrapped, data):
    voters = [("clf", LogisticRegression())]
    model, prefix = VotingClassifier([("svc", SVC()), ("other", SVC())]), "vote__" * wrapped
    model = Pipeline([("vote", model)]) if wrapped else model
    grid = {f"{prefix}estimators": [voters], f"{prefix}clf__C": [0.01, 1]}
    ours, theirs = (kind(model, grid, cv=2).fit(*data) for kind in (SDAROSearchCV, GridSearchCV))
    assert_same_results(ours, theirs, extra=["iter", "pruned"])
    with pytest.raises(ValueError, match=r"Invalid parameter .*svc__C"):
        resolve_space(model, grid | {f"{prefix}svc__C": [1]})


def test_a_pipelines_steps_decide_the_types_of_their_parameters():
    space = resolve_space(Pipeline([("old", FOREST)]), {"steps": [[("a", SVC())]], "a__C": (1, 9)})
    assert space.branches[0]["a__C"] == Real(1, 9)


@pytest.mark.parametrize(
    ("spec", "centre"),
    [((0.01, 100), 1), ((1e-7, 0.1), 1e-4), ((0.1, 0.7), 0.4), (stats.loguniform(1e-3, 10), 0.1)],
)
def test_the_first_candidate_shows_no_rounding_noise(spec, centre):
    assert tried(tune(space={"a": spec}, n_iter=1), "a") == [centre]


def test_a_pair_for_a_parameter_that_takes_one_gets_the_likely_meaning():
    with pytest.warns(UserWarning, match=r"write \[\(1, 2\)\]"):
        resolve_space(CountVectorizer(), {"ngram_range": (1, 2)})
