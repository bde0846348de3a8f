"""``AutoSearchCV`` under a metric on labels: it searches for probabilities, and then decides."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer, SplitScorer
from sklearn_sdaro.ensemble.blends import Candidates, alike
from sklearn_sdaro.estimators.decisions import Rule
from sklearn_sdaro.scoring.outputs import ShortcutError
from sklearn_sdaro.scoring.rule import choose_rule
from sklearn_sdaro.search.run import SearchRun


def decide(run: SearchRun, members: Mapping[Trial, float]) -> tuple[Rule | None, float]:
    """Return the rule for a blend, and its luck. The leaders are then scored under that rule."""
    setup, leaders = run.setup, dict[Trial, Any]()
    with suppress(ShortcutError):
        found = run.store.of_leaders(run.study.rows) if run.store else {}
        blend, leaders = alike(found, len(run.splits), classifier=True)
    if not members.keys() <= leaders.keys():
        return None, 0.0
    pool = Candidates.of(blend, False, list(leaders.values()))
    weights = np.array([[members.get(trial, 0.0) for trial in leaders]])
    (classes, codes), targets = setup.encoded_labels, [*map(setup.data.targets, run.splits)]
    learnt = [form.classes(own.y_train) for form, own in zip(pool.forms, targets, strict=True)]
    chances = [
        form.output(pool.mixed(weights, number)[0][0], 0.5, own, "predict_proba")
        @ (own[:, None] == classes)
        for number, (form, own) in enumerate(zip(pool.forms, learnt, strict=True))
    ]
    scorer, model = setup.fitting.scorer, setup.fitting.estimator
    rows = np.concatenate([split.test for split in run.splits])
    params = _compat.index_params(setup.data.X, setup.data.params.score, rows)
    metric = scorer.metric(run.judged_by, model, params)
    rule, luck = choose_rule(metric, classes, np.vstack(chances), codes[rows])
    for key in scorer.keys or () if rule else ():
        metrics = [scorer.metric(key, model, own.test_score_params).under(rule) for own in targets]
        if metrics[0].rule:
            splits = map(SplitScorer, metrics, pool.forms, (own.y_test for own in targets), learnt)
            _replace_scores(leaders, key, BlendScorer(pool, [*splits]).scores(np.eye(len(pool))))
    return rule, luck


def _replace_scores(trials: Any, key: str, table: np.ndarray) -> None:
    for trial, scores in zip(trials, table.tolist(), strict=True):
        for split, score in enumerate(scores):
            if math.isfinite(score):
                fit = trial.fits[split]
                trial.fits[split] = replace(fit, test=fit.test | {key: score})
