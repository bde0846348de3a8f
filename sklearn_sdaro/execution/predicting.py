"""What a worker does under ``ensemble``: keep a fitted candidate's predictions on its test rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import wraps
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from sklearn_sdaro._records import Predictions
from sklearn_sdaro.execution.stand_in import methods_of


@contextmanager
def predicted(model: Any, X: Any, y_train: Any) -> Iterator[Predictions]:
    """Predict once. In the block, a scorer that makes the same call gets that result."""
    method = methods_of(model)[0] if is_classifier(model) and methods_of(model) else "predict"
    try:
        original, own = getattr(model, method), vars(model)
        output = original(deepcopy(X))  # a step may work in place
        found = Predictions(method, _as_numbers(model, method, np.array(output), y_train))
    except (
        Exception
    ):  # the scorer meets the same fault and reports it, or has no need of the method
        found = Predictions(method, None)
    if found.values is None or method in own:
        yield found
        return

    @wraps(original)
    def remembered(rows: Any, *args: Any, **options: Any) -> Any:
        same = rows is X and not args and not options
        return deepcopy(output) if same else original(rows, *args, **options)

    own[method] = remembered
    try:
        yield found
    finally:
        del own[method]


def _as_numbers(model: Any, method: str, output: np.ndarray, y_train: Any) -> np.ndarray | None:
    """Lay an output out as `Predictions` describes; None if it cannot be."""
    values: np.ndarray
    if not is_classifier(model):
        values = output.reshape(len(output))
    elif method == "decision_function":
        n_classes = len(np.unique(y_train))
        values = output.reshape(len(output), *([] if n_classes == 2 else [n_classes]))
    else:
        classes = np.unique(y_train)
        if method == "predict":
            values = output.reshape(len(output), 1) == classes
        elif np.array_equal(model.classes_, classes):
            values = output.reshape(len(output), len(classes))
        else:
            return None
        values = values[:, 1] if len(classes) == 2 else values
    values = np.array(values, dtype=float)
    return values if np.isfinite(values).all() else None
