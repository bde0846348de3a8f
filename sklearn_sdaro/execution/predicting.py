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
from sklearn_sdaro._labels import classes_of
from sklearn_sdaro._records import Layout, Predictions
from sklearn_sdaro.estimators.decisions import threshold_of, tie_width, usual_cut
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.tabular.model import TableClassifier
from sklearn_sdaro.execution.stand_in import StandInError, methods_of

_HAIR = 1e-12  # turns a threshold's "at least" into "above"


@contextmanager
def predicted(model: Any, X: Any, y_train: Any, share: bool) -> Iterator[Predictions]:
    """Predict. With ``share``, a scorer that makes the same call in the block gets that result."""
    method, outputs, in_place = telling_method(model), {}, False
    try:
        outputs[method] = getattr(model, method)(rows := copied(X))
        if method != "predict":  # to see whether the labels follow from that
            outputs["predict"] = _labels(model, outputs[method], rows := copied(X))
        in_place = was_changed(rows, X)
        found = read_outputs(model, outputs, y_train, in_place)
    except Exception as error:  # the scorer meets the same fault, or has no need of the method
        found = Predictions(method, None, obstacle=f"{type(error).__name__}: {error}")
    with remembering(model, X, outputs if share and not in_place else {}):
        yield found


def telling_method(model: Any) -> str:
    """Return the method whose output is kept."""
    return next(iter(methods_of(model)), "predict") if is_classifier(model) else "predict"


def _labels(model: Any, output: Any, X: Any) -> Any:
    chosen = model.estimator_ if type(model) is OneOf else model
    return (
        model.classes_[output.argmax(axis=1)]
        if type(chosen) is TableClassifier
        else model.predict(X)
    )


@contextmanager
def remembering(model: Any, X: Any, outputs: dict[str, Any]) -> Iterator[None]:
    """For a block, have a model's methods answer for ``X`` with outputs that they have given."""
    own = getattr(model, "__dict__", None)
    shared = [name for name in outputs if own is not None and name not in own]
    for name in shared:
        vars(model)[name] = _remembering(getattr(model, name), X, outputs[name])
    try:
        yield
    finally:
        for name in shared:
            vars(model).pop(name, None)


def _remembering(method: Callable[..., Any], X: Any, output: Any) -> Callable[..., Any]:
    @wraps(method)
    def remembered(*args: Any, **options: Any) -> Any:
        same = len(args) == 1 and args[0] is X and not options
        return deepcopy(output) if same else method(*args, **options)

    return remembered


def read_outputs(model: Any, outputs: dict[str, Any], y_train: Any, in_place: bool) -> Predictions:
    """Lay an output out as `Predictions` describes, and check that the labels follow from it."""
    try:
        return _read(model, telling_method(model), outputs, y_train, in_place)
    except StandInError as error:
        return Predictions(telling_method(model), None, obstacle=str(error))


def _read(
    model: Any, method: str, outputs: dict[str, Any], y_train: Any, in_place: bool
) -> Predictions:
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
        raise StandInError("its predictions are not all finite")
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
