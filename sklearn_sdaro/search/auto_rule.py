"""``AutoSearchCV`` under a metric on labels: it searches for probabilities, and then decides."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial, pick
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer, SplitScorer
from sklearn_sdaro.ensemble.blends import Candidates, alike
from sklearn_sdaro.estimators.decisions import Rule
from sklearn_sdaro.scoring.outputs import ShortcutError
from sklearn_sdaro.scoring.rule import choose_rule, is_beaten
from sklearn_sdaro.search.run import SearchRun


class _OutOfFold:
    """The leaders' probabilities for all the tested rows, with the user's metric on those rows."""

    def __init__(self, run: SearchRun, blend: Any, leaders: dict[Trial, Any]) -> None:
        setup, self.leaders = run.setup, leaders
        self.pool = Candidates.of(blend, False, list(leaders.values()))
        self.targets = [*map(setup.data.targets, run.splits)]
        forms = zip(self.pool.forms, self.targets, strict=True)
        self.learnt = [form.classes(own.y_train) for form, own in forms]
        rows = np.concatenate([split.test for split in run.splits])
        params = _compat.index_params(setup.data.X, setup.data.params.score, rows)
        self.metric = setup.fitting.scorer.metric(run.judged_by, setup.fitting.estimator, params)
        self.classes, self.codes = setup.encoded_labels[0], setup.encoded_labels[1][rows]

    @classmethod
    def of(cls, run: SearchRun, needed: Iterable[Trial]) -> "_OutOfFold | None":
        """Read them, if there are those of some trials."""
        with suppress(ShortcutError):
            found = run.store.of_leaders(run.study.rows) if run.store else {}
            blend, leaders = alike(found, len(run.splits), classifier=True)
            return cls(run, blend, leaders) if leaders.keys() >= {*needed} else None
        return None

    def chances(self, members: Mapping[Trial, float]) -> np.ndarray:
        """Return a blend's, with a column for every class."""
        weights = np.array([[members.get(trial, 0.0) for trial in self.leaders]])
        return np.vstack(
            [
                form.output(self.pool.mixed(weights, number)[0][0], 0.5, own, "predict_proba")
                @ (own[:, None] == self.classes)
                for number, (form, own) in enumerate(zip(self.pool.forms, self.learnt, strict=True))
            ]
        )


def clear_leader(run: SearchRun, best: Trial, among: list[Trial]) -> Trial | None:
    """Return a candidate that the user's metric puts clearly above what log loss would choose.

    A model can rank the classes well and be too timid, as a linear one often is among hundreds.
    """

    def score(trial: Trial) -> float:
        return fmean(pick(fit.test or -math.inf, run.judged_by) for fit in trial.fits.values())

    rivals = [trial for trial in among if score(trial) > score(best) and not trial.sampled]
    if not rivals or not (found := _OutOfFold.of(run, [best, rival := max(rivals, key=score)])):
        return None
    blend = {best: 1.0}
    with suppress(ShortcutError):  # the finish itself reports it
        chosen = run.builder.choose(among, run.study.objective.name).members if run.builder else {}
        blend = {trial: member.weight for trial, member in chosen.items()} or blend
    both = found.chances(blend), found.chances({rival: 1.0})
    return rival if is_beaten(found.metric, found.classes, *both, found.codes) else None


def decide(run: SearchRun, members: Mapping[Trial, float]) -> tuple[Rule | None, float]:
    """Return the rule for a blend, and its luck. The leaders are then scored under that rule."""
    if not (found := _OutOfFold.of(run, members)):
        return None, 0.0
    rule, luck = choose_rule(found.metric, found.classes, found.chances(members), found.codes)
    scorer, model, pool = run.setup.fitting.scorer, run.setup.fitting.estimator, found.pool
    for key in scorer.keys or () if rule else ():
        metrics = [
            scorer.metric(key, model, t.test_score_params).under(rule) for t in found.targets
        ]
        if metrics[0].rule:
            tested = (own.y_test for own in found.targets)
            blends = BlendScorer(
                pool, [*map(SplitScorer, metrics, pool.forms, tested, found.learnt)]
            )
            _replace_scores(found.leaders, key, blends.scores(np.eye(len(pool))))
    return rule, luck


def _replace_scores(trials: Any, key: str, table: np.ndarray) -> None:
    for trial, scores in zip(trials, table.tolist(), strict=True):
        for split, score in enumerate(scores):
            if math.isfinite(score):
                fit = trial.fits[split]
                trial.fits[split] = replace(fit, test=fit.test | {key: score})
