"""Ranges inside values."""

import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from sklearn_sdaro import Categorical, Integer, Real, SDAROSearchCV
from sklearn_sdaro.inspection import parameter_importances, plot_parameters, summarize
from tests.helpers import ROWS, Formula, assert_same_results, flat, tried, tune, tuner

LAYERS = {"c": (Integer(1, 99), {"rate": Real(0.0, 1.0), "fixed": [1, 2]})}


def layered(model):
    return -abs(model.c[0] - 30) - model.c[1]["rate"]


def test_each_part_is_searched_and_shown_and_the_rest_stays_as_it_is():
    search = tune(Formula(layered), LAYERS, n_iter=32)
    size, rest = search.best_params_["c"]
    assert (type(search.best_params_["c"]), type(size), rest["fixed"]) == (tuple, int, [1, 2])
    assert size == pytest.approx(30, abs=2)
    assert repr(search.space_) == repr(LAYERS)
    assert list(parameter_importances(search)) == ["c[0]", "c[1]['rate']"]
    pytest.importorskip("matplotlib")
    axes = plot_parameters(search, params="c")
    assert [ax.get_xlabel() for ax in axes] == ["c[0]", "c[1]['rate']"]


def test_a_part_at_its_edge_gets_advice():
    search = tune(Formula(lambda model: model.c[0]), {"c": [Integer(1, 9)]})
    assert "c[0] = 9 is at the upper edge" in summarize(search)


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ((Integer(1, 2), Categorical(["ab"])), [(1, "ab"), (2, "ab")]),
        ([Integer(1, 2), 7], [[1, 7], [2, 7]]),
        ([None, (Integer(1, 2),), {0: Integer(3, 3)}], [None, (1,), (2,), {0: 3}]),
        (Categorical([None, Integer(1, 2)]), [None, 1, 2]),
        ([(1, 2), [3, 4], {0: 1}], [(1, 2), [3, 4], {0: 1}]),  # as released
    ],
)
def test_a_finite_space_has_each_value_once(spec, values):
    assert tried(tune(Formula(flat), {"c": spec}), "c") == values


def test_a_fault_in_a_part_names_the_parameter():
    with pytest.raises(ValueError, match=r"Cannot search 'c'.*low is above high"):
        tune(space={"c": {0: Real(2, 1)}})


def test_checkpoints_first_candidates_and_guides_know_the_parts(tmp_path):
    first = {"c": (30, {"rate": 0.0, "fixed": [1, 2]})}
    search = tuner(Formula(layered), LAYERS, n_iter=8, initial_params=[first], checkpoint=tmp_path)
    results = search.fit(ROWS).cv_results_
    assert search.best_params_ == first
    assert_same_results(search.fit(ROWS), results)
    wider = {"c": (Integer(1, 999), LAYERS["c"][1])}
    assert search.set_params(param_space=wider, n_iter=9).fit(ROWS).n_fits_ == 1
    text = pd.DataFrame(results).drop(columns="params").astype(str)
    assert (
        tried(tune(Formula(layered), LAYERS, initial_params=text, n_iter=2), "c")[0] == first["c"]
    )


def test_a_class_weight_is_tuned(data):
    space = {"class_weight": {0: 1, 1: Real(0.01, 100, log=True)}}
    search = SDAROSearchCV(LogisticRegression(), space, scoring="recall", n_iter=8, cv=2).fit(*data)
    assert search.best_estimator_.class_weight[1] > 1
