"""Notes what a search's model will be judged by, while the study and the data are at hand."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sklearn_sdaro._records import Split, Trial, pick
from sklearn_sdaro.fitting.fit import score_on
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.inspection.bootstrap import bootstrap
from sklearn_sdaro.inspection.by_splits import left_out_scores, number_repeats
from sklearn_sdaro.inspection.constant import beats_the_shares
from sklearn_sdaro.inspection.findings import ALIKE, LATER, NEEDS_A_MODEL, OTHER_GROUPS, Findings
from sklearn_sdaro.inspection.leaks import find_leaks
from sklearn_sdaro.inspection.score_table import metric_of
from sklearn_sdaro.inspection.tested_rows import gather
from sklearn_sdaro.scoring.outputs import ShortcutError
from sklearn_sdaro.search.failures import commonest_failure
from sklearn_sdaro.search.run import SearchRun

_PARTS, _RIVALS = 5, 3  # for a scorer that needs real models, on a single split


def note_findings(run: SearchRun) -> Findings:
    """Return what is known of any search that has ended, however it did."""
    rows, space = run.study.rows, run.study.space
    own = (i for i, t in enumerate(rows) if t.setting in space.as_given[:1])
    n_failed, n_fits, cause = commonest_failure(rows)
    return Findings(
        as_given=next(own, None),
        branches=[space.branch_of(trial.setting) for trial in rows],
        seconds=run.budget.elapsed,
        n_failed=n_failed,
        n_fits=n_fits,
        commonest_failure=cause,
        time=run.setup.timeline.name if run.setup.timeline else None,
        fit_params=tuple(k for k, v in run.setup.data.params.fit.items() if v is not None),
    )


def with_evidence(search: Any, run: SearchRun) -> Findings:
    """Add what the splits, a constant and any stored predictions show about a search's choice."""
    study, setup, n_rows = run.study, run.setup, run.setup.data.n_rows
    key, constant = run.judged_by, run.constant
    tested = np.zeros(n_rows, bool)
    for split in run.splits:
        tested[split.test] = True
    size = np.mean([len(split.test) for split in run.splits])
    repeats = number_repeats(run.splits, n_rows)
    n_tested = max(int(tested.sum()), 1)
    findings: Findings = replace(
        search._findings, metric=key, repeats=repeats, test_share=size / n_tested, n_tested=n_tested
    )
    samples = Samples(run.splits, None, None, 0, setup.timeline and setup.timeline.ranks)
    grouped = setup.data.groups is not None and not setup.has_copies
    kind = LATER if samples.in_time_order else OTHER_GROUPS if grouped else ALIKE
    findings = replace(findings, leaks=find_leaks(setup, samples.in_time_order))
    findings = replace(
        findings, new_rows=kind, drifts=samples.in_time_order and run.options.on_time
    )
    if constant:
        findings = replace(findings, constant=constant.scores)
    if constant and setup.labels is not None:
        findings = replace(findings, n_classes=len(setup.encoded_labels[0]))
    if not hasattr(search, "best_index_"):
        return findings
    best = study.rows[search.best_index_]
    if key == study.objective.name:
        findings = replace(findings, rounds_optimism=_luck_of_rounds(best, key, repeats))
    elif not setup.fitting.scorer.guide:
        return replace(findings, lacking="refit names another metric than objective")
    if not run.store:
        return findings
    if not run.metric(key).function:
        by_part = _scores_by_part(run, best, key) if study.n_splits == 1 else None
        return replace(findings, by_part=by_part, lacking=NEEDS_A_MODEL)
    weights = getattr(search, "ensemble_weights_", {search.best_index_: 1.0})
    members = {study.rows[row]: weight for row, weight in weights.items()}
    leaders = run.store.of_leaders(study.rows)
    try:
        found = gather(setup, samples, leaders, members, constant, len(study.rows), key)
    except (ShortcutError, ValueError) as error:  # or a target of values that are no numbers
        return replace(findings, lacking=str(error))
    has_learnt = bool(constant and setup.fitting.scorer.guide and beats_the_shares(found))
    return replace(findings, out_of_fold=found, has_learnt=has_learnt)


def _scores_by_part(run: SearchRun, best: Trial, key: str) -> np.ndarray | None:
    """Score the real models of the best row and its closest rivals on parts of the one split."""
    leaders, (split,) = run.store.leaders(run.study.rows) if run.store else [], run.splits
    rivals = [t for t in leaders[:_RIVALS] if not run.options.on_time or run.final.has((t, 0))]
    models = run.final.get([(trial, 0) for trial in dict.fromkeys([best, *rivals])])
    if (best, 0) not in models or len(split.test) < _PARTS:
        return None
    parts = [Split(split.train, split.test[start::_PARTS]) for start in range(_PARTS)]
    table = np.array([[score_on(run.setup, p, key, m) for p in parts] for m in models.values()])
    return table if np.isfinite(table).all() else None


def _luck_of_rounds(trial: Trial, key: str, repeats: Any) -> float:
    """Return what a booster's score loses if each split has the rounds that the others choose."""
    curves = [fit.curve.test for _, fit in sorted(trial.fits.items()) if fit.curve]
    if len(curves) < max(trial.n_splits, 2):
        return 0.0
    table = np.array([[pick(s, key) for s in scores] for scores in zip(*curves, strict=False)])
    table = table[np.isfinite(table).all(axis=1)]
    return max(trial.score - left_out_scores(table, repeats).mean(), 0.0) if len(table) else 0.0


def without_rows(search: Any) -> Findings:
    """Replace the targets and predictions with what the bootstrap makes of them."""
    findings: Findings = search._findings
    if findings.out_of_fold is None:
        return findings
    read = partial(metric_of, search, str(findings.metric))
    try:
        resampled = bootstrap(findings.out_of_fold, read, True, findings.drifts)
    except ShortcutError as obstacle:
        return replace(findings, out_of_fold=None, lacking=str(obstacle))
    return replace(findings, out_of_fold=None, resampled=resampled)
