import sys

import numpy as np
import pytest

from sklearn_sdaro.inspection import (
    parameter_importances,
    plot_convergence,
    plot_importances,
    plot_parameters,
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
