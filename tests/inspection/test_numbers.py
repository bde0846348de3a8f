import re

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from sklearn_sdaro.inspection import parameter_importances, summarize
from tests.helpers import PLANE, Formula, fails_above_a_third, flat, tune, tuner

SPACE = PLANE | {"c": ["x", "y"]}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda m: 2 * m.a + m.b, {"a": 0.8, "b": 0.2, "c": 0}),
        (lambda m: m.a + (m.c == "y") / 2, {"a": 4 / 7, "b": 0, "c": 3 / 7}),
        (lambda m: (m.a - 0.5) * (m.b - 0.5), {"a": 0.5, "b": 0.5, "c": 0}),
        (lambda m: -1e300 * m.b, {"a": 0, "b": 1, "c": 0}),
    ],
)
def test_importances_are_the_known_shares_of_variance(formula, expected):
    found = parameter_importances(tune(Formula(formula), SPACE, n_iter=80))
    assert found == pytest.approx(expected, abs=0.12)
    assert list(found.values()) == sorted(found.values(), reverse=True)
    assert sum(found.values()) == pytest.approx(1)


def test_nothing_matters_for_a_constant_score():
    assert parameter_importances(tune(Formula(flat))) == {"a": 0, "b": 0}


@pytest.mark.filterwarnings("ignore")
def test_a_parameter_that_causes_failures_matters():
    assert parameter_importances(tune(Formula(flat, on_fit=fails_above_a_third)))["a"] > 0.8


def test_the_choice_of_space_goes_to_what_tells_the_spaces_apart():
    spaces = [{"c": [level], "a": (0.0, 1.0)} for level in (0, 10)]
    assert parameter_importances(tune(Formula(lambda m: m.c + m.a), spaces))["c"] > 0.9


def test_a_metric_can_be_chosen():
    search = tune(scoring={"x": lambda m, X: m.a, "y": lambda m, X: m.b}, objective="y")
    assert parameter_importances(search)["b"] > 0.9
    assert parameter_importances(search, metric="x")["a"] > 0.9
    with pytest.raises(ValueError, match=r"\['x', 'y'\]"):
        parameter_importances(search, metric="z")


@pytest.mark.parametrize("function", [summarize, parameter_importances])
def test_an_unfitted_search_is_refused(function):
    with pytest.raises(NotFittedError):
        function(tuner())


def test_the_summary_lists_the_best_its_rivals_and_the_reason():
    def score(model, X):
        return -abs(model.a - 3) + (1.5 if X[0, 0] else -1.5)  # a standard error of 1.5

    text = summarize(tune(space={"a": range(1, 7)}, scoring=score, cv=2))
    *lines, usage = text.split("\n\n")[1].splitlines()
    assert re.fullmatch(r"1 worker was busy \d+% of the time.", usage)
    assert lines == [
        "6 candidates (0 failed, 0 pruned), 12 fits run. "
        "Stopped because no candidate was left to try.",
        "Best score: 0, candidate 2",
        "  a = 3",
        "Other candidates within one standard error (1.5): 2",
        "  -1, candidate 1: a=2",
        "  -1, candidate 3: a=4",
    ]


@pytest.mark.parametrize("values", [(0.001, 1.0), (1, 9), [5, 1, 3], np.arange(4)])
@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_a_best_value_at_an_edge_gets_advice(values, sign, side):
    text = summarize(tune(Formula(lambda m: sign * m.c), {"c": values}))
    assert f"at the {side} edge of its range. Widen" in text


def test_inner_values_and_plain_choices_get_no_advice():
    assert "edge" not in summarize(tune(space=SPACE, n_iter=30))
