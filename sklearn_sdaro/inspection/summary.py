"""A few lines on what a search found."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.inspection.table import ScoreTable, results_of, show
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
def summarize(search: Any, *, metric: str | None = None) -> str:
    """Describe a fitted search in a few lines of text.

    Parameters
    ----------
    search : SDAROSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that chose the best candidate.

    Returns
    -------
    str
        The best parameters, the candidates within one standard error of the best, any best value at
        the edge of its range, the members of any ensemble, which steps of a pipeline were reused,
        how busy the workers were, and why the search stopped. A checkpoint tells only the first
        two.
    """
    refit, fitted = getattr(search, "refit", None), hasattr(search, "space_")
    by_refit = getattr(search, "multimetric_", False) and isinstance(refit, str)
    table = ScoreTable.of(search, refit if by_refit and metric is None else metric)
    best, scores, n_splits = table.best, table.complete_scores, table.splits.shape[1]
    if metric is not None:
        best = int(np.argmin(results_of(search)[f"rank_test_{metric}"]))
    failed = (np.isnan(table.scores) & ~table.pruned).sum()
    counts = f"{len(scores)} candidates ({failed} failed, {table.pruned.sum()} pruned)"
    if fitted:
        counts += f", {search.n_fits_} fits run. Stopped because {_REASONS[search.stop_reason_]}"
    samples = results_of(search).get("sample_rows", np.zeros(len(scores), int))
    if samples.any():
        counts += f".\n{np.count_nonzero(samples)} were fitted on a sample of the rows"
    if np.isnan(scores[best]) and not samples[best] and (not fitted or table.pruned.any()):
        return f"{counts}.\nNone has a score on every split yet."
    where = f" on a sample of {samples[best]:,} rows" if samples[best] else ""
    lines = [
        *f"{counts}.".splitlines(),
        f"Best {table.metric}{where}: {table.scores[best]:.6g}, candidate {best}",
        *(f"  {name} = {show(value)}" for name, value in table.params[best].items()),
    ]
    if n_splits > 1 and not samples[best]:
        lines += _rivals(table, best, table.splits[best].std() / math.sqrt(n_splits - 1))
    if fitted:
        lines += [*_edges(table.space, table.params[best]), *_ensemble(search)]
        lines += [*_reuse(search), *_usage(search)]
    return "\n".join(map(for_terminal, lines))


def _reuse(search: Any) -> Iterator[str]:
    groups: dict[str | None, list[str]] = {}
    for step, obstacle in getattr(search, "reuse_", {}).items():
        groups.setdefault(obstacle, []).append(repr(step))
    for obstacle, steps in groups.items():
        names = ", ".join(steps)
        yield (
            f"Reused steps: {names}."
            if obstacle is None
            else f"Not reused: {names}, as {obstacle}."
        )


def _ensemble(search: Any) -> Iterator[str]:
    if not (weights := getattr(search, "ensemble_weights_", None)):
        return
    results = search.cv_results_
    times = results["mean_score_time"]
    cost = times[list(weights)].sum() / max(times[search.best_index_], 1e-9)
    cost *= max(len(getattr(search.ensemble_, "named_estimators_", ())) / len(weights), 1)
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


def _rivals(table: ScoreTable, best: int, error: float) -> Iterator[str]:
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
    try:
        setting = space.encode(params, {})
    except ValueError:  # it is the model as it was given
        return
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
