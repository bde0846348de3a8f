"""What each boosting library has to provide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

# The model's output on some rows after the latest round, from the name of its method.
Output = Callable[[str], ndarray]
OwnStop = Callable[[Sequence[float]], bool]  # from the library's own loss after each round
_SCORING_SHARE = 0.12  # of the time, which is kept for scoring the rounds after a fit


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
    patience: int
    at_least: int  # rounds that will be wanted in any case
    seconds_left: Callable[[], float]  # after which no round beyond ``patience`` should start
    report: Callable[[Round], bool]
    needs_more: Callable[[], bool]  # whether the reports call for another, longer fit
    wanted: Callable[[int], int] | None  # from the best round to those to grow, if not ``patience``
    hold_back: Callable[[float], None]  # gets the seconds that a round will cost after the fit

    @property
    def own_patience(self) -> int:
        """The patience for a library's own early stopping, which ``wanted`` replaces."""
        return 10**6 if self.wanted else self.patience


class Booster(ABC):
    """A library whose first rounds do not depend on how many will follow."""

    names: tuple[str, ...] = ("n_estimators",)  # of the number of rounds, the usual one first
    default_rounds = 100
    live = True  # whether it reports as it grows, so that ``report`` can watch the time
    takes_sparse = True

    def name_of_rounds(self, given: Mapping[str, Any]) -> str:
        """Return the name by which the user has set the number of rounds, or else the usual one."""
        return next((name for name in self.names if given.get(name) is not None), self.names[0])

    @abstractmethod
    def objection(self, model: Any) -> str | None:
        """Say why a model that is cut short would not equal one with fewer rounds."""

    def pins(self, model: Any, n_classes: int) -> dict[str, Any]:
        """Return values for the settings that would otherwise follow from the number of rounds."""
        return {}

    def own_metric(self, model: Any, y: Any) -> Callable[..., float] | None:
        """Return the metric of the model's ``score``, if that is neither accuracy nor R²."""
        return None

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
    def cut(self, model: Any, rounds: int) -> None:
        """Make a model that `grow` has fitted predict with its first rounds only."""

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

    def __init__(
        self,
        start: Callable[[str], Iterator[ndarray]],
    ) -> None:
        self._start, self.round = start, 0
        self._runs: dict[str, tuple[Iterator[ndarray], int, ndarray]] = {}

    def output(self, method: str) -> ndarray:
        """Return a method's result at the present ``round``, which may only move on."""
        stages, at, found = self._runs.get(method) or (self._start(method), 0, np.empty(0))
        if at < self.round:
            found = next(islice(stages, self.round - at - 1, None))
            self._runs[method] = stages, self.round, found
        return found


def round_at(number: int, model: Any, staged: Sequence[Stages]) -> Round:
    """Move on to a round of a model that shows its stages."""
    for stages in staged:
        stages.round = number
    return Round(model.classes_ if is_classifier(model) else None, [s.output for s in staged])


class Refitted(Booster):
    """A library that shows its predictions only after a fit.

    Its own loss suggests how far to grow. If that is not far enough, it is fitted again.
    """

    live = False

    def grow(self, growth: Growth) -> tuple[Any, Round]:
        """Fit, and then go through the rounds."""
        params = growth.model.get_params()
        name = self.name_of_rounds(params)
        most, done, for_scoring = params[name], 0, _SCORING_SHARE * growth.seconds_left()

        def is_late(rounds: int) -> bool:
            return rounds >= growth.patience and growth.seconds_left() <= for_scoring < math.inf

        def has_enough(losses: Sequence[float]) -> bool:
            wanted = growth.wanted(1 + int(np.argmin(losses))) if growth.wanted else math.inf
            return len(losses) >= wanted or is_late(len(losses))

        while True:
            # CatBoost cannot be cloned once a list has been set on it.
            model, before = deepcopy(growth.model), growth.seconds_left()
            watching = not done and (growth.wanted or not growth.at_least)
            if not (grown := self._fit_by_own_loss(model, growth, has_enough) if watching else 0):
                grown = min(most, 2 * max(done, growth.patience) + growth.at_least)
                model.set_params(**{name: grown}).fit(growth.X, growth.y, **growth.params)
            staged = [Stages(partial(self._stages, model, X)) for X in growth.watched]
            new = range(done + 1, grown + 1)
            wants_more = all(growth.report(round_at(number, model, staged)) for number in new)
            done, left = grown, growth.seconds_left()
            late = done >= growth.patience and left < 2 * (before - left)
            if late or done >= most or not (wants_more and growth.needs_more()):
                return model, round_at(grown, model, staged)

    @abstractmethod
    def _fit_by_own_loss(self, model: Any, growth: Growth, has_enough: OwnStop) -> int:
        """Fit until the library or ``has_enough`` ends it; return the rounds, or 0 if it cannot."""

    @abstractmethod
    def _stages(self, model: Any, X: Any, method: str) -> Iterator[ndarray]:
        """Yield a fitted model's outputs after each round."""


def knows_the_classes(growth: Growth) -> bool:
    """Whether the test rows' targets can be handed to a library, which may refuse a new class."""
    return not is_classifier(growth.model) or bool(np.isin(growth.y_test, growth.y).all())
