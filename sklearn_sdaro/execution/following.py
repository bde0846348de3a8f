"""Early stopping's shortcut: one fit, in which the scorer gets a stand-in after every round."""

from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from sklearn import config_context

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import booster_of
from sklearn_sdaro.estimators.boosting.base import Growth, Output, Round
from sklearn_sdaro.execution.curves import GrowingCurve
from sklearn_sdaro.execution.fitting import FitSetup, own_copy
from sklearn_sdaro.execution.prefixes import Prefix, remainder
from sklearn_sdaro.execution.rehearsal import rehearsed
from sklearn_sdaro.execution.scoring import score
from sklearn_sdaro.execution.stand_in import (
    StandIn,
    StandInError,
    methods_of,
    same_output,
    same_score,
)
from sklearn_sdaro.execution.unwrapping import Inner, unwrap
from sklearn_sdaro.metrics import with_shortcut


def follow(setup: FitSetup, estimator: Any, prefix: Prefix, curve: GrowingCurve) -> None:
    """Grow a model and fill in its curve. Raise unless the fitted model then bears that out."""
    rest, targets = remainder(estimator, prefix)
    rows = prefix.to_score
    inner = unwrap(
        Inner(rest, prefix.X_fit, prefix.y_fit, targets.fit_params, rows.as_input(), targets.y_test)
    )
    follower, stopping = _Follower(setup, rest, prefix, inner, curve), curve.stopping
    fitted, last = booster_of(inner.model).grow(
        Growth(
            inner.model,
            inner.X,
            inner.y,
            own_copy(inner.params),
            inner.rows.shown,
            inner.y_test,
            stopping.patience,
            stopping.at_least,
            curve.seconds_left,
            follower.report,
        )
    )
    real = inner.wrap(fitted)
    follower.check(rows.model(estimator, real) if prefix.depth else real, last)


class _Follower:
    """Scores the rounds of one fit."""

    def __init__(
        self, setup: FitSetup, whole: Any, prefix: Prefix, inner: Inner, curve: GrowingCurve
    ) -> None:
        self._setup, self._curve, self._invert = setup, curve, inner.invert
        self._rows, self._targets = prefix.to_score.shown, prefix.targets
        self._scorers = [rehearsed(setup.scorer) for _ in self._rows]
        self._methods, booster = methods_of(whole), booster_of(inner.model)
        self._live, self._model = booster.live, StandIn(whole, self._methods)
        own = None if inner.invert else booster.own_metric(inner.model, inner.y)
        self._model.metric = own or with_shortcut(self._model.metric)

    def report(self, latest: Round) -> bool:
        """Score a round, and say whether to grow another."""
        started, targets, curve = self._curve.elapsed, self._targets, self._curve
        self._show(latest)
        if not curve.test:
            self._try_scorers()
        sides = [
            (targets.y_test, targets.test_score_params),
            (targets.y_train, targets.train_score_params),
        ]
        with config_context(skip_parameter_validation=True):
            test, *train = (
                score(scorer, self._setup.error_score, self._model, (X, y), params)
                for X, scorer, (y, params) in zip(self._rows, self._scorers, sides, strict=False)
            )
        curve.add(len(curve.test) + 1, test.scores, train[0].scores if train else None)
        curve.raised |= any(found.raised for found in (test, *train))
        curve.score_time += self._curve.elapsed - started
        return curve.wants_more and not (self._live and curve.is_late)

    def check(self, real: Any, last: Round) -> None:
        """Compare the stand-in, as it is after the last round, with the real model."""
        started, X, model = self._curve.elapsed, self._rows[0], self._model
        self._show(last)
        model.check_missed(real)
        if last.classes is not None and not np.array_equal(last.classes, real.classes_):
            raise StandInError("the model orders its classes in its own way")
        for method in sorted({self._methods[0], *model.called}):
            if not same_output(getattr(model, method)(X), getattr(real, method)(deepcopy(X))):
                raise StandInError(f"the model's {method} is not what its rounds add up to")
        ours, theirs = (
            self._attempt(self._scorers[0], model),
            self._attempt(self._setup.scorer, real),
        )
        if not same_score(ours, theirs):
            raise StandInError("the score does not follow from the model's predictions alone")
        self._curve.score_time += self._curve.elapsed - started

    def _show(self, latest: Round) -> None:
        outputs: list[Output] = [partial(self._output, output) for output in latest.outputs]
        self._model.show(self._rows, outputs, latest.classes)

    def _output(self, output: Output, method: str) -> np.ndarray:
        found = np.array(output(method))  # a scorer may change it
        return self._invert(found) if self._invert else found

    def _try_scorers(self) -> None:
        """Give up at once where a user's function plainly needs a real model."""
        parts = _compat.named_scorers(self._setup.scorer) or {"": self._setup.scorer}
        for scorer in (part for part in parts.values() if not _compat.only_predicts(part)):
            self._model.try_out(partial(scorer, self._model, self._rows[0], self._targets.y_test))

    def _attempt(self, scorer: Any, model: Any) -> Any:
        targets = self._targets
        with suppress(Exception):
            return scorer(model, self._rows[0], targets.y_test, **targets.test_score_params)
        return None
