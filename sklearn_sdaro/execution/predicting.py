"""What a worker does under ``ensemble``: keep a fitted candidate's predictions on its test rows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import wraps
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro._copies import copied, was_changed
from sklearn_sdaro._records import Layout, Predictions
from sklearn_sdaro.estimators.decisions import threshold_of, tie_width, usual_cut
from sklearn_sdaro.execution.stand_in import StandInError, methods_of

_HAIR = 1e-12  # turns a threshold's "at least" into "above"


@contextmanager
def predicted(model: Any, X: Any, y_train: Any, share: bool) -> Iterator[Predictions]:
    """Predict. With ``share``, a scorer that makes the same call in the block gets that result."""
    method = next(iter(methods_of(model)), "predict") if is_classifier(model) else "predict"
    outputs, in_place = {}, False
    try:
        for name in dict.fromkeys([method, "predict"]):
            outputs[name] = getattr(model, name)(rows := copied(X))
        in_place = was_changed(rows, X)
        found = _read(model, method, outputs, y_train, in_place)
    except StandInError as error:
        found = Predictions(method, None, obstacle=str(error))
    except Exception as error:  # the scorer meets the same fault, or has no need of the method
        found = Predictions(method, None, obstacle=f"{type(error).__name__}: {error}")
    own = getattr(model, "__dict__", None)
    shared = [name for name in outputs if share and own is not None and name not in own]
    for name in shared if not in_place else ():
        vars(model)[name] = _remembering(getattr(model, name), X, outputs[name])
    try:
        yield found
    finally:
        for name in shared:
            vars(model).pop(name, None)


def _remembering(method: Callable[..., Any], X: Any, output: Any) -> Callable[..., Any]:
    @wraps(method)
    def remembered(*args: Any, **options: Any) -> Any:
        same = len(args) == 1 and args[0] is X and not options
        return deepcopy(output) if same else method(*args, **options)

    return remembered


def _read(
    model: Any, method: str, outputs: dict[str, Any], y_train: Any, in_place: bool
) -> Predictions:
    """Lay an output out as `Predictions` describes, and check that the labels follow from it."""
    output, order, cut = outputs[method], None, None
    layout = Layout.LIST if isinstance(output, list) and np.ndim(output[0]) == 2 else Layout.USUAL
    labels, n_targets = np.asarray(outputs["predict"]), int(np.prod(np.shape(y_train)[1:]))
    labels = labels.reshape(len(labels), *([n_targets] if n_targets > 1 else []))
    if not is_classifier(model):
        values, layout = labels, Layout.COLUMNS if np.ndim(output) == 2 else layout
    elif n_targets > 1:
        if layout is Layout.LIST:  # where the train rows lack a label, it has one column
            pairs = zip(output, model.classes_, strict=True)
            output = np.column_stack([chances @ (classes == 1) for chances, classes in pairs])
        values = np.asarray(output).reshape(labels.shape)
        _check_labels(values - usual_cut(method), labels == 1, tie_width(None, "predict"))
    else:
        known = np.unique(y_train)
        classes = np.asarray(model.classes_) if method == "predict_proba" else known
        if not np.array_equal(classes, known):
            order = tuple(known.tolist().index(label) for label in classes.tolist())
        chosen = labels[:, None] == classes
        values = chosen if method == "predict" else np.asarray(output).reshape(len(labels), -1)
        if len(classes) == 2:
            values, chosen, cut = values[:, -1], chosen[:, 1], _cut(model, method)
        leads = _leads(values, usual_cut(method) if cut is None else cut)
        _check_labels(leads, chosen, tie_width(model, method))
    values = np.array(values, dtype=float)
    if not np.isfinite(values).all():
        raise StandInError("its predictions are not all finite")
    return Predictions(method, values, layout, order, cut, in_place)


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


def _check_labels(leads: ndarray, chosen: ndarray, tie: float) -> None:
    if ((leads > 0) != chosen)[np.abs(leads) > tie].any():
        raise StandInError(
            "its predict has a decision rule of its own, which a blend would lose. A rule that "
            "FixedThresholdClassifier or TunedThresholdClassifierCV sets on probabilities is kept"
        )
