"""``cv_predictions_``: the leaders' predictions in the order of the rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Layout, Predictions, Split, Trial
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble import store as stores
from sklearn_sdaro.ensemble.store import PredictionStore


def take_predictions(
    store: PredictionStore, rows: list[Trial], setup: Setup, splits: Sequence[Split]
) -> dict[int, Any]:
    """Move the leaders' predictions out of the store, best first, as far as the cap allows."""
    layout, found, nbytes = _ByRow(setup, splits), dict[int, Any](), 0
    places = {trial: place for place, trial in enumerate(rows)}
    for trial in store.leaders(rows):
        parts = list(store.predictions(trial).values())
        store.release(trial)
        if len(parts) == len(splits) and all(part.values is not None for part in parts):
            whole = layout(parts)
            nbytes += np.asarray(whole).nbytes
            if found and nbytes > stores.MEMORY_CAP:
                break
            found[places[trial]] = whole
    return found


class _ByRow:
    """Lays one candidate's predictions out as ``cross_val_predict`` does."""

    def __init__(self, setup: Setup, splits: Sequence[Split]) -> None:
        self._tests, self._classes = [split.test for split in splits], None
        self._times = np.bincount(
            np.concatenate(self._tests), None, _compat.count_rows(setup.data.X)
        )
        if setup.labels is not None:
            self._classes, codes = setup.encoded_labels
            self._learnt = [np.flatnonzero(np.bincount(codes[split.train])) for split in splits]

    def __call__(self, parts: Sequence[Predictions]) -> Any:
        tables = [self._with_every_class(part, split) for split, part in enumerate(parts)]
        mean = np.zeros((len(self._times), *tables[0].shape[1:]))
        for test, table in zip(self._tests, tables, strict=True):
            mean[test] += (table.T / self._times[test]).T
        mean[untested := self._times == 0] = np.nan
        method, layout = parts[0].method, parts[0].layout
        if self._classes is not None and method == "predict":
            labels = self._classes[mean.argmax(axis=1)]
            return np.where(untested, np.array(None), labels) if untested.any() else labels
        if layout is Layout.LIST:
            return [np.column_stack([1 - column, column]) for column in mean.T]
        return mean.reshape(len(mean), -1) if layout is Layout.COLUMNS else mean

    def _with_every_class(self, part: Predictions, split: int) -> ndarray:
        """Put the classes in order. One that a split never saw gets the lowest value there is."""
        values, margins = np.asarray(part.values), part.method == "decision_function"
        if self._classes is None or (margins and len(self._classes) == 2):
            return values
        if values.ndim == 1:
            values = np.column_stack([-values if margins else 1 - values, values])
        learnt = self._learnt[split][list(part.order) if part.order else slice(None)]
        if values.shape[1] != len(learnt):  # such as a margin for each pair of classes
            return values
        table = np.full((len(values), len(self._classes)), margins * np.finfo(float).min)
        table[:, learnt] = values
        return table
