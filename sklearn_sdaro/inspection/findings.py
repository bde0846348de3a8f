"""What a search notes as it ends, so that it can be judged later without its data.

Pickled searches name these classes.
"""

from dataclasses import dataclass, field
from typing import Any

from numpy import ndarray

from sklearn_sdaro.ensemble.blends import Candidates
from sklearn_sdaro.estimators.rules import Rule, Shift

ALIKE, OTHER_GROUPS, LATER = "like these", "from other groups", "that come later"
NOT_KEPT = "the search kept no predictions"
NEEDS_A_MODEL = "a scorer that is neither named nor from make_scorer needs real models"


@dataclass(frozen=True, eq=False)
class TestedRows:
    """Some models' predictions for the test rows of all the splits, one after another.

    A row that several splits test has an entry for each. Entries are resampled by ``unit``.
    """

    pool: Candidates  # as if of one split
    y: ndarray  # with ``classes``, places among those
    classes: ndarray | None
    params: dict[str, Any]  # of the scorer
    unit: ndarray


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """The predictions from which the choice of a model can be made again."""

    final: TestedRows  # every entry: of the reference, the model that predicts, and a constant
    leaders: TestedRows  # at most a few thousand entries, of each candidate that might have won
    scores: ndarray  # the leaders', by split
    n_candidates: int  # from which the leaders were taken
    reference: int  # the leader that was chosen; of a blend, the best
    weights: ndarray | None  # of the leaders in a blend
    first_split: tuple[int, int]  # its number, and how many of the entries are its own
    units: str  # what they are made of


@dataclass(frozen=True)
class Resampled:
    """What the bootstrap makes of those predictions. A pickle holds this in their place."""

    score: float  # to expect on new rows
    error: float
    df: int
    gain_error: float  # of its gain over a constant
    units: str


@dataclass(frozen=True, eq=False)
class Findings:
    """The facts about a search that ``cv_results_`` lacks. Another's search has the defaults."""

    metric: str | None = None  # in ``cv_results_``, which ``constant`` and the last three are of
    repeats: ndarray | None = None  # splits that have the same number share no test rows
    test_share: float | None = None  # of the rows, in each split
    n_tested: int | None = None  # rows
    constant: ndarray | None = None  # by split, the score of predicting the same for every row
    n_classes: int = 0
    as_given: int | None = None  # the row of the model's own values
    branches: list[int] = field(default_factory=list)  # of each row
    seconds: float | None = None  # until the search stopped
    n_failed: int = 0  # fits
    n_fits: int = 0
    commonest_failure: str = ""
    rounds_optimism: float = 0.0  # what the best row's score owes to the choice of its rounds
    rule: Rule | None = None  # that AutoSearchCV has chosen
    shift: Shift | None = None  # likewise
    rule_optimism: float = 0.0  # below 0 for a shift, whose gain is in no candidate's score
    has_learnt: bool = False  # as log loss shows, where that steered a search for another metric
    new_rows: str = ""  # the kind that the splits stand for
    time: str | None = None  # the column by which AutoSearchCV's went forward
    leaks: tuple[str | None, ...] = ()  # columns; None stands for the order of the rows
    fit_params: tuple[str, ...] = ()  # their names
    drifts: bool = False  # whether the estimate is for one more period, and not for their mean
    out_of_fold: OutOfFold | None = None
    resampled: Resampled | None = None
    by_part: ndarray | None = None  # of one split, some leaders' scores on parts of its test rows
    lacking: str = NOT_KEPT  # why there is neither


def is_automatic(search: Any) -> bool:
    """Whether a fitted search is an ``AutoSearchCV``, of this release or an earlier one."""
    return hasattr(search, "refit_rows_")
