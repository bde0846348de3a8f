"""Early stopping's shortcut: one fit, in which the scorer gets a stand-in after every round."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn import config_context

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Predictions
from sklearn_sdaro.estimators.boosting import booster_of
from sklearn_sdaro.estimators.boosting.base import Growth, Output, Round
from sklearn_sdaro.execution.curves import GrowingCurve
from sklearn_sdaro.execution.fitting import FitSetup, kept, own_copy
from sklearn_sdaro.execution.predicting import read_outputs, remembering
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

_CHECKED_ROWS = 200


def follow(setup: FitSetup, estimator: Any, prefix: Prefix, curve: GrowingCurve) -> Fit:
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
            stopping.patience.rounds,
            stopping.at_least,
            curve.seconds_left,
            follower.report,
            lambda: curve.needs_more,
            stopping.wanted if stopping.patience.auto else None,
            partial(setattr, curve, "each_round"),
        )
    )
    real = rows.model(estimator, inner.wrap(fitted)) if prefix.depth else inner.wrap(fitted)
    follower.check(real, last)
    predictions, model = follower.predictions(real), kept(setup, real, uncut=True)
    return replace(curve.as_fit(), predictions=predictions, model=model)


class _Follower:
    """Scores the rounds of one fit."""

    def __init__(
        self, setup: FitSetup, whole: Any, prefix: Prefix, inner: Inner, curve: GrowingCurve
    ) -> None:
        self._setup, self._curve, self._inner = setup, curve, inner
        self._rows, self._targets = prefix.to_score.shown, prefix.targets
        quicken = partial(with_shortcut, recheck=not curve.stopping.patience.auto)
        self._scorers = [rehearsed(setup.scorer, quicken) for _ in self._rows]
        self._methods, booster = methods_of(whole), booster_of(inner.model)
        self._live, self._model = booster.live, StandIn(whole, self._methods)
        own = None if inner.invert else booster.own_metric(inner.model, inner.y)
        self._model.metric = own or quicken(self._model.metric)
        # The test rows' outputs are kept only where few rounds are scored.
        self._keeps = setup.predictions and curve.stopping.patience.auto
        # Predicting all the rows with thousands of trees can take half as long as growing them.
        self._few_suffice = curve.stopping.seconds < math.inf and curve.stopping.patience.auto
        self._by_round: dict[int, np.ndarray] = {}

    def report(self, latest: Round) -> bool:
        """Score a round if it is due, and say whether to grow another."""
        started, targets, curve = self._curve.elapsed, self._targets, self._curve
        if curve.skips():
            return True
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
        if self._keeps:
            self._by_round[len(curve.test)] = self._output(latest.outputs[0], self._methods[0])
        curve.error = next((found.error for found in (test, *train) if found.error), curve.error)
        curve.score_time += self._curve.elapsed - started
        return curve.wants_more and not (self._live and curve.is_late)

    def check(self, real: Any, last: Round) -> None:
        """Compare the stand-in, as it is after the last round, with the real model."""
        started, X, model = self._curve.elapsed, self._rows[0], self._model
        self._show(last)
        model.check_missed(real)
        if last.classes is not None and not np.array_equal(model.classes_, real.classes_):
            raise StandInError("the model orders its classes in its own way")
        outputs = {m: getattr(model, m)(X) for m in sorted({self._methods[0], *model.called})}
        for method, output in outputs.items():
            if not (self._few_suffice and _agrees_on_a_few(getattr(real, method), X, output)):
                outputs[method] = getattr(real, method)(deepcopy(X))
                if not same_output(output, outputs[method]):
                    raise StandInError(f"the model's {method} is not what its rounds add up to")
        ours = self._attempt(self._scorers[0], model)
        with remembering(real, X, outputs if _compat.only_predicts(self._setup.scorer) else {}):
            theirs = self._attempt(self._setup.scorer, real)
        if not same_score(ours, theirs):
            raise StandInError("the score does not follow from the model's predictions alone")
        self._curve.score_time += self._curve.elapsed - started

    def predictions(self, real: Any) -> Predictions | None:
        """Return the outputs that were kept. This comes after `check`."""
        if not self._keeps:
            return None
        outputs = {m: getattr(self._model, m)(self._rows[0]) for m in {self._methods[0], "predict"}}
        found = read_outputs(real, outputs, self._targets.y_train, in_place=False)
        if (like := found.values) is None:
            return found
        by_round = {  # of two classes, only the second's
            rounds: np.array(out[:, -1] if out.size > like.size else out.reshape(like.shape), float)
            for rounds, out in self._by_round.items()
        }
        return replace(found, by_round=by_round)

    def _show(self, latest: Round) -> None:
        outputs: list[Output] = [partial(self._output, output) for output in latest.outputs]
        labels = self._inner.labels
        self._model.show(self._rows, outputs, latest.classes if labels is None else labels)

    def _output(self, output: Output, method: str) -> np.ndarray:
        inner = self._inner
        if inner.labels is not None and method == "predict":
            return np.asarray(inner.labels[self._output(output, "predict_proba").argmax(axis=1)])
        found = np.array(output(method))  # a scorer may change it
        return inner.invert(found) if inner.invert else found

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


def _agrees_on_a_few(method: Callable[[Any], Any], X: Any, output: Any) -> bool:
    """Whether a real model gives an output on rows from all over a table, if it can be cut."""
    with suppress(Exception):
        rows = np.arange(0, len(output), -(-len(output) // _CHECKED_ROWS))
        return same_output(output[rows], method(_compat.take_rows(X, rows)))
    return False
