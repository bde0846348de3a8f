"""A few plain lines on how good a search's model is."""

import html
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sklearn_sdaro._text import for_terminal
from sklearn_sdaro.inspection.advice import advise, as_good_as_chance
from sklearn_sdaro.inspection.estimate import Evidence, Judgement, NoEstimateError
from sklearn_sdaro.inspection.findings import is_automatic
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.space.dimension import identity

_CONFIDENCE = 0.95
_LEAKS_NAMED = 5
_PLAIN_GAIN = 10  # over the root of the tested rows, as a share of a constant's score


def verdict(evidence: Evidence) -> Iterator[str]:
    """Yield the expected score, its gains, and what to do next."""
    metric, judgement = evidence.metric, None
    expected = f"Expected {metric.name} on new rows {evidence.findings.new_rows}"
    expected += f" by {evidence.findings.time!r}" if evidence.findings.time else ""
    try:
        judgement = evidence.judge(metric.built_in or is_automatic(evidence.search))
    except NoEstimateError as error:
        yield f"{expected}: unknown. {error}"
    else:
        found = judgement.at(_CONFIDENCE)
        score, low, high = _rounded(found.high - found.low, found.score, found.low, found.high)
        alone = ", of the best candidate alone" * (evidence.blended and found.method == "splits")
        yield f"{expected}{alone}: {score} ({_CONFIDENCE:.0%} interval {low} to {high})."
        constant = evidence.findings.constant
        if judgement.gain and constant is not None and constant.mean() != metric.ceiling:
            yield _comparison("predicting a constant", constant.mean(), judgement.gain)
        yield from _beside_the_given(evidence, judgement)
    yield from _leaks(evidence.findings.leaks)
    if kind := getattr(evidence.search, "kind_", None):
        taken = "classes" if kind == "classifier" else "a quantity"
        yield f"y was taken for {taken}, so the models are {kind}s."
    if metric.positive not in (None, 1):
        yield f"The positive label is {metric.positive!r}."
    if rule := evidence.findings.rule or evidence.findings.shift:
        yield f"predict gives {rule}."
    yield from advise(evidence, judgement)


@np.errstate(all="ignore")
def verdict_as_html(search: Any) -> str:
    """Return the verdict for a notebook."""
    text = "\n".join(map(for_terminal, verdict(Evidence.of(search, None))))
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


@np.errstate(all="ignore")
def doubt_about(search: Any) -> str | None:
    """Return the advice, if a search's model is no better than a constant. Most take no time."""
    findings, results = search._findings, search.cv_results_
    if findings.constant is None:
        return None
    constant = findings.constant.mean()
    gain = results[f"mean_test_{findings.metric}"][search.best_index_] - constant
    if np.isnan(gain):  # the best was fitted on a sample
        return None
    if gain > _PLAIN_GAIN * max(abs(constant), abs(constant + gain)) / findings.n_tested**0.5 > 0:
        return None
    evidence = Evidence.of(search, None)
    try:
        judgement = evidence.judge(may_score=False)
    except NoEstimateError:  # as one split shows no noise
        expected, ahead = Noisy(constant + gain, 0.0, 1), Noisy(gain, 0.0, 1)
        judgement = Judgement(evidence.metric, expected, ahead, "", "", None)
    # The predictions settle a close call. A scorer of the user's may be too slow for that.
    close = judgement.gain and judgement.gain.value > 0 and not judgement.gain.is_positive
    if evidence.metric.built_in and (close or (gain > 0 and search.n_splits_ == 1)):
        with suppress(NoEstimateError):
            judgement = evidence.judge(blend=False)
    return as_good_as_chance(evidence, judgement)


def _leaks(leaks: tuple[str | None, ...]) -> Iterator[str]:
    if names := [repr(name) for name in leaks if name is not None][:_LEAKS_NAMED]:
        yield (
            f"Column {' or '.join(names)} alone predicts the target almost perfectly. If it will "
            "not be known when you predict, it is a leak: drop it, and search again."
        )
    if None in leaks:
        yield (
            "The order of the rows alone predicts the target almost perfectly. Any column that "
            "follows that order, such as a number or a date of entry, is a leak."
        )


def _beside_the_given(evidence: Evidence, judgement: Judgement) -> Iterator[str]:
    table, row = evidence.table, _as_given(evidence)
    if row is None or not np.isfinite(table.complete_scores[row]):
        return
    if row == table.best and not evidence.blended:
        yield "No candidate did better than the model as given."
        return
    gain = replace(judgement.expected, value=judgement.expected.value - table.scores[row])
    if table.splits.shape[1] > 1 and row != table.best:  # pairs cancel the luck of the splits
        gaps = Noisy.over_splits(table.splits[table.best] - table.splits[row], evidence.findings)
        gain = replace(gaps, value=gain.value)
    yield _comparison("the model as given", table.scores[row], gain)


def _as_given(evidence: Evidence) -> int | None:
    """Return the row of the estimator's own values, if they were tried."""
    estimator = getattr(evidence.search, "estimator", None)
    if evidence.findings.as_given is not None or estimator is None:
        return evidence.findings.as_given
    own = estimator.get_params(deep=True)
    for row, params in enumerate(evidence.table.params):
        if all(name in own and identity(own[name]) == identity(v) for name, v in params.items()):
            return row
    return None


def _comparison(rival: str, score: float, gain: Noisy) -> str:
    theirs, ahead = _rounded(max(gain.error, abs(gain.value) / 10), score, gain.value)
    noise = "beyond" if gain.is_positive else "within"
    if replace(gain, value=-gain.value).is_positive:
        noise = "a loss beyond"
    return f"Gain over {rival} ({theirs}): {ahead}, {noise} the noise."


def _rounded(width: float, *values: float) -> list[str]:
    """Write numbers with the digits that a difference of ``width`` needs."""
    width = width if 0 < width < np.inf else max(map(abs, values)) / 100 or 1
    if not 1e-6 < width < 1e9:
        return [f"{value:.3g}" for value in values]
    places = max(1 - int(np.floor(np.log10(width))), 0)
    return [f"{round(value, places) + 0:,.{places}f}" for value in values]
