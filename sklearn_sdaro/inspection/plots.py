"""Plots of a fitted search."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._optional import import_matplotlib
from sklearn_sdaro._text import for_plot, for_terminal
from sklearn_sdaro.inspection.comparison import families
from sklearn_sdaro.inspection.importances import parameter_importances
from sklearn_sdaro.inspection.score_table import ScoreTable, show
from sklearn_sdaro.space.dimension import identity, is_number

_COLUMNS = 3
_FOOT = 0.03  # the height, on the axes, of candidates that have no place on the scale
_DECADES_FOR_LOG = 2
_PANEL_WIDTH = 36  # characters
_MOST_LINES = 4
_MOST_TICKS = 20
_WORDS = re.compile(r"(?<=[ ,(=])|(?<=_)(?!_)")  # where a label may be broken
_FAMILY_COLOURS, _FAMILY_MARKERS = ["C0", "C2", "C4", "C5", "C6", "C8", "C9"], "osD^"


@np.errstate(all="ignore")
def plot_convergence(search: Any, *, metric: str | None = None, ax: Any = None) -> Any:
    """Plot each candidate's score in order, and the best so far. Families differ in colour.

    Parameters
    ----------
    search : SDAROSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that was optimised.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    table = ScoreTable.of(search, metric)
    ax = new_axes((7, 4)) if ax is None else ax
    rows = np.arange(len(table.scores))
    best = np.fmax.accumulate(table.complete_scores)
    shown = np.where(np.isfinite(best) & (best >= _floor(table)), best, np.nan)
    ax.step(rows, shown, where="post", color="C1", label="best so far")
    # An estimate above the line would look like a better candidate that was overlooked.
    ceiling = np.where(np.isnan(best), np.fmin.reduce(best), best)
    scores = np.where(table.pruned, np.fmin(table.scores, ceiling), table.scores)
    _scatter(ax, replace(table, scores=scores), rows, rows, families(search, table))
    ax.set_xlabel("candidate")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False, fontsize="small")
    return ax


@np.errstate(all="ignore")
def plot_parameters(
    search: Any, *, params: Sequence[str] | None = None, metric: str | None = None, ax: Any = None
) -> ndarray:
    """Plot the score against each parameter, one panel each.

    A pruned candidate stands at an estimate of its mean over all the splits. Failed candidates, and
    scores far below the rest, are marked along the foot of the panel.

    Parameters
    ----------
    search : SDAROSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    params : str or list of str, optional
        The parameters to show. By default, all that vary.
    metric : str, optional
        One of several metrics. By default, the one that was optimised.
    ax : matplotlib Axes or array-like of Axes, optional
        One for each parameter. By default, a new figure.

    Returns
    -------
    ndarray of matplotlib Axes
        One for each parameter.
    """
    table = ScoreTable.of(search, metric).in_parts
    names = _names(table, [params] if isinstance(params, str) else params)
    axes = _new_panels(len(names)) if ax is None else np.ravel(ax)
    if len(axes) != len(names):
        raise ValueError(f"Expected {len(names)} axes, one for each of {names}; got {len(axes)}.")
    legend: dict[str, Any] = {}
    for panel, name in zip(axes, names, strict=True):
        rows = _rows_with(table, name)
        _scatter(panel, table, _place(panel, table, name, rows), rows, None)
        panel.set_xlabel(_label(name, _PANEL_WIDTH))
        legend |= dict(zip(*panel.get_legend_handles_labels()[::-1], strict=True))
    if ax is None:
        axes[0].figure.legend(
            legend.values(),
            legend,
            loc="outside upper center",
            ncols=3 if len(axes) == 1 else 5,
            frameon=False,
        )
    else:
        axes[0].legend(legend.values(), legend, fontsize="small")
    return axes


@np.errstate(all="ignore")
def plot_importances(search: Any, *, metric: str | None = None, ax: Any = None) -> Any:
    """Plot `parameter_importances` as bars.

    Parameters
    ----------
    search : SDAROSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that was optimised.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    found = parameter_importances(search, metric=metric)
    ax = new_axes((6, 1.2 + 0.35 * len(found))) if ax is None else ax
    places = -np.arange(len(found))
    ax.bar_label(ax.barh(places, list(found.values())), fmt="%.2f", padding=3)
    ax.set_yticks(places, [for_plot(name) for name in found])
    ax.set_xlabel("share of the variation in score")
    ax.margins(x=0.12)
    return ax


def new_axes(size: tuple[float, float]) -> Any:
    """Return the axes of a new figure."""
    return import_matplotlib("pyplot").subplots(figsize=size, layout="constrained")[1]


def _new_panels(count: int) -> ndarray:
    rows, columns = math.ceil(count / _COLUMNS), min(count, _COLUMNS)
    size = (0.6 + 3.6 * columns, 0.5 + 3 * rows)
    figure = import_matplotlib("pyplot").figure(figsize=size, layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    rest = [figure.add_subplot(rows, columns, i + 1, sharey=first) for i in range(1, count)]
    return np.array([first, *rest])


def _names(table: ScoreTable, asked: Sequence[str] | None) -> list[str]:
    known = list(dict.fromkeys(name for branch in table.space.branches for name in branch))
    if asked is None:
        varied = [n for n in known if len({identity(p[n]) for p in table.params if n in p}) > 1]
        asked = varied or known
    asked = [n for name in asked for n in [k for k in known if k.split("[")[0] == name] or [name]]
    if not asked or not set(asked) <= set(known):
        raise ValueError(f"params must be some of {known}; got {asked!r}.")
    return list(asked)


def _floor(table: ScoreTable) -> float:
    """Return the score below which a candidate would squash the rest of the plot."""
    finite = table.scores[np.isfinite(table.scores)]
    if not finite.size:
        return -np.inf
    low = np.quantile(finite, 0.1, method="higher")
    return float(low - 3 * (finite.max() - low)) if low < finite.max() else -np.inf


def _scatter(
    ax: Any, table: ScoreTable, x: ndarray, rows: ndarray, kin: tuple[list[str], ndarray] | None
) -> None:
    """Draw some rows; ``kin`` has the families' names, and the family of each row."""
    scores, pruned = table.scores[rows], table.pruned[rows]
    failed = np.isnan(scores)
    on_scale = np.isfinite(scores) & (scores >= _floor(table))
    best = rows == np.nan_to_num(table.complete_scores, nan=-np.inf).argmax()
    foot = {"transform": ax.get_xaxis_transform(), "scaley": False}
    kinds: list[tuple[str, ndarray, dict[str, Any]]] = [
        ("pruned", on_scale & pruned, {"marker": "o", "color": "0.5", "fillstyle": "none"}),
        ("complete", on_scale & ~pruned, {"marker": "o", "color": "C0", "alpha": 0.7}),
        ("best", on_scale & best, {"marker": "*", "color": "C1", "markersize": 13}),
        ("off the scale", ~on_scale & ~failed, {"marker": "v", "color": "0.3", **foot}),
        ("failed", failed, {"marker": "x", "color": "C3", **foot}),
    ]
    if kin and len(np.unique(kin[1])) > 1:
        kinds[:2] = []
        for number, family in enumerate(np.unique(kin[1]).tolist()):
            turn, colour = divmod(number, len(_FAMILY_COLOURS))
            style = {"marker": _FAMILY_MARKERS[turn % 4], "color": _FAMILY_COLOURS[colour]}
            own = on_scale & (kin[1][rows] == family)
            # matplotlib leaves a label that starts with an underscore out of the legend
            name = re.sub("^_", " _", _label(kin[0][family], _PANEL_WIDTH, 1))
            ax.plot(x[own & ~pruned], scores[own & ~pruned], ls="", ms=5, label=name, **style)
            ax.plot(x[own & pruned], scores[own & pruned], ls="", ms=5, fillstyle="none", **style)
        if pruned.any():
            ax.plot([], [], "o", color="0.5", ms=5, fillstyle="none", label="pruned")
    for label, chosen, style in kinds:
        if chosen.any():
            y = np.full(chosen.sum(), _FOOT) if "transform" in style else scores[chosen]
            ax.plot(x[chosen], y, linestyle="", label=label, **{"markersize": 5, **style})
    ax.margins(y=0.1)
    ax.set_ylabel(for_plot(f"mean test {table.about.name}"))


def _use_log_axis(ax: Any, wide: bool) -> None:
    ticker = import_matplotlib("ticker")
    ax.set_xscale("log")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    if not wide:  # powers of ten would give one label, or none
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")


def _label(text: str, width: int, most_lines: int = _MOST_LINES) -> str:
    """Wrap text between words. If it is too long, leave out its middle, as labels start alike."""
    lines = [""]
    for word in _WORDS.split(for_terminal(text)):
        if lines[-1] and len((lines[-1] + word).rstrip()) > width:
            lines.append("")
        lines[-1] += word
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = ["".join(lines[most_lines - 1 :])]
    half = width // 2
    lines = [line.rstrip() for line in lines]
    short = (s if len(s) <= width else f"{s[:half]}…{s[len(s) - half + 1 :]}" for s in lines)
    return "\n".join(map(for_plot, short))


def _order(value: Any) -> tuple[float, str]:
    return value if is_number(value) and value == value else math.inf, show(value)


def _rows_with(table: ScoreTable, name: str) -> ndarray:
    """Return the rows that have a place on an axis. A model's own None has none among numbers."""
    numeric = all(branch[name]._ordered for branch in table.space.branches if name in branch)
    has = (name in row and (is_number(row[name]) or not numeric) for row in table.params)
    return np.flatnonzero(list(has))


def _place(ax: Any, table: ScoreTable, name: str, rows: ndarray) -> ndarray:
    """Set up a parameter's axis, and return where its values go."""
    values = [table.params[i][name] for i in rows]
    dimensions = [branch[name] for branch in table.space.branches if name in branch]
    if all(d._ordered for d in dimensions):
        x = np.array(values, dtype=float)
        scales = [getattr(d, "log", None) for d in dimensions]
        wide = x.size > 0 and x.min() > 0 and x.max() >= 10**_DECADES_FOR_LOG * x.min()
        if (x > 0).all() and (any(scales) or (wide and None in scales)):
            _use_log_axis(ax, wide)
        elif (x % 1 == 0).all():
            ax.xaxis.get_major_locator().set_params(integer=True)
        return x
    distinct = {identity(value): value for value in sorted(values, key=_order)}
    texts = [value if isinstance(value, str) else show(value) for value in distinct.values()]
    width = _PANEL_WIDTH // max(len(texts), 1) - 1
    every = math.ceil(len(texts) / _MOST_TICKS) or 1
    longest = max((len(word) for text in texts for word in _WORDS.split(text)), default=0)
    if max(map(len, texts), default=0) <= width or width >= max(longest, 10):
        ax.set_xticks(range(len(texts)), [_label(text, width) for text in texts], fontsize="small")
    else:  # upright, so that no label reaches another panel
        lines = max(10 // len(texts), 1)
        labels = [_label(text, 28, lines) for text in texts[::every]]
        ax.set_xticks(range(0, len(texts), every), labels, rotation=90, fontsize="small")
    ax.set_xlim(-0.5, len(texts) - 0.5)
    places = {key: i for i, key in enumerate(distinct)}
    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, len(values))
    return np.array([places[identity(value)] for value in values]) + jitter
