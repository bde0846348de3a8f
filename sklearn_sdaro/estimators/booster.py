"""How a boosted model is grown round by round. Each library's family fills in a `Booster`."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.curves import AUTO, GrowingCurve
from sklearn_sdaro.estimators.nesting import Nesting

# The model's output on some rows after the latest round, from the name of its method.
Output = Callable[[str], ndarray]
SCORING_SHARE = 0.12  # of the time, which is kept for scoring the rounds after a fit


@dataclass(frozen=True)
class Round:
    """A growing model after its latest round."""

    classes: ndarray | None  # of a classifier, in the order of its columns
    outputs: list[Output]  # one for each set of watched rows


@dataclass(frozen=True)
class Growth:
    """One fit of a boosted model. ``report`` gets each round, and stops the fit with False."""

    model: Any
    X: Any
    y: Any
    params: dict[str, Any]  # of fit
    watched: Sequence[Any]  # the test rows, then any others
    y_test: Any
    curve: GrowingCurve  # which knows the patience, the time left, and whether more is needed
    report: Callable[[Round], bool]


class Booster(Nesting):
    """A library whose size is a number of rounds, which can be watched as they are added."""

    stem: str  # of the names of its two classes
    live = True  # whether it reports as it grows, so that ``report`` can watch the time
    fewest_rounds = AUTO.rounds  # with which it is of any use, so that no clock stops it sooner
    takes_sparse = True
    adds_trees = True  # for each class, so that its bytes go with its rounds and its time with both

    def pins(self, model: Any, n_classes: int) -> dict[str, Any]:
        """Return values for the settings that would otherwise follow from the number of rounds."""
        return {}

    def score_options(self, model: Any) -> dict[str, Any] | None:
        """Return the arguments with which accuracy or R² gives its own ``score``, if any do."""
        return {}

    def predict_options(self, model: Any) -> dict[str, Any]:
        """Return the arguments with which a model predicts on no more threads than it fits on."""
        return {}

    def declare_categories(self, model: Any, categorical: ndarray) -> dict[str, Any]:
        """Tell a model which columns hold codes. Return any arguments for its ``fit``."""
        return {}

    def with_categories(self, X: ndarray, categorical: ndarray) -> Any:
        """Return rows in which some columns hold codes or NaN, as the library takes them."""
        return X

    @abstractmethod
    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Fit, reporting each round until told to stop or the model's own number is reached.

        Return the fitted model and its last round, by which the reports can be checked.
        """


def first_set(params: Mapping[str, Any], *names: str) -> str | None:
    """Return the first of some parameters that is switched on."""
    return next((name for name in names if params.get(name) not in (None, False)), None)


def from_probabilities(probabilities: ndarray, classes: ndarray, method: str) -> ndarray:
    """Give a classifier's output from its own probabilities, of which two classes have one."""
    if probabilities.ndim == 1:
        probabilities = np.column_stack([1.0 - probabilities, probabilities])
    return probabilities if method == "predict_proba" else classes[probabilities.argmax(axis=1)]


class Stages:
    """A model's outputs on some rows, round by round. Only what is asked for is computed."""

    def __init__(self, start: Callable[[str], Iterator[ndarray]]) -> None:
        self._start, self.round = start, 0
        self._runs: dict[str, tuple[Iterator[ndarray], int, ndarray]] = {}

    def output(self, method: str) -> ndarray:
        """Return a method's result at the present ``round``, which may only move on."""
        stages, at, found = self._runs.get(method) or (self._start(method), 0, np.empty(0))
        if at < self.round:
            found = next(islice(stages, self.round - at - 1, None))
            found = found.ravel() if found.shape[1:] == (1,) else found
            self._runs[method] = stages, self.round, found
        return found


def round_at(number: int, model: Any, staged: Sequence[Stages]) -> Round:
    """Move on to a round of a model that shows its stages."""
    for stages in staged:
        stages.round = number
    return Round(model.classes_ if is_classifier(model) else None, [s.output for s in staged])
