import re
import sys
from itertools import pairwise

import numpy as np
import pytest
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV, load_checkpoint
from sklearn_sdaro.inspection import (
    parameter_importances,
    plot_convergence,
    plot_importances,
    plot_parameters,
    summarize,
)
from tests.helpers import Formula, tried, tune

plt = pytest.importorskip("matplotlib.pyplot")


def fails_at_the_top(model):
    if model.a > 0.8:
        raise ValueError


@pytest.fixture(scope="module")
def search():
    space = {"a": (0.0, 1.0), "b": (1e-3, 1.0), "c": [None, r"$\broken{$", (1, 2)]}
    with pytest.warns(Warning, match="fits failed"):
        yield tune(Formula(noise=0.01, on_fit=fails_at_the_top), space, n_iter=30, cv=5, prune=True)
    plt.close("all")


def drawn(ax):
    ax.figure.canvas.draw()
    return {line.get_label(): line for line in ax.lines}


def test_convergence_shows_every_candidate_and_the_best_so_far(search):
    _, ax = plt.subplots()
    assert plot_convergence(search, ax=ax) is ax
    lines, results = drawn(ax), search.cv_results_
    failed = np.array(tried(search, "a")) > 0.8
    assert list(lines["failed"].get_xdata()) == list(np.flatnonzero(failed))
    assert list(lines["pruned"].get_xdata()) == list(np.flatnonzero(results["pruned"] & ~failed))
    assert list(lines["best"].get_xdata()) == [search.best_index_]
    assert lines["best so far"].get_ydata()[-1] == search.best_score_


def test_each_parameter_gets_a_fitting_axis_and_labels_stay_text(search):
    a, b, c = plot_parameters(search)
    assert (a.get_xscale(), b.get_xscale()) == ("linear", "log")
    assert min(drawn(a)["failed"].get_xdata()) > 0.8
    assert {label.get_text() for label in c.get_xticklabels()} == {
        "None",
        "(1, 2)",
        r"\$\broken{\$",
    }


def test_parameters_and_axes_can_be_chosen(search):
    _, axes = plt.subplots(1, 2)
    assert [ax.get_xlabel() for ax in plot_parameters(search, params=["b", "a"], ax=axes)] == [
        "b",
        "a",
    ]
    with pytest.raises(ValueError, match="Expected 3 axes"):
        plot_parameters(search, ax=axes)
    with pytest.raises(ValueError, match="params must be some of"):
        plot_parameters(search, params="z")


def test_a_terrible_score_does_not_squash_the_rest():
    ax = plot_convergence(tune(Formula(lambda m: -1e300 if m.a == 7 else m.a), {"a": range(20)}))
    assert list(drawn(ax)["off the scale"].get_xdata()) == [7]
    assert ax.get_ylim()[0] > -10


def test_the_bars_are_the_importances(search):
    ax = plot_importances(search)
    bars = {
        label.get_text(): bar.get_width()
        for label, bar in zip(ax.get_yticklabels(), ax.patches, strict=True)
    }
    assert bars == parameter_importances(search)


def test_without_matplotlib_the_error_names_the_extra(search, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="plot extra"):
        plot_convergence(search)


@pytest.mark.parametrize("seed", range(3))
def test_no_pruned_candidate_is_drawn_above_the_best_so_far(seed):
    lines = drawn(plot_convergence(tune(Formula(noise=0.05), cv=5, prune=True, random_state=seed)))
    rows, scores = lines["pruned"].get_data()
    assert len(rows) > 5
    assert not (scores > lines["best so far"].get_ydata()[rows]).any()


@pytest.mark.parametrize("count", [2, 7, 30])
def test_long_labels_stay_within_their_panels(count):
    choices = [f"{'a very long description of a step ' * 3}{i}" for i in range(count)]
    axes = plot_parameters(tune(space={"a": (0.0, 1.0), "b": (0.0, 1.0), "c": choices}, n_iter=30))
    axes[0].figure.canvas.draw()
    boxes = [label.get_window_extent() for label in axes[2].get_xticklabels()]
    assert boxes[0].x0 > axes[1].get_window_extent().x1
    assert boxes[-1].x1 < axes[0].figure.bbox.x1
    assert all(left.x1 <= right.x0 for left, right in pairwise(boxes))


def test_a_running_search_can_be_looked_at_through_its_checkpoint(tmp_path):
    seen = []

    def look(state):
        results = load_checkpoint(tmp_path)
        seen.append((summarize(results), f"{state.best_score:.6g}", results))

    tune(space={"a": (0.0, 1.0), "c": ["x", None]}, cv=3, checkpoint=tmp_path, callback=look)
    assert all(f"Best score: {score}," in text for text, score, _ in seen)
    results = seen[-2][2]
    assert len(drawn(plot_convergence(results))["best so far"].get_xdata()) == 16
    assert [ax.get_xlabel() for ax in plot_parameters(results)] == ["a", "c"]
    assert parameter_importances(results)["a"] > 0.8


def test_pruned_candidates_are_drawn_at_their_estimates_and_make_no_plateau():
    search = tune(Formula(noise=0.05), cv=5, prune=True, n_iter=40)
    scores = drawn(plot_parameters(search)[0])["pruned"].get_ydata()
    assert len(set(scores)) == len(scores) > 20
    assert search.best_score_ not in scores


def test_labels_are_broken_between_words():
    choices = ["QuantileTransformer(output_distribution='normal')", "StandardScaler()", "none"]
    (ax,) = plot_parameters(tune(space={"c": choices}))
    words = {word for choice in choices for word in re.findall("[A-Za-z]+", choice)}
    shown = " ".join(label.get_text() for label in ax.get_xticklabels())
    assert "\n" in shown
    assert set(re.findall("[A-Za-z]+", shown)) == words


def test_a_models_own_word_does_not_turn_a_range_into_choices(data):
    (ax,) = plot_parameters(SDAROSearchCV(SVC(), n_iter=8).fit(*data), params="gamma")
    assert ax.get_xscale() == "log"
