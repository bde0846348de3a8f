"""What ``AutoSearchCV`` chooses for the user's metric, from the out-of-fold predictions."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial, pick
from sklearn_sdaro.ensemble.requirements import has_several_columns
from sklearn_sdaro.estimators.rules import Rule, Shift
from sklearn_sdaro.scoring.calibration import choose_rule, choose_shift, is_beaten
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import Outputs, ShortcutError
from sklearn_sdaro.scoring.shortcuts import QuickMetric
from sklearn_sdaro.search.run import SearchRun

Weights = Mapping[int, float]  # of a blend's members, by their rows


def clear_leader(run: SearchRun, best: Trial, among: list[Trial]) -> Trial | None:
    """Return a candidate that the user's metric puts clearly above what log loss would choose.

    A model can rank the classes well and be too timid, as a linear one often is among hundreds.
    """

    def score(trial: Trial) -> float:
        return fmean(pick(fit.test or -math.inf, run.judged_by) for fit in trial.fits.values())

    if not (rivals := [t for t in among if score(t) > score(best) and not t.sampled]):
        return None
    rival, place, blend = max(rivals, key=score), run.study.rows.index, {}
    with suppress(ShortcutError):  # the finish itself reports it
        blend = run.builder.choose(among, run.study.objective.name).members if run.builder else {}
    weights = {place(trial): member.weight for trial, member in blend.items()} or {place(best): 1}
    ours, theirs = _blended(run, weights), _blended(run, {place(rival): 1})
    if ours is None or theirs is None:
        return None
    (metric, rows), (classes, codes) = _tested(run), run.setup.encoded_labels
    return rival if is_beaten(metric, classes, ours, theirs, codes[rows]) else None


def rule_for(run: SearchRun, weights: Weights) -> tuple[Rule | None, float]:
    """Return the rule for a blend, and its luck. The leaders are then scored under that rule."""
    if (chances := _blended(run, weights)) is None:
        return None, 0.0
    (metric, rows), (classes, codes) = _tested(run), run.setup.encoded_labels
    rule, luck = choose_rule(metric, classes, chances, codes[rows])
    if rule:
        _score_again(run, rule)
    return rule, luck


def shift_for(run: SearchRun, weights: Weights) -> tuple[Shift | None, float]:
    """Return the shift for a blend, if the metric is of a quantile; and what it adds."""
    y, is_quantile = run.setup.data.y, "pinball" in run.metric(run.judged_by).called
    if not is_quantile or has_several_columns(y) or (values := _blended(run, weights)) is None:
        return None, 0.0
    metric, rows = _tested(run)
    return choose_shift(metric, values, np.ravel(y)[rows].astype(float))


def _tested(run: SearchRun) -> tuple[Metric, np.ndarray]:
    """Return the user's metric for the test rows of all the splits, and those rows."""
    fitting, data = run.setup.fitting, run.setup.data
    rows = np.concatenate([split.test for split in run.splits])
    params = _compat.index_params(data.X, data.params.score, rows)
    return fitting.scorer.metric(run.judged_by, fitting.estimator, params), rows


def _blended(run: SearchRun, weights: Weights) -> np.ndarray | None:
    """Return a blend's predictions for those rows, if its members' were kept."""
    if not all(map((found := run.predictions).can_be_blended, weights)):
        return None
    each = [np.concatenate([found.of_split(r, n) for n in range(len(run.splits))]) for r in weights]
    return np.tensordot([*weights.values()], each, axes=1)


def _score_again(run: SearchRun, rule: Rule) -> None:
    fitting, found, classes = run.setup.fitting, run.predictions, run.setup.encoded_labels[0]
    for split, targets in enumerate(map(run.setup.data.targets, run.splits)):
        metrics = fitting.scorer.metrics(fitting.estimator, targets.test_score_params).items()
        ruled = {
            k: QuickMetric(m.under(rule), targets.y_test) for k, m in metrics if m.reads_predict
        }
        for row in filter(found.can_be_blended, found):
            fits, chances = run.study.rows[row].fits, found.of_split(row, split)
            outputs = Outputs(["predict_proba"], classes, {"predict_proba": chances}.get)
            scores: Any = copy(fits[split].test)
            for key, metric in ruled.items():
                with suppress(Exception), warnings.catch_warnings():  # in the user's metric
                    warnings.simplefilter("ignore")  # the candidates' own fits gave the same ones
                    if math.isfinite(score := float(metric(outputs))):
                        scores[key] = score
            fits[split] = replace(fits[split], test=scores)
