"""What a worker does before a search for an ensemble: try the scorer on one real fitted model."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from sklearn.base import is_classifier

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._records import Split, pick
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_estimator
from sklearn_sdaro.execution.stand_in import StandIn, StandInError, methods_of, same_score


@dataclass(frozen=True)
class Probe:
    """A candidate to fit, on a few rows, and the metrics to compare."""

    params: dict[str, Any]
    split: Split
    metrics: list[str]


@dataclass(frozen=True)
class Verdict:
    """How a stand-in with a real model's predictions fared beside that model."""

    differing: str | None = None  # a metric that gave them different scores
    doubt: str | None = None  # what else the scorer looked at, though the scores were equal


def run_probe(setup: FitSetup, data: Data, probe: Probe) -> Verdict:
    """Fit the candidate and compare. Whatever the real model or its scorer raises is passed on."""
    real, targets = configured(setup.estimator, probe.params), data.targets(probe.split)
    X_train, X = data.features(real, probe.split)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the search's own fits will give the same ones
        fit_estimator(real, X_train, targets.y_train, targets.fit_params)
    outputs = {name: getattr(real, name)(copied(X)) for name in methods_of(real)}
    named, doubt = _compat.named_scorers(setup.scorer), None
    for metric in probe.metrics:
        scorer, params = (named[metric], {}) if named else (setup.scorer, targets.test_score_params)
        theirs, ours = scorer(real, copied(X), targets.y_test, **params), None
        model, rows = StandIn(real, outputs), copied(X)
        classes = real.classes_ if is_classifier(real) else None
        model.show([rows], [lambda method: copied(outputs[method])], classes)
        call = partial(scorer, model, rows, targets.y_test, **params)
        with suppress(Exception):
            ours = pick(call(), metric)
        if not same_score(ours, pick(theirs, metric)):
            return Verdict(differing=metric)
        try:
            if not isinstance(theirs, dict):  # whose other metrics may look at anything
                model.try_out(call)
                model.check_missed(real)
        except StandInError as error:
            doubt = str(error)
    return Verdict(doubt=doubt)
