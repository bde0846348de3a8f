"""A fitted candidate's predictions on its test rows, as a blend and the estimate need them."""

from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro._copies import copied, was_changed
from sklearn_sdaro._labels import classes_of
from sklearn_sdaro._records import Layout, Predictions
from sklearn_sdaro.estimators.decisions import (
    predicts_the_likeliest,
    threshold_of,
    tie_width,
    usual_cut,
)
from sklearn_sdaro.estimators.families import output_of
from sklearn_sdaro.scoring.outputs import Outputs

_HAIR = 1e-12  # turns a threshold's "at least" into "above"


def predicted(model: Any, X: Any, y_train: Any, outputs: Outputs) -> Predictions:
    """Predict on copies of ``X``. The ``outputs`` get the results, so that scoring shares them."""
    method, own = next(iter(outputs.methods), "predict"), {}
    try:
        own[method] = output_of(model, method, rows := copied(X))
        if method != "predict" and predicts_the_likeliest(model):
            own["predict"] = outputs.classes[own[method].argmax(axis=1)]
        elif method != "predict":  # to see whether the labels follow from that
            own["predict"] = output_of(model, "predict", rows := copied(X))
        outputs.known |= own
        return read_outputs(model, method, own, y_train, was_changed(rows, X))
    except Exception as error:  # in the user's model; a scorer that needs the method reports it
        return Predictions(method, None, obstacle=f"{type(error).__name__}: {error}")


def read_outputs(
    model: Any, method: str, outputs: Any, y_train: Any, in_place: bool
) -> Predictions:
    """Lay an output out as `Predictions` describes, and check that the labels follow from it."""
    output, order, cut, obstacle = outputs[method], None, None, None
    layout = Layout.LIST if isinstance(output, list) and np.ndim(output[0]) == 2 else Layout.USUAL
    labels, n_targets = np.asarray(outputs["predict"]), int(np.prod(np.shape(y_train)[1:]))
    labels = labels.reshape(len(labels), *([n_targets] if n_targets > 1 else []))
    if not is_classifier(model):
        values, layout = labels, Layout.COLUMNS if np.ndim(output) == 2 else layout
    elif n_targets > 1:
        if layout == Layout.LIST:  # where the train rows lack a label, it has one column
            pairs = zip(output, model.classes_, strict=True)
            output = np.column_stack([chances @ (classes == 1) for chances, classes in pairs])
        values = np.asarray(output).reshape(labels.shape)
        obstacle = _own_rule(values - usual_cut(method), labels == 1, tie_width(None, "predict"))
    else:
        known = classes_of(y_train)
        classes = np.asarray(model.classes_) if method == "predict_proba" else known
        if not np.array_equal(classes, known):
            order = tuple(known.tolist().index(label) for label in classes.tolist())
        chosen = labels[:, None] == classes
        values = chosen if method == "predict" else np.asarray(output).reshape(len(labels), -1)
        if len(classes) == 2:
            values, chosen, cut = values[:, -1], chosen[:, 1], _cut(model, method)
        leads = _leads(values, usual_cut(method) if cut is None else cut)
        obstacle = _own_rule(leads, chosen, tie_width(model, method))
    values = np.array(values, dtype=float)
    if not np.isfinite(values).all():
        return Predictions(method, None, obstacle="its predictions are not all finite")
    return Predictions(method, values, layout, order, cut, in_place, obstacle)


def _cut(model: Any, method: str) -> float | None:
    if (threshold := threshold_of(model, method)) is None:
        return None
    return threshold.on_second(method) + (_HAIR if threshold.of_first else -_HAIR)


def _leads(values: ndarray, cut: float) -> ndarray:
    """Return how far each class is ahead of its best rival; of two classes, only the second."""
    values = values.astype(float)
    if values.ndim == 1:
        return values - cut
    second, first = np.sort(values, axis=1)[:, -2:].T[:, :, None]
    return np.asarray(values - np.where(values == first, second, first))


def _own_rule(leads: ndarray, chosen: ndarray, tie: float) -> str | None:
    if not ((leads > 0) != chosen)[np.abs(leads) > tie].any():
        return None
    return (
        "its predict has a decision rule of its own, which a blend would lose. A rule that "
        "FixedThresholdClassifier or TunedThresholdClassifierCV sets on probabilities is kept"
    )
