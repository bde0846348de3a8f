"""What a worker does under ``early_stopping``: grow a boosted model, scoring each round."""

import math
import time
import traceback
from dataclasses import dataclass, field
from typing import Any

from sklearn import config_context, get_config
from sklearn.utils.metadata_routing import process_routing

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Curve, Fault, Fit, Scores, Split
from sklearn_sdaro.estimators.boosting import booster_of, last_step
from sklearn_sdaro.estimators.boosting.base import Growth, Output
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline
from sklearn_sdaro.execution.data import Data, Targets
from sklearn_sdaro.execution.fitting import FitSetup, own_copy
from sklearn_sdaro.execution.prefixes import Prefix, RawRows, add_step, empty_prefix
from sklearn_sdaro.execution.rehearsal import rehearsed
from sklearn_sdaro.execution.scoring import score
from sklearn_sdaro.execution.shortcuts import with_shortcut
from sklearn_sdaro.execution.stand_in import ScorerRefusedError, StandIn, methods_of


@dataclass(frozen=True)
class Stopping:
    """When a fit stops growing."""

    patience: int
    metric: str | None  # of several
    at_least: int = 0
    at_most: int | None = None  # in place of the model's own number
    seconds: float = math.inf  # after which it stops, once it has grown ``patience`` rounds


def grow_candidate(
    setup: FitSetup, params: dict[str, Any], data: Data, split: Split, stopping: Stopping
) -> Fit:
    """Fit any leading steps, and grow the model."""
    estimator, started = configured(setup.estimator, params), time.perf_counter()
    return _grow(setup, estimator, empty_prefix(setup, estimator, data, split), stopping, started)


def grow_rest(setup: FitSetup, params: dict[str, Any], prefix: Prefix, stopping: Stopping) -> Fit:
    """Go on from a prefix."""
    return _grow(setup, configured(setup.estimator, params), prefix, stopping, time.perf_counter())


def _grow(
    setup: FitSetup, estimator: Any, prefix: Prefix, stopping: Stopping, started: float
) -> Fit:
    try:
        while is_plain_pipeline(estimator) and prefix.depth < len(estimator) - 1:
            prefix = add_step(estimator, prefix)
        model, targets, rows = last_step(estimator)[1], prefix.targets, prefix.to_score
        shown = [rows.test] if rows.train is None else [rows.test, rows.train]
        watched = [rows.transform(X) for X in shown] if isinstance(rows, RawRows) else shown
        at_round = StandIn(model, prefix.y_fit, methods_of(model))
        booster, until = booster_of(model), started + stopping.seconds
        if stopping.at_most:
            model.set_params(**{booster.name_of_rounds(model.get_params()): stopping.at_most})
        recorder = _Recorder(
            setup, stopping, at_round, shown, targets, until if booster.live else math.inf
        )
        params = own_copy(_last_steps_params(estimator, targets.fit_params))
        booster.grow(
            Growth(
                model,
                prefix.X_fit,
                prefix.y_fit,
                params,
                watched,
                targets.y_test,
                stopping.patience,
                stopping.at_least,
                until,
                recorder.report,
            )
        )
    except Exception as error:
        if setup.error_score == "raise" or isinstance(error, ScorerRefusedError):
            raise
        return Fit(
            None, None, time.perf_counter() - started, 0.0, traceback.format_exc(), Fault.FIT
        )
    curve = Curve(recorder.test, recorder.train if setup.train_scores else None)
    fit_time = time.perf_counter() - started - recorder.seconds
    fault = Fault.SCORE if recorder.raised else None
    return Fit(None, None, fit_time, recorder.seconds, None, fault, curve).at(recorder.best_round)


def _last_steps_params(estimator: Any, params: dict[str, Any]) -> dict[str, Any]:
    start = last_step(estimator)[0]
    if start and get_config()["enable_metadata_routing"]:
        return dict(process_routing(estimator, "fit", **params)[start[:-2]].fit)
    return {name.removeprefix(start): v for name, v in params.items() if name.startswith(start)}


@dataclass
class _Recorder:
    """Scores each round, and says whether to grow another."""

    setup: FitSetup
    stopping: Stopping
    model: StandIn  # the whole estimator, as it is after the latest round
    rows: list[Any]  # test, and perhaps train, as the scorer gets them
    targets: Targets
    until: float  # on ``time.perf_counter``
    test: list[Scores] = field(default_factory=list)
    train: list[Scores] = field(default_factory=list)
    best_round: int = 1
    best: float = -math.inf
    seconds: float = 0.0
    raised: bool = False

    def __post_init__(self) -> None:
        self._scorers = [rehearsed(self.setup.scorer) for _ in self.rows]
        self.model.metric = with_shortcut(self.model.metric)

    def report(self, outputs: list[Output]) -> bool:
        started, targets = time.perf_counter(), self.targets
        self.model.show(self.rows, outputs)
        if not self.test:
            self._check_scorer()
        sides = [
            (self.test, targets.y_test, targets.test_score_params),
            (self.train, targets.y_train, targets.train_score_params),
        ]
        with config_context(skip_parameter_validation=True):
            for X, scorer, (curve, y, params) in zip(self.rows, self._scorers, sides, strict=False):
                found = score(scorer, self.setup.error_score, self.model, (X, y), params)
                curve.append(found.scores)
                self.raised |= found.raised
        self.seconds += time.perf_counter() - started
        value, rounds = self.test[-1], len(self.test)
        if isinstance(value, dict):
            value = value.get(str(self.stopping.metric), next(iter(value.values())))
        if value > self.best:
            self.best, self.best_round = value, rounds
        if started >= self.until and rounds >= self.stopping.patience:
            return False
        return rounds < max(self.best_round + self.stopping.patience, self.stopping.at_least)

    def _check_scorer(self) -> None:
        """Tell a scorer that cannot work here from one that merely fails on this split."""
        parts = _compat.named_scorers(self.setup.scorer) or {"": self.setup.scorer}
        for scorer in (part for part in parts.values() if not _compat.only_predicts(part)):
            try:
                scorer(self.model, self.rows[0], self.targets.y_test)
            except Exception as error:
                if StandIn.is_cause_of(error):
                    raise ScorerRefusedError(_ONLY_PREDICTIONS) from error


_ONLY_PREDICTIONS = (
    "With early_stopping, a scorer gets the model as it is after each round, and may only call "
    "predict, predict_proba, decision_function or score on the X that it was given."
)
