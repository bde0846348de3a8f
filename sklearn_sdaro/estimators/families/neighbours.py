"""Nearest neighbours."""

from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import was_changed
from sklearn_sdaro.estimators.family import Family, Params, log, when
from sklearn_sdaro.estimators.nesting import Nesting

_BEYOND = 8  # further neighbours that are found, to see where a tie ends


def _ranges(p: Params) -> dict[str, Any]:
    return {
        "n_neighbors": log(1, 60),
        **when(not callable(p.get("weights")), weights=["uniform", "distance"]),
        **when(p.get("metric") == "minkowski" and not p.get("metric_params"), p=[1, 2]),
    }


def _idle(p: Params) -> list[str]:
    return ["p"] * (str(p["metric"]) in ("euclidean", "manhattan", "chebyshev", "cosine"))


class _Nearest(Nesting):
    """The nearest few are the first of the nearest many."""

    names, unread, grows = ("n_neighbors",), ("weights",), False

    def contains(self, fitted: Any, size: int) -> bool:
        """Whether that size would search alike. From half of the rows, "auto" builds no tree."""
        half = fitted.n_samples_fit_ // 2
        return fitted.algorithm != "auto" or (size < half) == (fitted.n_neighbors < half)

    def cut(self, model: Any, size: int) -> None:
        """Have the model vote on the start of one query."""
        if "kneighbors" not in vars(model):
            model.kneighbors = _Queries(model)
            if is_classifier(model) and not model.outputs_2d_:
                model.predict = partial(_commonest, model, model.predict)
        model.n_neighbors = size


def _commonest(model: Any, predict: Any, X: Any) -> Any:
    """Predict, but take an equal vote from the counts. SciPy's mode is slower than the query."""
    if model.weights != "uniform":
        return predict(X)
    votes = model.kneighbors.decisive_votes(X)
    return model.classes_[(model.predict_proba(X) if votes is None else votes).argmax(axis=1)]


class _Queries:
    """Stands for a model's ``kneighbors``, and runs it once for each set of rows.

    Which of equally near rows come first depends on the number sought. So wherever that could
    change a prediction, the model is asked again.
    """

    def __init__(self, model: Any) -> None:
        self._model, self._query = model, model.kneighbors
        self._most = min(model.n_neighbors + _BEYOND, model.n_samples_fit_)
        self._known: list[tuple[Any, dict[int, Any]]] = []

    def __call__(self, X: Any, return_distance: bool = True) -> Any:
        targets, is_tree = _compat.neighbours_of(self._model)
        size, found = self._model.n_neighbors, self._found_for(X)
        distances, places = (part[:, :size].copy() for part in found[self._most])
        tied = np.flatnonzero(self._are_tied(targets, *found[self._most]))
        if len(tied) and is_tree:  # which takes each row by itself
            distances[tied], places[tied] = self._query(_compat.take_rows(X, tied))
        elif len(tied):
            found[size] = found.get(size) or self._query(X)
            distances, places = (part.copy() for part in found[size])
        return (distances, places) if return_distance else places

    def decisive_votes(self, X: Any) -> ndarray | None:
        """Return each row's votes by class; None if the order of a tie could change a winner."""
        targets, size = _compat.neighbours_of(self._model)[0], self._model.n_neighbors
        distances, places = self._found_for(X)[self._most]
        tied, n_classes = self._are_tied(targets, distances, places), len(self._model.classes_)
        counted = ~tied[:, None] | (distances[:, :size] < distances[:, [size - 1]])
        votes = np.zeros((len(places), n_classes + 1), int)  # so that there is always a runner-up
        np.add.at(votes, (counted.nonzero()[0], targets[places[:, :size][counted]]), 1)
        lead = np.diff(np.sort(votes)[:, -2:]).ravel()
        return None if (tied & (lead <= (~counted).sum(axis=1))).any() else votes

    def _found_for(self, X: Any) -> dict[int, Any]:
        for rows, found in self._known:
            if not was_changed(X, rows):
                return found
        self._known.append((X, {self._most: self._query(X, self._most)}))
        return self._known[-1][1]

    def _are_tied(self, targets: ndarray, distances: ndarray, places: ndarray) -> Any:
        targets = targets.reshape(len(targets), -1)[places]
        unlike = (targets[:, 1:] != targets[:, :-1]).any(axis=2)
        unlike[:, -1:] = True  # a tie at the end may go on unseen
        farther, last = distances[:, 1:], distances[:, [self._model.n_neighbors - 1]]
        counts = ~(farther > last) & ~((farther < last) & (self._model.weights == "uniform"))
        return (unlike & counts & ~(farther > distances[:, :-1])).any(axis=1)


_CLASSES = "sklearn.KNeighborsClassifier sklearn.KNeighborsRegressor"
FAMILIES = [Family(_CLASSES, _ranges, portfolio="neighbours", nesting=_Nearest(), idle=_idle)]
