"""The plot of one goal against another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sklearn_sdaro._pareto import TIMES, front_of
from sklearn_sdaro._text import for_plot
from sklearn_sdaro.inspection.plots import new_axes
from sklearn_sdaro.inspection.score_table import ScoreTable, results_of


@np.errstate(all="ignore")
def plot_tradeoff(search: Any, *, metrics: Sequence[str] | None = None, ax: Any = None) -> Any:
    """Plot the candidates by two goals, with the front that nothing beats on both.

    Parameters
    ----------
    search : SDAROSearchCV, GridSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metrics : list of str, optional
        Two or three of the metrics, ``"fit_time"`` and ``"score_time"``. A third is shown by
        colour. By default: a list in ``objective``, or the first two metrics, or the only one and
        ``"score_time"``.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on. Each member of the front is marked with its row of ``cv_results_``.
    """
    results, table = results_of(search), ScoreTable.of(search, None)
    known = [name.removeprefix("mean_test_") for name in results if name.startswith("mean_test_")]
    if metrics is None:
        listed = getattr(search, "objective", None)
        metrics = listed if isinstance(listed, list | tuple) else [*known, "score_time"][:2]
    names = [table.metric if name == table.about.name else name for name in metrics]
    if not 2 <= len(names) <= 3 or not set(names) <= {*known, *TIMES}:
        raise ValueError(f"metrics must be two or three of {[*known, *TIMES]}; got {metrics!r}.")
    tables = {name: ScoreTable.of(search, name) for name in names if name in known}
    values = np.transpose(
        [tables[n].complete_scores if n in tables else results[f"mean_{n}"] for n in names]
    )
    values[np.isnan(table.complete_scores)] = np.nan
    labels = [
        for_plot(f"mean test {tables[n].about.name}" if n in tables else f"mean {n}, s")
        for n in names
    ]
    front = front_of(values * [1 if name in tables else -1 for name in names])
    ax = new_axes((6, 4.5)) if ax is None else ax
    ax.plot(*np.delete(values, front, axis=0).T[:2], "o", color="0.7", ms=4, label="dominated")
    if len(names) == 2:
        ax.plot(
            *values[front].T, "o", color="C0", ls="-", lw=1, drawstyle="steps-post", label="front"
        )
    else:
        dots = ax.scatter(*values[front].T[:2], c=values[front, 2], label="front", zorder=3)
        ax.figure.colorbar(dots, ax=ax, label=labels[2])
    for row in front[:: len(front) // 15 + 1].tolist():
        ax.annotate(
            str(row), values[row, :2], (4, 4), textcoords="offset points", fontsize="x-small"
        )
    if hasattr(search, "best_index_"):
        ax.plot(*values[search.best_index_, :2], "*", color="C1", ms=14, label="chosen", zorder=4)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.set(**{f"{axis}scale": "log" for axis, n in zip("xy", names, strict=False) if n in TIMES})
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")
    return ax
