"""The score of a model that predicts the same for every row."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro._records import Split
from sklearn_sdaro.assessment.metric import Metric
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble.blends import Blend, Form
from sklearn_sdaro.ensemble.checks import has_several_columns
from sklearn_sdaro.ensemble.scoring import SplitScorer, part_for


@dataclass(frozen=True)
class Constant:
    """By split, its values as `Predictions` lays them out, and its score."""

    values: list[ndarray]
    cut: float  # above which the second of two classes is predicted
    scores: ndarray


def best_constant(
    setup: Setup, splits: Sequence[Split], key: str, metric: Metric, classifier: bool
) -> Constant | None:
    """Predict the training rows' mean, median or shares of the classes. None if that fails.

    Of two classes, a metric such as F1 may do better by always naming the rarer one.
    """
    data = setup.data
    form = Form(Blend.PROBABILITIES if classifier else Blend.VALUES, has_several_columns(data.y))
    scorer = part_for(setup.fitting.scorer, key, data.params)
    values, scores = [], dict[float, list[float]]()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as of a class that is never predicted
            for split in splits:
                apply = SplitScorer(scorer, key, setup.fitting.estimator, form, data, split)
                targets = data.targets(split)
                weights = (targets.fit_params | targets.train_score_params).get("sample_weight")
                values.append(value := _typical(targets.y_train, weights, form, metric))
                rows = np.broadcast_to(value, (len(split.test), *value.shape))
                scores.setdefault(0.5, []).append(apply(rows, 0.5))
                labels = classifier and value.ndim == 0 and apply.model.called == {"predict"}
                for cut in (-1.0, 1.0) if labels and metric.function != "accuracy_score" else ():
                    scores.setdefault(cut, []).append(apply(rows, cut))
    except Exception:  # the metric has no use for a constant, or the target is of another kind
        return None
    cut = max(scores, key=lambda cut: (len(scores[cut]), np.mean(scores[cut])))
    return Constant(values, cut, np.array(scores[cut])) if np.isfinite(scores[cut]).all() else None


def _typical(y: Any, weights: Any, form: Form, metric: Metric) -> ndarray:
    if form.blend is Blend.VALUES or form.several:
        y = np.asarray(y, float).reshape(len(y), *np.shape(y)[1 : 1 + form.several])
        by_median = "absolute" in metric.function or "pinball" in metric.function
        return np.asarray(np.median(y, 0) if by_median else np.average(y, 0, weights))
    counts = np.bincount(encode_labels(y)[1], None if weights is None else np.asarray(weights))
    shares = counts / counts.sum()
    return np.asarray(shares[1] if len(shares) == 2 else shares)
