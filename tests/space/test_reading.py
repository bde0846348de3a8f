import numpy as np
import pytest
from scipy import stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC

from sklearn_sdaro import Categorical, Integer, Real
from sklearn_sdaro.estimators.parameters import resolve_space
from tests.helpers import Formula, Tally, tune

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
        (Formula(), "c", (0, 5), Integer(0, 5)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_each_form_is_read_as_documented(model, name, spec, expected):
    assert read(model, name, spec) == expected


def test_zero_to_one_warns_where_nothing_tells_its_type():
    with pytest.warns(UserWarning, match=r"'c'.*\(0.0, 1.0\)"):
        assert read(Formula(), "c", (0, 1)) == Integer(0, 1)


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
        ((1, 10, "log-uniform"), "write 'log' or 'linear'"),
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
