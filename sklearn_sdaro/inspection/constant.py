"""The score of a model that predicts the same for every row."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro._records import Fit, Split, pick
from sklearn_sdaro.ensemble.blend_scorer import SplitScorer
from sklearn_sdaro.ensemble.blends import Blend, Form
from sklearn_sdaro.ensemble.requirements import has_several_columns
from sklearn_sdaro.fitting.fit import fit_on_split
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.inspection.findings import Findings, OutOfFold
from sklearn_sdaro.inspection.noise import Noisy
from sklearn_sdaro.scoring.metric import Metric


@dataclass(frozen=True)
class Constant:
    """By split, its values as `Predictions` lays them out, and its score."""

    values: list[ndarray]
    cut: float  # above which the second of two classes is predicted
    scores: ndarray


def best_constant(setup: Setup, splits: Sequence[Split], key: str) -> Constant | None:
    """Predict the training rows' mean, median or shares of the classes. None if that fails.

    Of two classes, a metric such as F1 may do better by always naming the rarer one.
    """
    model, values, scores = setup.fitting.estimator, [], dict[float, list[float]]()
    blend = Blend.PROBABILITIES if is_classifier(model) else Blend.VALUES
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as of a class that is never predicted
        for split, targets in zip(splits, map(setup.data.targets, splits), strict=True):
            metric = setup.fitting.scorer.metric(key, model, targets.test_score_params)
            weights = (targets.fit_params | targets.train_score_params).get("sample_weight")
            try:
                form = Form(blend, has_several_columns(targets.y_train))
                values.append(value := _typical(targets.y_train, weights, form, metric))
            except (TypeError, ValueError, RuntimeError):  # another kind, or on a device
                return None
            apply = SplitScorer(metric, form, targets.y_test, form.classes(targets.y_train))
            if not apply.method:
                found = fit_dummy(setup, split, "prior").test
                scores.setdefault(0.5, []).append(np.nan if found is None else pick(found, key))
                continue
            rows = np.broadcast_to(value, (len(split.test), *value.shape))
            labels = blend is not Blend.VALUES and value.ndim == 0 and apply.method == "predict"
            for cut in (0.5, -1.0, 1.0) if labels and metric.called != "accuracy_score" else [0.5]:
                scores.setdefault(cut, []).append(apply(rows, cut))
    cut = max(scores, key=lambda cut: (len(scores[cut]), np.mean(scores[cut])))
    return Constant(values, cut, np.array(scores[cut])) if np.isfinite(scores[cut]).all() else None


def beats_the_shares(found: OutOfFold) -> bool:
    """Whether a classifier's log loss is below a constant's, by more than luck gives any rival."""
    tested, (form,) = found.final, found.final.pool.forms
    chances = (form.output(own, 0.5, None, "predict_proba") for own in tested.pool.values[0][1:])
    places = np.argsort(form.order)[tested.y] if form.order else tested.y
    model, shares = (
        np.log(table[np.arange(len(table)), columns].clip(1e-12))
        for table, columns in zip(chances, (places, tested.y), strict=True)
    )
    weights = tested.params.get("sample_weight")
    gaps = (model - shares) * np.asarray(1 if weights is None else weights)
    gains = np.bincount(tested.unit, gaps)[np.unique(tested.unit)]
    return len(gains) > 1 and Noisy.over_splits(gains, Findings()).stands_out(found.n_candidates)


def fit_dummy(setup: Setup, split: Split, strategy: str) -> Fit:
    """Fit and score a real model that learns nothing. A classifier follows the ``strategy``."""
    classifier, data = DummyClassifier(strategy=strategy, random_state=0), setup.data
    dummy = classifier if is_classifier(setup.fitting.estimator) else DummyRegressor()
    data = replace(data, params=replace(data.params, fit={}))
    return fit_on_split(FitSetup(dummy, setup.fitting.scorer, np.nan), {}, data, split)


def _typical(y: Any, weights: Any, form: Form, metric: Metric) -> ndarray:
    if form.blend is Blend.VALUES or form.several:
        y = np.asarray(y, float).reshape(len(y), *np.shape(y)[1 : 1 + form.several])
        by_median = "absolute" in metric.called or "pinball" in metric.called
        level = metric.options.get("alpha", 0.5)
        return np.asarray(np.quantile(y, level, 0) if by_median else np.average(y, 0, weights))
    counts = np.bincount(encode_labels(y)[1], None if weights is None else np.asarray(weights))
    shares = counts / counts.sum()
    return np.asarray(shares[1] if len(shares) == 2 else shares)
