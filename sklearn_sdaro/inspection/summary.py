"""A few lines on what a search found."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.inspection.table import Table, show
from sklearn_sdaro.space import Categorical
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Code, Dimension

_EDGE = 0.02  # of a range, on its own scale
_RIVALS_SHOWN = 5
_REASONS = {
    "n_iter": "n_iter was reached",
    "exhausted": "no candidate was left to try",
    "max_time": "max_time was reached",
    "patience": "patience ran out",
    "callback": "the callback stopped it",
    "interrupted": "it was interrupted",
    "error": "of an error",
}


@quiet
def summarize(search: Any) -> str:
    """Describe a fitted search in a few lines of text.

    Parameters
    ----------
    search : SDAROSearchCV
        A fitted search.

    Returns
    -------
    str
        Why the search stopped, how busy the workers were, the best parameters, the candidates
        within one standard error of the best, any best value at the edge of its range, and
        the members of any ensemble.
    """
    refit = getattr(search, "refit", None)
    by_refit = getattr(search, "multimetric_", False) and isinstance(refit, str)
    table = Table.of(search, refit if by_refit else None)
    best, scores = search.best_index_, table.complete_scores
    lines = [
        f"{len(scores)} candidates ({np.isnan(table.scores).sum()} failed, "
        f"{table.pruned.sum()} pruned), {search.n_fits_} fits run. "
        f"Stopped because {_REASONS[search.stop_reason_]}.",
        f"Best {table.metric}: {scores[best]:.6g}, candidate {best}",
        *(f"  {name} = {show(value)}" for name, value in table.params[best].items()),
    ]
    if search.n_splits_ > 1:
        spread = search.cv_results_[f"std_test_{table.metric}"][best]
        lines += _rivals(table, best, spread / math.sqrt(search.n_splits_ - 1))
    lines += _edges(table.space, table.params[best])
    lines += _ensemble(search)
    lines += _usage(search)
    return "\n".join(map(for_terminal, lines))


def _ensemble(search: Any) -> Iterator[str]:
    if not (weights := getattr(search, "ensemble_weights_", None)):
        return
    results = search.cv_results_
    times = results["mean_score_time"]
    cost = times[list(weights)].sum() / max(times[search.best_index_], 1e-9)
    count = f"{len(weights)} candidates" if len(weights) > 1 else "one candidate"
    yield f"predict blends {count}, and takes about {cost:.1f} times as long as the best alone."
    for row, weight in weights.items():
        params = ", ".join(f"{name}={show(v)}" for name, v in results["params"][row].items())
        yield f"  {weight:4.0%} candidate {row}: {params}"


def _usage(search: Any) -> Iterator[str]:
    if not hasattr(search, "busy_share_"):  # an earlier release fitted it
        return
    workers = "1 worker was" if search.n_workers_ == 1 else f"{search.n_workers_} workers were"
    unused = search.n_unused_fits_
    ahead = f" Another {unused} fits were run ahead or cut short, and not used." if unused else ""
    yield f"{workers} busy {search.busy_share_:.0%} of the time.{ahead}"


def _rivals(table: Table, best: int, error: float) -> Iterator[str]:
    scores = table.complete_scores
    close = [i for i in np.argsort(-scores, kind="stable") if scores[i] >= scores[best] - error]
    rivals = [i for i in close if i != best]
    yield f"Other candidates within one standard error ({error:.2g}): {len(rivals)}"
    for i in rivals[:_RIVALS_SHOWN]:
        params = ", ".join(f"{name}={show(value)}" for name, value in table.params[i].items())
        yield f"  {scores[i]:.6g}, candidate {i}: {params}"
    if len(rivals) > _RIVALS_SHOWN:
        yield f"  and {len(rivals) - _RIVALS_SHOWN} more"


def _edges(space: Space, params: dict[str, Any]) -> Iterator[str]:
    setting = space.encode(params, {})
    for (name, dimension), code in zip(
        space.branches[setting.branch].items(), setting.codes, strict=True
    ):
        if side := _side(dimension, code):
            yield (
                f"{name} = {show(params[name])} is at the {side} edge of its range. "
                "Widen the range, if the parameter allows it."
            )


def _side(dimension: Dimension, code: Code) -> str | None:
    if not dimension._ordered or dimension._size in (1, 2):  # of two values, both are edges
        return None
    for side, end in (("lower", 0.0), ("upper", 1.0)):
        near = (
            not isinstance(dimension, Categorical) and abs(dimension._locate(code) - end) <= _EDGE
        )
        if near or code == dimension._decode(end):
            return side
    return None
