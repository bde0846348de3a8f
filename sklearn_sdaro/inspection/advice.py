"""What to do after a search, where the evidence supports it."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.families import library_of
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import parts
from sklearn_sdaro.inspection.estimate import Evidence, Judgement
from sklearn_sdaro.inspection.importances import parameter_importances
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.inspection.score_table import show
from sklearn_sdaro.space import Categorical
from sklearn_sdaro.space.dimension import Code, Dimension, is_number

_MANY_FAILED = 0.1  # of the fits
_LOPSIDED = 1.4  # times an equal share, from which a class is a majority
_LATE = 0.75  # the share of the candidates after which a better one shows that more may come
_WORTH_WHILE = 0.01  # of the loss; a smaller gain is no reason to search again
_TIME_LEFT = 0.25  # of max_time
_EDGE, _INSIDE = 0.02, 0.3  # of a range, on its own scale
_MATTERS = 0.05  # a parameter's importance
_LONGEST_CAUSE = 200
_SHARES = re.compile("sample|fraction|rsm")  # the boosting libraries declare no limits
_CLOSEST_TO_ZERO = 1e-6


def advise(evidence: Evidence, judgement: Judgement | None) -> Iterator[str]:
    """Yield the advice. If there is no sign that the model has learnt, none is about tuning."""
    findings = evidence.findings
    if findings.n_failed >= max(_MANY_FAILED * findings.n_fits, 1):
        yield (
            f"{findings.n_failed} of {findings.n_fits} fits failed, most often with: "
            f"{findings.commonest_failure[:_LONGEST_CAUSE]}"
        )
    search = evidence.search
    if hasattr(search, "pareto_indices_") or hasattr(getattr(search, "refit", None), "bounds"):
        return  # one score is not what it was after
    if judgement and (doubt := as_good_as_chance(evidence, judgement)):
        yield doubt
    elif np.isfinite(evidence.table.complete_scores[evidence.table.top]):
        yield from _more_candidates(evidence)
        yield from _wider_ranges(evidence)


def as_good_as_chance(evidence: Evidence, judgement: Judgement) -> str | None:
    """Say so, if the model is not clearly better than a constant."""
    metric, findings = evidence.metric, evidence.findings
    if not judgement.gain or judgement.gain.is_positive or findings.constant is None:
        return None
    constant = findings.constant.mean()
    if constant == metric.ceiling and findings.n_classes:
        return (
            f"A constant has a perfect {metric.name}, so this metric cannot show that the model "
            "has learnt anything. Use one that weighs both kinds of error, such as 'f1'."
        )
    if metric.called == "accuracy_score" and constant * findings.n_classes >= _LOPSIDED:
        better = "'average_precision'" if findings.n_classes == 2 else "'neg_log_loss'"
        return (
            f"The accuracy is no better than the majority's share, {constant:.0%}, so the model "
            f"may never predict a rarer class. Use scoring='balanced_accuracy' or {better}."
        )
    if findings.has_learnt:
        return (
            "The model has learnt: its probabilities are clearly better than the classes' shares. "
            f"But the tested rows do not show that it beats a constant in {metric.name}."
        )
    return (
        "As far as these rows can show, the score is no better than chance. Check the target and "
        "the features, or get more rows, before you tune any further."
    )


def _more_candidates(evidence: Evidence) -> Iterator[str]:
    search, table, seconds = evidence.search, evidence.table, evidence.findings.seconds
    reason, limit = getattr(search, "stop_reason_", None), getattr(search, "max_time", None)
    if reason == "n_iter" and limit and seconds is not None and seconds < (1 - _TIME_LEFT) * limit:
        yield (
            f"n_iter ended the search after {seconds:.3g} of its {limit:g} seconds. "
            "With n_iter=None it uses them all."
        )
    early = np.arange(len(table.scores)) < _LATE * len(table.scores)
    if reason in ("n_iter", "max_time") and _leads(evidence, early):
        yield f"The search was still improving when it stopped. Raise {reason}."


def _leads(evidence: Evidence, rivals: Any) -> bool:
    """Whether the top row is ahead of the best of some others, clearly and by enough to matter."""
    table, top = evidence.table, evidence.table.top
    # A pruned rival has only an estimate, and counts only where no other does.
    scores = np.where(rivals, table.complete_scores, np.nan)
    scores = scores if np.isfinite(scores).any() else np.where(rivals, table.scores, np.nan)
    if rivals[top] or not np.isfinite(scores).any():
        return False
    rival = np.nanargmax(scores)
    gaps = table.splits[top] - table.splits[rival]
    gaps, loss = gaps[np.isfinite(gaps)], abs((evidence.metric.ceiling or 0) - table.scores[top])
    clear = len(gaps) < 2 or Noisy.over_splits(gaps, evidence.findings).is_positive
    return bool(clear and table.scores[top] - scores[rival] > _WORTH_WHILE * loss)


def _wider_ranges(evidence: Evidence) -> Iterator[str]:
    # Without a space there are no ranges, and without an estimator they are not the user's.
    if not hasattr(evidence.search, "space_") or evidence.search.estimator is None:
        return
    search, table = evidence.search, evidence.table.in_parts
    params, whole, importances = table.params[table.top], evidence.table.params[table.top], None
    try:
        setting = table.space.encode(params, {})
    except ValueError:  # it is the model as it was given
        return
    branch = table.space.branches[setting.branch]
    for (name, dimension), code in zip(branch.items(), setting.codes, strict=True):
        if (end := _end_at(dimension, code)) is None:
            continue
        places = [dimension._encode(row.get(name)) for row in table.params]
        inside = [
            place is not None and abs(dimension._locate(place) - dimension._locate(code)) > _INSIDE
            for place in places
        ]
        last = dimension._value(dimension._decode(end))
        if _is_a_limit(search, whole, name, last, end) or not _leads(evidence, np.array(inside)):
            continue
        importances = importances or parameter_importances(search, metric=table.metric)
        if importances.get(name, 0) >= _MATTERS:
            yield (
                f"{name} = {show(params[name])} is at the {'upper' if end else 'lower'} edge of "
                "its range. Widen the range, as the scores rise toward that edge."
            )


def _end_at(dimension: Dimension, code: Code) -> float | None:
    """Return 0 or 1 for a value at the lower or upper end of a range."""
    if not dimension._ordered or dimension._size in (1, 2):  # of two values, both are edges
        return None
    for end in (0.0, 1.0):
        near = abs(dimension._locate(code) - end) <= _EDGE
        if code == dimension._decode(end) or (near and not isinstance(dimension, Categorical)):
            return end
    return None


def _is_a_limit(search: Any, params: dict[str, Any], name: str, last: Any, upper: float) -> bool:
    """Whether the model takes no value beyond the ``last`` of a range, or none that differs."""
    if not is_number(last):
        return True
    leaf, whole = name.rpartition("__")[2], not isinstance(last, float)
    owner = parts(configured(search.estimator, params)).get(name.removesuffix(leaf))
    if (ends := _compat.declared_ends(owner, leaf, whole)) is None:
        if not library_of(owner):
            return False
        least = (2 if "leaves" in leaf else 1) if whole else 0
        ends = least, 1 if _SHARES.search(leaf) and not whole else np.inf
    return bool(last >= ends[1] if upper else last <= ends[0] + _CLOSEST_TO_ZERO)
