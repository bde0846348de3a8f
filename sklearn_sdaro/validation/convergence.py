"""The figures of a report."""

import math
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sklearn_sdaro._optional import import_matplotlib
from sklearn_sdaro._text import for_plot
from sklearn_sdaro.core.start_points import start_points
from sklearn_sdaro.validation.report import group
from sklearn_sdaro.validation.runs import SOLVED, Run

_LINE_STYLES = ("-", "--", "-.", ":")


def save(folder: Path | None, drawings: Mapping[str, Callable[[Any], None]]) -> list[str]:
    """Draw figures into the folder and return their names; none without matplotlib."""
    if folder is None or find_spec("matplotlib") is None:
        return []
    for name, draw in drawings.items():
        figure = import_matplotlib("figure").Figure(layout="constrained")
        draw(figure)
        figure.savefig(folder / name, dpi=90)
    return list(drawings)


def convergence(figure: Any, runs: list[Run], by_iteration: bool = False) -> None:
    """Draw a panel for each problem: the median error and the middle half of the runs."""
    groups = group(runs)
    columns = len(groups) if len(groups) < 4 else 4 if len(groups) <= 16 else 5
    rows = math.ceil(len(groups) / columns)
    figure.set_size_inches(max(3 * columns, 6.5), max(2.3 * rows + 0.6, 3.8))
    for panel, (problem, found) in enumerate(groups.items(), 1):
        ax, lines = figure.add_subplot(rows, columns, panel), []
        for i, same in enumerate(found.values()):
            curves = np.array([run.iteration_curve if by_iteration else run.curve for run in same])
            errors = np.maximum(curves[:, :, 1], SOLVED)
            low, median, high = np.quantile(errors, [0.25, 0.5, 0.75], axis=0, method="nearest")
            lines += ax.plot(curves[0, :, 0], median, ls=_LINE_STYLES[i % len(_LINE_STYLES)])
            ax.fill_between(
                curves[0, :, 0], low, high, color=lines[-1].get_color(), alpha=0.15, lw=0
            )
        ax.set(title=problem, xscale="log")
        if any(run.error < np.inf for same in found.values() for run in same):
            ax.set_yscale("log")
    # A legend drops labels that start with an underscore.
    labels = [f" {for_plot(algorithm)}" for algorithm in found]
    figure.legend(lines, labels, loc="outside upper center", ncols=6, frameon=False)
    figure.supxlabel("iterations" if by_iteration else "evaluations")
    figure.supylabel("median error, down to 1e-8")


def starts(figure: Any, seed: int) -> None:
    """Draw the paper's Figures 1 and 2: a random start beside a Sobol start."""
    figure.set_size_inches(7, 3.6)
    for ax, init in zip(figure.subplots(1, 2), ("random", "sobol-unscrambled"), strict=True):
        ax.scatter(*start_points(init, 256, 2, np.random.default_rng(seed)).T, s=8)
        ax.set(title=f"256 points, {init}", aspect="equal")
