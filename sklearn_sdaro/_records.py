"""The records that the search, its checkpoint and its workers share."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from sklearn_sdaro.space.cube import Setting

Scores = float | dict[str, float]


def pick(scores: Scores, metric: str) -> float:
    """Return one metric; a single number stands for all of them."""
    return scores.get(metric, math.nan) if isinstance(scores, dict) else scores


class Split(NamedTuple):
    """Row numbers."""

    train: np.ndarray
    test: np.ndarray


@dataclass(frozen=True)
class Candidate:
    """A setting to evaluate, and the rabbit whose move it is; None for a member of the start."""

    setting: Setting
    rabbit: int | None = None

    @property
    def unsampled(self) -> "Candidate":
        """The candidate as its strategy proposed it."""
        return Candidate(self.setting.unsampled, self.rabbit) if self.setting.sample else self


class Fault(str, Enum):
    """What went wrong in a fit."""

    FIT = "fit"  # the estimator raised
    SCORE = "score"  # a scorer raised, and error_score stands for its result
    CRASH = "crash"  # the worker's process died
    TIMEOUT = "timeout"  # max_fit_time ended it


@dataclass(frozen=True)
class Curve:
    """A boosted model's scores after each round; NaN for a round that was not scored."""

    test: list[Scores]
    train: list[Scores] | None


class Layout(str, Enum):
    """How a model gives its output."""

    USUAL = "usual"
    COLUMNS = "columns"  # a regressor's values as a table, even if that has one column
    LIST = "list"  # for each of several labels, a table of probabilities


@dataclass(frozen=True, eq=False)
class Predictions:
    """A fit's output on its test rows, by the most telling method that the model has.

    ``values`` has a column for each target or label, or for each class of the train rows; of two
    classes, only the second's. Labels become 0 and 1. It is None if the model gave none.
    """

    method: str
    values: np.ndarray | None
    layout: Layout = Layout.USUAL
    order: tuple[int, ...] | None = None  # the places of its classes among the sorted ones
    cut: float | None = None  # above which the second class is predicted, if it is not the usual
    in_place: bool = False  # whether predicting changed the rows
    obstacle: str | None = None  # to blending it
    rounds: int | None = None  # of the boosted model that they are from, under early stopping
    by_round: dict[int, np.ndarray] | None = None  # the values, until the rounds are chosen

    @property
    def nbytes(self) -> int:
        """Their size in memory."""
        arrays = self.by_round.values() if self.by_round else [self.values]
        return sum(array.nbytes for array in arrays if array is not None)

    def at(self, rounds: int | None) -> "Predictions | None":
        """Return those of a model with so many rounds, if they are known."""
        if self.by_round and rounds in self.by_round:
            return replace(self, values=self.by_round[rounds], rounds=rounds, by_round=None)
        return self if not self.by_round and self.rounds in (None, rounds) else None


@dataclass(frozen=True, eq=False)
class SplitModel:
    """A model as it was fitted on a split. With ``uncut``, it has every round that was grown."""

    fitted: Any
    nbytes: int
    uncut: bool = False


@dataclass(frozen=True)
class Fit:
    """The outcome of one candidate on one split. A failed fit has no scores."""

    test: Scores | None
    train: Scores | None
    fit_time: float
    score_time: float
    error: str | None = None
    fault: Fault | None = None
    curve: Curve | None = None  # under early stopping
    predictions: Predictions | None = None  # for an ensemble, until its store takes them
    refitted_because: str | None = None  # why early stopping could not follow one fit's rounds
    model: SplitModel | None = None  # where those are kept, until their store takes it

    @property
    def seconds(self) -> float:
        """Its time, with the scoring."""
        return self.fit_time + self.score_time

    def at(self, rounds: int) -> "Fit":
        """Return the fit as it would be with fewer rounds."""
        if (curve := self.curve) is None:
            return self
        train = None if curve.train is None else curve.train[rounds - 1]
        return replace(self, test=curve.test[rounds - 1], train=train)


@dataclass(eq=False)
class Trial:
    """A candidate and its fits, by split."""

    candidate: Candidate
    params: dict[str, Any]
    row: int  # how many were proposed before it
    batch: int
    n_splits: int
    raced: bool = False  # whether it has a row even if it lacks splits
    fits: dict[int, Fit] = field(default_factory=dict)
    scores: dict[int, float] = field(default_factory=dict)  # on the objective, or error_score
    estimate: Scores | None = None  # of a pruned trial's mean scores, once the search has ended
    rounds: tuple[str, int] | None = None  # the parameter that early stopping has set

    @property
    def setting(self) -> Setting:
        """That of its candidate."""
        return self.candidate.setting

    @property
    def complete(self) -> bool:
        """Whether every split has been run."""
        return len(self.fits) == self.n_splits

    @property
    def pruned(self) -> bool:
        """Whether it is in a race, and lacks splits."""
        return self.raced and 0 < len(self.fits) < self.n_splits

    @property
    def sampled(self) -> bool:
        """Whether it is fitted on fewer rows than the splits have."""
        return self.setting.sample is not None

    @property
    def failed(self) -> bool:
        """Whether its mean can only be NaN."""
        return math.isnan(sum(self.scores.values()))

    @property
    def has_errors(self) -> bool:
        """Whether any of its fits has no score of its own."""
        return any(fit.test is None for fit in self.fits.values())

    @property
    def is_sound(self) -> bool:
        """Whether each fit so far has a score of its own that is a number."""
        return not (self.failed or self.has_errors)

    @property
    def score(self) -> float:
        """The mean over the splits that it has run."""
        with np.errstate(all="ignore"):  # in split order, so that it equals cv_results_
            return float(np.mean([self.scores[split] for split in sorted(self.scores)]))

    @property
    def seconds(self) -> float:
        """The mean time of its fits, with their scoring."""
        return sum(fit.seconds for fit in self.fits.values()) / len(self.fits)

    @property
    def can_win(self) -> bool:
        """Whether it has a score on every split."""
        return self.complete and not math.isnan(self.score)
