"""What each boosting library has to provide."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import clone, is_classifier

# The model's output on some rows after the latest round, from the name of its method.
Output = Callable[[str], ndarray]
_FITTING_SHARE = 0.88  # of the time, where the rest goes into scoring the rounds afterwards


@dataclass(frozen=True)
class Growth:
    """One fit. After each round, ``report`` gets the outputs on ``watched``; False stops it."""

    model: Any
    X: Any
    y: Any
    params: dict[str, Any]  # of fit
    watched: Sequence[Any]  # the test rows, then any others
    y_test: Any
    patience: int
    at_least: int  # rounds that will be wanted in any case
    until: float  # on ``time.perf_counter``; no round beyond ``patience`` should start later
    report: Callable[[list[Output]], bool]


class Booster(ABC):
    """A library whose first rounds do not depend on how many will follow."""

    names: tuple[str, ...] = ("n_estimators",)  # of the number of rounds, the usual one first
    default_rounds = 100
    live = True  # whether it reports as it grows, so that ``report`` can watch the time

    def name_of_rounds(self, given: Mapping[str, Any]) -> str:
        """Return the name by which the user has set the number of rounds, or else the usual one."""
        return next((name for name in self.names if given.get(name) is not None), self.names[0])

    @abstractmethod
    def objection(self, model: Any) -> str | None:
        """Say why a model that is cut short would not equal one with fewer rounds."""

    def pins(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Return values for the settings that would otherwise follow from the number of rounds."""
        return {}

    @abstractmethod
    def grow(self, growth: Growth) -> None:
        """Fit, reporting each round until told to stop or the model's own number is reached."""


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

    def __init__(self, start: Callable[[str], Iterator[ndarray]], done: int = 0) -> None:
        self._start, self._round = start, done
        self._runs: dict[str, tuple[Iterator[ndarray], int, ndarray]] = {}

    def next(self) -> Output:
        """Move on by a round."""
        self._round += 1
        return self._output

    def _output(self, method: str) -> ndarray:
        stages, at, found = self._runs.get(method) or (self._start(method), 0, np.empty(0))
        if at < self._round:
            found = next(islice(stages, self._round - at - 1, None))
            self._runs[method] = stages, self._round, found
        return found


class Refitted(Booster):
    """A library that shows its predictions only after a fit.

    Its own loss suggests how far to grow. If that is not far enough, it is fitted again.
    """

    live = False

    def grow(self, growth: Growth) -> None:
        """Fit, and then go through the rounds."""
        params = growth.model.get_params()
        name = self.name_of_rounds(params)
        most, done, started = params[name], 0, time.perf_counter()
        until = started + _FITTING_SHARE * (growth.until - started)

        def is_late(rounds: int) -> bool:
            return rounds >= growth.patience and time.perf_counter() >= until

        while done < most:
            model, started = clone(growth.model), time.perf_counter()
            watching = not (done or growth.at_least)
            if not (grown := self._fit_by_own_loss(model, growth, is_late) if watching else 0):
                grown = min(most, 2 * max(done, growth.patience) + growth.at_least)
                model.set_params(**{name: grown}).fit(growth.X, growth.y, **growth.params)
            staged = [Stages(partial(self._stages, model, X), done) for X in growth.watched]
            for _ in range(done, grown):
                if not growth.report([stages.next() for stages in staged]):
                    return
            done, now = grown, time.perf_counter()
            if done >= growth.patience and now + 2 * (now - started) > growth.until:
                return

    @abstractmethod
    def _fit_by_own_loss(self, model: Any, growth: Growth, is_late: Callable[[int], bool]) -> int:
        """Fit until the library or ``is_late`` stops it; return the rounds, or 0 if it cannot."""

    @abstractmethod
    def _stages(self, model: Any, X: Any, method: str) -> Iterator[ndarray]:
        """Yield a fitted model's outputs after each round."""


def knows_the_classes(growth: Growth) -> bool:
    """Whether the test rows' targets can be handed to a library, which may refuse a new class."""
    return not is_classifier(growth.model) or bool(np.isin(growth.y_test, growth.y).all())
