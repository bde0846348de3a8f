"""The record of a search: every result, and which is the best."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

import numpy as np

from sklearn_sdaro._records import Candidate, Fit, Trial, pick
from sklearn_sdaro.engine.estimates import Results
from sklearn_sdaro.engine.objective import Objective
from sklearn_sdaro.fitting.rounds import Rounds
from sklearn_sdaro.space.cube import Setting, Space


class SearchStudy:
    """A search's results, by setting, split and fidelity. Nothing else changes a trial.

    The fidelity is a boosted model's number of rounds: under early stopping a fit holds its score
    at each, and the study gives a candidate one number of rounds for all its splits. The rows of a
    sample are part of the setting, so a candidate that is fitted on more of them is another trial.
    """

    def __init__(
        self, space: Space, n_splits: int, objective: Objective, rounds: Rounds | None, raced: bool
    ) -> None:
        self.space, self.n_splits, self.objective = space, n_splits, objective
        self.rounds, self.raced = rounds, raced
        self.trials: list[Trial] = []  # all that were proposed, in order
        self.rows: list[Trial] = []  # those that are complete or pruned, likewise
        # The first complete row with the highest mean score; a sampled one only for want of others.
        self.best: Trial | None = None
        self.since_best = 0  # rows that were added after the best score was
        self.n_results = 0
        self._by_setting: dict[Setting, Trial] = {}
        self._scores = np.empty((0, n_splits))  # these three have room for more trials
        self._failed = np.empty((0, n_splits), dtype=bool)
        self._points = np.empty((0, space.dim))

    def __getitem__(self, setting: Setting) -> Trial:
        return self._by_setting[setting]

    @property
    def results(self) -> Results:
        """The scores as a table, with a row for each trial."""
        used = slice(len(self.trials))
        return Results(self._scores[used], self._failed[used], self._points[used], self.space)

    def stops(self, setting: Setting) -> bool:
        """Whether a candidate is stopped early."""
        return bool(self.rounds and self.rounds.boosting.names[setting.branch])

    @np.errstate(all="ignore")
    def propose(self, candidate: Candidate, batch: int) -> Trial:
        """Add a candidate that has no results yet."""
        setting, row = candidate.setting, len(self.trials)
        trial = Trial(candidate, self.space.params(setting), row, batch, self.n_splits, self.raced)
        self.trials.append(self._by_setting.setdefault(setting, trial))
        if row == len(self._scores):
            more = (0, row + 64), (0, 0)
            self._scores = np.pad(self._scores, more, constant_values=np.nan)
            self._failed, self._points = np.pad(self._failed, more), np.pad(self._points, more)
        if self.raced:
            self._points[row] = self.space.locate(setting)
        return trial

    def trial_or_blank(self, setting: Setting) -> Trial:
        """Return a setting's trial; for one that spare workers fit ahead, one with no results."""
        return self._by_setting.get(setting) or Trial(Candidate(setting), {}, 0, 0, self.n_splits)

    def record(self, trial: Trial, split: int, fit: Fit) -> None:
        """Add a fit. It replaces any that had fewer rounds."""
        setting, scores = trial.setting, {split: self.objective.of(fit)}
        trial.fits[split] = (
            replace(fit, predictions=None, model=None) if fit.predictions or fit.model else fit
        )
        if self.rounds and (rounds := self.rounds.choose(trial)):
            name = self.rounds.boosting.names[setting.branch]
            trial.params[name], trial.rounds = rounds, (name, rounds)
            trial.fits = {split: fit.at(rounds) for split, fit in trial.fits.items()}
            scores = {split: self.objective.of(fit) for split, fit in trial.fits.items()}
        trial.scores |= scores
        for split, score in scores.items():
            failed = trial.fits[split].test is None or math.isnan(score)
            self._failed[trial.row, split] = failed
            self._scores[trial.row, split] = math.nan if failed else score
        self.n_results += 1

    def settle(self, trials: Iterable[Trial]) -> list[Trial]:
        """Give rows to those trials that are complete or pruned, and return them.

        One that has a row may come again, with more splits or more rounds.
        """
        settled = sorted((t for t in trials if t.complete or t.pruned), key=lambda t: t.row)
        for trial in settled:
            place = bisect_left(self.rows, trial.row, key=lambda other: other.row)
            if self.rows[place : place + 1] != [trial]:
                self.rows.insert(place, trial)
                self.since_best += 1
            if trial.can_win and (self.best is None or trial.score > self.best.score):
                self.since_best = 0
            rivals = self.rows if trial is self.best else filter(None, (self.best, trial))
            able = (rival for rival in rivals if rival.can_win)
            self.best = max(able, key=lambda t: (not t.sampled, t.score, -t.row), default=None)
        return settled

    def beside_the_best(self, trial: Trial) -> float:
        """Return a trial's mean score; if it lacks splits, by its gap to the best on the others."""
        if trial.complete or (best := self.best) is None:
            return trial.score
        return trial.score + best.score - fmean(best.scores[split] for split in trial.scores)

    def finish(self) -> None:
        """Give the pruned rows their final estimates, by which they are ranked."""
        if not (pruned := [trial for trial in self.rows if trial.pruned]):
            return
        by_metric = {}
        for metric in self.objective.metrics:
            scores = np.full_like(self.results.scores, math.nan)
            for row, split in np.argwhere(self.results.scored).tolist():
                scores[row, split] = pick(self.trials[row].fits[split].test or 0.0, metric)
            by_metric[metric] = replace(self.results, scores=scores).estimates(None).in_units
        for trial in pruned:
            trial.estimate = {
                metric: found.get(trial.row, (math.nan,))[0] for metric, found in by_metric.items()
            }
