"""A few lines on what a search found."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.inspection.column_kinds import left_out
from sklearn_sdaro.inspection.comparison import as_lines, comparison
from sklearn_sdaro.inspection.estimate import Evidence
from sklearn_sdaro.inspection.findings import is_automatic
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.inspection.score_table import ScoreTable, results_of, show
from sklearn_sdaro.inspection.verdict import verdict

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


@np.errstate(all="ignore")
def summarize(search: Any, *, metric: str | None = None) -> str:
    """Say how good a fitted search's model is, what to do next, and what the search did.

    Parameters
    ----------
    search : SDAROSearchCV, AutoSearchCV, GridSearchCV or dict
        A fitted search, or what `load_checkpoint` returns.
    metric : str, optional
        One of several metrics. By default, the one that chose the best candidate.

    Returns
    -------
    str
        First a verdict: the score to expect, its gain over a constant and over the model as
        given, and any advice. After a blank line: why the search stopped, the best parameters
        and their close rivals, each family's best, any columns left out, the members of any blend,
        the steps of a pipeline that were reused, and how busy the workers were.
    """
    evidence = Evidence.of(search, metric)
    lines = [*verdict(evidence), "", *_candidates(evidence)]
    if len((families := comparison(evidence))["name"]) > 1:
        lines += as_lines(families)
    if len(front := getattr(search, "pareto_indices_", ())):
        goals = " and ".join(search.objective)
        lines.append(f"{len(front)} candidates are on the front of {goals}: see pareto_indices_.")
    lines += [*left_out(search), *_ensemble(search), *_reuse(search), *_usage(search)]
    return "\n".join(map(for_terminal, lines))


def _candidates(evidence: Evidence) -> Iterator[str]:
    search, table, fitted = evidence.search, evidence.table, hasattr(evidence.search, "space_")
    best, top, scores = table.best, table.top, table.complete_scores
    failed = (np.isnan(table.scores) & ~table.pruned).sum()
    counts = f"{len(scores)} candidates ({failed} failed, {table.pruned.sum()} pruned)"
    if fitted:
        counts += f", {search.n_fits_} fits run. Stopped because {_REASONS[search.stop_reason_]}"
    yield f"{counts}."
    samples = results_of(search).get("sample_rows", np.zeros(len(scores), int))
    if samples.any():
        yield f"{np.count_nonzero(samples)} were fitted on a sample of the rows."
    if np.isnan(scores[best]) and not samples[best] and (not fitted or table.pruned.any()):
        yield "None has a score on every split yet."
        return
    where = f" on a sample of {samples[top]:,} rows" if samples[top] else ""
    yield f"Best {table.metric}{where}: {table.scores[top]:.6g}, candidate {top}"
    if best != top:
        why = "for its probabilities" if is_automatic(search) else "by refit"
        yield f"Chosen {why}: {table.scores[best]:.6g}, candidate {best}"
    yield from (f"  {name} = {show(value)}" for name, value in table.params[best].items())
    if table.splits.shape[1] > 1 and not samples[top]:
        yield from _rivals(
            table, top, Noisy.over_splits(table.splits[top], evidence.findings).error
        )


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
    blend = getattr(search.ensemble_, "estimator_", search.ensemble_)  # inside any rule
    cost *= max(len(getattr(blend, "named_estimators_", ())) / len(weights), 1)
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
