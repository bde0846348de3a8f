"""What ``AutoSearchCV`` trains its models for, given the metric that they will be judged by."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import get_scorer

from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.decisions import has_own_rule
from sklearn_sdaro.estimators.default_space import with_losses
from sklearn_sdaro.fitting.fit import score_on
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.scoring.defaults import told_the_classes
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.scorer import Scorer

_TRIED_ROWS, _NUDGE = 2000, 0.1  # the second in standard deviations of the target
_LOSSES = {  # by the end of a metric's name
    ("squared_error", "r2_score", "explained_variance_score"): "squared",
    ("absolute_error", "absolute_error_score"): "absolute",
    ("percentage_error",): "percentage",
    ("squared_log_error",): "log",
    ("poisson_deviance",): "tweedie:1",
    ("gamma_deviance",): "tweedie:2",
}


def trained_for_the_metric(setup: Setup, models: list[Any]) -> Setup:
    """Give default regressors the metric's loss; and for a metric on labels, search by log loss."""
    fitting, n_rows = setup.fitting, setup.data.n_rows
    rows = np.arange(0, n_rows, n_rows // _TRIED_ROWS + 1)
    key, split = (fitting.scorer.keys or ["score"])[0], Split(rows, rows)
    targets = setup.data.targets(split)
    metric = fitting.scorer.metric(key, models[0], targets.test_score_params)
    if setup.labels is None:
        losses = lambda: _losses_for(metric) or _losses_to_try(setup, split, key)  # noqa: E731
        return replace(setup, space=with_losses(fitting.estimator, setup.space, losses))
    can_decide = all(hasattr(m, "predict_proba") and not has_own_rule(m) for m in models)
    if not (can_decide and fitting.predictions and _scores_labels(metric, targets.y_test)):
        return setup
    guide = told_the_classes(get_scorer("neg_log_loss"), *setup.encoded_labels)
    scorer = Scorer(fitting.scorer.given, fitting.scorer.scoring, guide)
    return replace(setup, fitting=replace(fitting, scorer=scorer))


def _scores_labels(metric: Metric, y: Any) -> bool:
    """Whether a metric reads labels, and works on these. If it fails, the search will say how."""
    with suppress(Exception), warnings.catch_warnings():  # in the user's metric
        warnings.simplefilter("ignore")
        return metric.reads_predict and math.isfinite(metric(y, np.ravel(y)))
    return False


def _losses_for(metric: Metric) -> list[str]:
    """Return the loss that one of scikit-learn's metrics calls for; none for any other."""
    if "pinball" in metric.called:
        return [f"quantile:{np.clip(metric.options.get('alpha', 0.5), 0.001, 0.999):g}"]
    if "tweedie" in metric.called:
        power = metric.options.get("power", 0)
        return [f"tweedie:{min(power, 2):g}" if power >= 1 else "squared"]
    return [loss for endings, loss in _LOSSES.items() if metric.called.endswith(endings)]


def _losses_to_try(setup: Setup, split: Split, key: str) -> list[str]:
    """Return losses for a metric that we cannot read. The first leans as much as that does."""
    y = np.asarray(setup.data.targets(split).y_test, float)
    models = (_Given(y + way * _NUDGE * y.std()) for way in (0, -1, 1))
    right, low, high = (np.float64(score_on(setup, split, key, model)) for model in models)
    with np.errstate(all="ignore"):
        level = np.nan_to_num((right - low) / (2 * right - low - high), nan=0.5).clip(0.02, 0.98)
    return [f"quantile:{level:.2g}", "squared", *["log"] * bool(np.min(setup.data.y) >= 0)]


class _Given(RegressorMixin, BaseEstimator):
    def __init__(self, values: Any) -> None:
        self.values = values

    def predict(self, X: Any) -> Any:
        return self.values
