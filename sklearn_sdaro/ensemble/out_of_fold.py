"""``cv_predictions_``: the leaders' predictions in the order of the rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Layout, Split, Trial
from sklearn_sdaro.ensemble.prediction_store import PredictionStore
from sklearn_sdaro.fitting.setup import Setup


class CVPredictions(Mapping[int, Any]):
    """From rows of ``cv_results_``, best first, to what ``cross_val_predict`` gives for them.

    Each is laid out when it is asked for, so it takes no more room than in the store. Pickled
    searches name this class.
    """

    def __init__(
        self,
        store: PredictionStore | None,
        rows: list[Trial],
        setup: Setup,
        splits: Sequence[Split],
    ) -> None:
        places = {trial: place for place, trial in enumerate(rows)}
        self._parts = {
            places[trial]: [replace(part, by_round=None) for part in parts]
            for trial, parts in (store.of_leaders(rows) if store else {}).items()
            if len(parts) == len(splits) and all(part.values is not None for part in parts)
        }
        self._tests, self._classes = [split.test for split in splits], None
        self._n_rows = setup.data.n_rows
        if self._parts and setup.labels is not None:
            self._classes, codes = setup.encoded_labels
            self._learnt = [np.flatnonzero(np.bincount(codes[split.train])) for split in splits]

    def __iter__(self) -> Iterator[int]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def __repr__(self) -> str:
        return f"<the predictions of rows {list(self)}>"

    def can_be_blended(self, row: int) -> bool:
        """Whether a row is here, and its labels follow from these values."""
        return row in self._parts and not any(part.obstacle for part in self._parts[row])

    def __getitem__(self, row: int) -> Any:
        parts = self._parts[row]
        times = np.bincount(np.concatenate(self._tests), None, self._n_rows)
        tables = [self.of_split(row, split) for split in range(len(parts))]
        mean = np.zeros((len(times), *tables[0].shape[1:]))
        for test, table in zip(self._tests, tables, strict=True):
            mean[test] += (table.T / times[test]).T
        mean[untested := times == 0] = np.nan
        method, layout = parts[0].method, parts[0].layout
        if self._classes is not None and method == "predict":
            labels = self._classes[mean.argmax(axis=1)]
            return np.where(untested, np.array(None), labels) if untested.any() else labels
        if layout == Layout.LIST:
            return [np.column_stack([1 - column, column]) for column in mean.T]
        return mean.reshape(len(mean), -1) if layout == Layout.COLUMNS else mean

    def of_split(self, row: int, split: int) -> ndarray:
        """Return those of one split. A class that it never saw gets the lowest value there is."""
        part = self._parts[row][split]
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
