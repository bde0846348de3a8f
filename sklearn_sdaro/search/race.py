"""Which candidates get which further splits, under ``prune=True``."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy import ndarray

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Trial
from sklearn_sdaro.search.standings import Standings, likeness
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.strategy.archive import resolution
from sklearn_sdaro.strategy.base import Feedback
from sklearn_sdaro.strategy.screened import expected_improvement

_FIELD = 256  # candidates that may still be taken up again; this bounds the cost of a decision
_TAME = 1e150  # scores up to this size can be squared
_EARLY = 8  # candidates
# Chosen on the development halves (benchmarks.tuning.replay --race, and benchmarks.large.replay).
_MEASURED = 2  # leaders that get further splits until the noise can be measured
_BLUR = 0.35  # the error that the model can bear, as a share of the differences that matter
_STEADY = 0.07  # splits whose deviation is a larger share of the loss call for more precision
_FAR = 0.26  # times the root of the splits: the share of a gap to the leader that is borne too
_WORTH = 0.04  # the expected gain that is worth a split at the end, as a share of the same
_SLIGHT_LOSS, _SLIGHT_GAIN = 0.03, 0.3  # shares below which a difference no longer matters
_COMPLETE_SHARE = 0.1  # of the fits, which may go into having a good candidate complete
_ENOUGH = 1.5  # candidates for each term of a quadratic in the parameters (large.remembered)


class Race:
    """Its decisions depend on the scores alone, and not on the order in which they came.

    With ``guided``, the estimates steer the proposals. With ``watched``, a stop rule looks at the
    best complete candidate, so the leader is always completed.
    """

    def __init__(self, space: Space, n_splits: int, guided: bool, watched: bool) -> None:
        self.n_splits, self._guided, self._watched = n_splits, guided, watched
        self._rows: dict[Trial, ndarray] = {}
        self._closed: set[Trial] = set()
        self._wild: dict[Trial, None] = {}  # with a score that is NaN, infinite or huge
        self._field: list[Trial] = []
        self._space, self._points = space, dict[Trial, ndarray]()
        self._standings = Standings(np.empty(0), np.empty(0), np.empty(0, dtype=int))
        self._contending: ndarray | None = None  # rows of the field, until it changes
        self._spread = 0.0  # the usual deviation among a complete candidate's splits
        self.best = -math.inf  # of the complete candidates
        self.has_winner = False
        self.n_noted = 0
        self.tight = False  # whether max_time allows only a few fits in all
        self.aligned = False  # whether all candidates start on the same split

    @property
    def is_saturated(self) -> bool:
        """Whether it is tight, and its candidates have shown most of what their one split can."""
        n_terms = math.comb(self._space.n_varying.max(initial=0) + 2, 2)
        return self.tight and self.n_noted >= _ENOUGH * n_terms

    def order(self, row: int) -> list[int]:
        """Return the splits in the order in which the candidate in a row runs them.

        Each starts one split later than the last. In a fixed order, the search would tune for the
        first split, and lose any family of models that happens to do badly on it. A ``tight``
        race has no time to learn how the splits differ, so its candidates are ``aligned``.
        """
        first = 0 if self.aligned else row
        return [(first + place) % self.n_splits for place in range(self.n_splits)]

    def remaining(self, trial: Trial) -> list[int]:
        """Return the splits that a trial has yet to run, in order."""
        return [split for split in self.order(trial.row) if split not in trial.fits]

    def step(self, trial: Trial) -> list[int]:
        """Return a trial's next splits: one at first, then runs that grow by a quarter."""
        return self.remaining(trial)[: max(1, len(trial.fits) // 4)]

    def close(self, trial: Trial) -> None:
        """Never take a trial up again."""
        self._closed.add(trial)
        self._contending = None

    @quiet
    def note(self, trials: Iterable[Trial]) -> None:
        """Take in new scores, and bring every estimate up to date."""
        for trial in trials:
            row = np.full(self.n_splits, np.nan)
            row[list(trial.scores)] = values = np.array(list(trial.scores.values()))
            self.n_noted = max(self.n_noted, trial.row + 1)
            if trial.can_win:
                self.best, self.has_winner = max(self.best, trial.score), True
            if (np.abs(values) < _TAME).all():
                self._rows[trial] = row
                if trial not in self._points:
                    self._points[trial] = self._space.locate(trial.candidate.setting)
            else:  # NaN can never win, and infinities or their like need no statistics
                self._rows.pop(trial, None)
                trial.estimate = float(values.mean())
                self._wild[trial] = None
                if len(self._wild) > _FIELD:
                    del self._wild[min(self._wild, key=lambda t: (not t.failed, t.score))]
        self._contending = None
        self._field = sorted(self._rows, key=lambda trial: trial.row)
        table = np.reshape([self._rows[trial] for trial in self._field], (-1, self.n_splits))
        points = np.reshape(
            [self._points[trial] for trial in self._field], (len(table), self._space.dim)
        )
        self._standings = Standings.of(table, likeness(self._space, points))
        if self.n_splits > 1 and (complete := self._standings.counts == self.n_splits).any():
            self._spread = float(np.median(table[complete].std(axis=1, ddof=1)))
        for trial, mean in zip(self._field, self._standings.means.tolist(), strict=True):
            trial.estimate = mean
        for i in np.argsort(-self._standings.means, kind="stable")[_FIELD:]:
            del self._rows[self._field[i]]

    def feedback(self, trials: Sequence[Trial] | None = None) -> list[Feedback]:
        """Describe some trials to the strategy; by default, all whose estimates may have moved."""
        errors = dict(zip(self._field, self._standings.errors.tolist(), strict=True))
        return [
            Feedback(trial.candidate, trial.score, errors.get(trial, 0.0))
            for trial in ([*self._field, *self._wild] if trials is None else trials)
        ]

    @quiet
    def wanted(self, hurried: bool) -> list[Trial]:
        """Return the trials whose next split could change the next proposal, best first.

        A search that is ``hurried`` by its time limit learns more from another candidate instead.
        """
        standings, order = self._standings, self._ranking()
        if not len(order):
            return self._sure_things()
        needs = np.zeros(len(self._field), dtype=bool)
        if self._guided and not hurried:
            if np.isinf(standings.errors).any():
                needs[order[:_MEASURED]] = True
                if self.tight:  # or one worker would complete the first before it began the second
                    needs &= standings.counts == 1
            else:
                gaps = standings.means.max() - standings.means
                needs = standings.errors > self._blur() + _FAR * math.sqrt(self.n_splits) * gaps
        # A tight race earns each completion before it spends the fits, and any other after.
        spent = ((standings.counts == self.n_splits).sum() + self.tight) * self.n_splits
        if self._watched or spent < _COMPLETE_SHARE * standings.counts.sum():
            needs[order[0]] = True
        return self._sure_things() + self._open(order[needs[order]])

    @quiet
    def contenders(self) -> list[Trial]:
        """Return the trials whose next split could change the winner, the likeliest first."""
        if self._contending is None:
            self._contending = order = self._ranking()
            if len(order):
                lead, errors = self._standings.means - self.best, self._standings.errors
                gain = expected_improvement(lead, np.maximum(errors, 1e-150))
                self._contending = order[((lead > 0) | ~(gain <= _WORTH * self._unit()))[order]]
        return self._sure_things() + self._open(self._contending)

    def leaders(self, share: float) -> list[Trial]:
        """Return the trial with the best estimate, and those after it up to a share of them all."""
        order = self._ranking()
        return [self._field[i] for i in order[: 1 + int(share * len(order))]]

    def _unit(self) -> float:
        """Return the size of the differences in score that matter.

        It shrinks as the leaders draw together, but not below what is slight beside both the
        loss that remains and the gain over a typical early candidate.
        """
        gaps = self._standings.means.max() - self._standings.means
        slight = min(_SLIGHT_LOSS * self._loss(), _SLIGHT_GAIN * np.median(gaps[:_EARLY]))
        return max(resolution(gaps), float(slight))

    def _blur(self) -> float:
        """Return the error that is borne in a leader's estimate.

        On few rows the splits disagree widely, and good candidates differ by less than one split
        can show. A rough estimate of a leader then steers the search astray.
        """
        steady = _STEADY * self._loss()
        doubt = (steady / self._spread) ** 2 if self._spread > steady else 1.0
        return _BLUR * doubt * self._unit()

    def _loss(self) -> float:
        top = float(self._standings.means.max())
        return 1 - top if 0 < top <= 1 else abs(top)  # scikit-learn's scores peak at 1 or at 0

    def _sure_things(self) -> list[Trial]:
        """Return the wild trials that would lead, the first alone where none is complete."""
        ahead = [t for t in self._wild if not t.complete and not t.failed and t not in self._closed]
        if self.has_winner:
            return [trial for trial in ahead if trial.score > self.best]
        return [] if self._field else ahead[:1]

    def _ranking(self) -> ndarray:
        order = np.argsort(-self._standings.means, kind="stable")
        return np.array([i for i in order if self._field[i] not in self._closed], dtype=int)

    def _open(self, rows: ndarray) -> list[Trial]:
        return [self._field[i] for i in rows if not self._field[i].complete]
