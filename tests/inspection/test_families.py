import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier

from sklearn_sdaro import OneOf, SDAROSearchCV, load_checkpoint
from sklearn_sdaro.inspection import compare_models, plot_convergence, summarize
from tests.helpers import Formula, fails_above_a_third, tune

MODELS = OneOf([("tree", DecisionTreeClassifier(random_state=0)), ("linear", LogisticRegression())])
SPACES = [{"choice": ["tree"], "tree__max_depth": [1, 2, 3]}]
SPACES += [{"choice": ["linear"], "linear__C": [0.1, 1.0]}]


def test_each_family_has_its_best_row_and_its_weight(data, tmp_path):
    options = {"scoring": "roc_auc", "ensemble": True, "checkpoint": tmp_path}
    search = SDAROSearchCV(MODELS, SPACES, **options).fit(*data)
    found, results = compare_models(search), search.cv_results_
    assert found["best_index"][0] == search.best_index_
    for place, name in enumerate(found["name"]):
        rows = np.flatnonzero(results["param_choice"] == name)
        best = rows[results["mean_test_score"][rows].argmax()]
        assert {key: column[place] for key, column in found.items()} == {
            "name": name,
            "n_candidates": len(rows),
            "best_score": results["mean_test_score"][best],
            "standard_error": pytest.approx(results["std_test_score"][best] / 2),
            "estimated": False,
            "best_params": results["params"][best],
            "best_index": best,
            "fit_time": results["mean_fit_time"][best],
            "score_time": results["mean_score_time"][best],
            "weight": pytest.approx(sum(search.ensemble_weights_.get(row, 0) for row in rows)),
        }
        assert f"\n{name} " in summarize(search)
    grid = GridSearchCV(MODELS, SPACES, scoring="roc_auc").fit(*data)
    for other in map(compare_models, (grid, load_checkpoint(tmp_path))):
        assert other["name"] == found["name"]
        assert list(other["best_score"]) == list(found["best_score"])


def test_the_entries_of_a_list_are_named_by_their_models(data):
    spaces = [{"m": [DummyClassifier()]}, {"m": [LogisticRegression()], "m__C": [1, 2]}]
    search = SDAROSearchCV(Pipeline([("m", DummyClassifier())]), spaces).fit(*data)
    assert set(compare_models(search)["name"]) == {"LogisticRegression", "DummyClassifier"}


@pytest.fixture(scope="module")
def raced():
    spaces = [{"c": [c], "a": (0.0, 0.3)} for c in (-5, 0)] + [{"c": [1], "a": (0.5, 1.0)}]
    model = Formula(lambda m: m.c + m.a, noise=0.01, on_fit=fails_above_a_third)
    with pytest.warns(Warning, match="fits failed|non-finite"):
        return tune(model, spaces, cv=5, prune=True)


def test_a_family_that_was_all_pruned_shows_its_estimate_and_one_that_failed_none(raced):
    found = compare_models(raced)
    assert found["name"] == ["c=0", "c=-5", "c=1"]
    assert list(found["estimated"]) == [False, True, False]
    assert -5 < found["best_score"][1] < -4.6
    assert np.isnan(found["best_score"][2])
    assert (found["best_params"][2], found["best_index"][2]) == (None, -1)
    assert "(estimated)" in summarize(raced)
    assert "all failed" in summarize(raced)


def test_the_convergence_plot_tells_families_apart(raced):
    pytest.importorskip("matplotlib")
    lines = {line.get_label(): line for line in plot_convergence(raced).lines}
    assert len({lines[name].get_color() for name in ("c=0", "c=-5", "best")}) == 3
    assert raced.best_index_ in lines["c=0"].get_xdata()
