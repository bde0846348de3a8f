"""Candidates' predictions on one scale, so that a weighted mean of them is a prediction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import classes_of
from sklearn_sdaro._records import Layout, Predictions, Trial
from sklearn_sdaro.estimators.decisions import usual_cut
from sklearn_sdaro.scoring.outputs import ShortcutError


class Blend(Enum):
    """What is averaged. The best candidate decides, so the blend offers what that one does."""

    VALUES = "values"  # of a regressor
    PROBABILITIES = "probabilities"
    MARGINS = "margins"  # decision functions, and any probabilities, each divided by its spread
    VOTES = "votes"  # of classifiers that have only predict

    def __reduce__(self) -> tuple[Any, ...]:  # by value, which skops needs
        return Blend, (self.value,)

    @classmethod
    def of(cls, method: str, classifier: bool) -> "Blend":
        """Return the blend for a best candidate whose most telling method is ``method``."""
        kinds = {"predict_proba": cls.PROBABILITIES, "decision_function": cls.MARGINS}
        return kinds.get(method, cls.VOTES) if classifier else cls.VALUES

    @property
    def methods(self) -> tuple[str, ...]:
        """Those of the blended model."""
        if self is Blend.VALUES:
            return ("predict",)
        return "predict", "predict_proba" if self is Blend.PROBABILITIES else "decision_function"

    def admits(self, method: str) -> bool:
        """Whether a candidate with this most telling method can be a member."""
        if self is Blend.MARGINS:
            return method != "predict"
        return method == ("predict_proba" if self is Blend.PROBABILITIES else "predict")


@dataclass(frozen=True)
class Form:
    """The shape of a blend's results on one split, which is that of the best candidate's."""

    blend: Blend
    several: bool  # labels or targets in each row
    layout: Layout = Layout.USUAL
    order: tuple[int, ...] | None = None  # of the classes

    def classes(self, y_train: Any) -> Any:
        """Return the ``classes_`` of a model that was fitted on some rows."""
        if self.blend is Blend.VALUES:
            return None
        if self.several:
            n_labels = np.shape(y_train)[1]
            return [np.arange(2)] * n_labels if self.layout == Layout.LIST else np.arange(n_labels)
        return classes_of(y_train)[list(self.order) if self.order else slice(None)]

    def output(self, values: ndarray, cut: float, classes: Any, method: str) -> Any:
        """Turn one blend's values into the result of a method."""
        if self.blend is Blend.VALUES:
            return values.reshape(len(values), -1) if self.layout == Layout.COLUMNS else values
        if method == "predict":
            by_class = values.ndim == 2 and not self.several
            chosen = values.argmax(axis=1) if by_class else (values > cut).astype(int)
            return chosen if self.several else classes[chosen]
        if method == "predict_proba" and self.layout == Layout.LIST:
            return [np.column_stack([1 - column, column]) for column in values.T]
        if method == "predict_proba" and values.ndim == 1:
            return np.column_stack([1 - values, values])
        return values


@dataclass(frozen=True)
class Candidates:
    """The predictions of the candidates that may be blended, the best first.

    Margins and votes are measured from the candidate's own cut, and multiplied by its scale.
    """

    forms: list[Form]  # for each split
    values: list[ndarray]  # for each split, one row a candidate
    cuts: list[ndarray]  # likewise; above it, a candidate predicts the second class or a label
    scales: ndarray

    @classmethod
    def of(
        cls, blend: Blend, several: bool, members: Sequence[Sequence[Predictions]]
    ) -> "Candidates":
        """Stack the candidates' predictions, which are given by split."""
        splits = list(zip(*members, strict=True))
        values = [np.array([part.values for part in split]) for split in splits]
        cuts = [
            np.array([usual_cut(part.method) if part.cut is None else part.cut for part in split])
            for split in splits
        ]
        scales = np.ones(len(members))
        if blend is Blend.MARGINS:
            spread = np.mean([v.reshape(len(v), -1).std(axis=1) for v in values], axis=0)
            scales /= np.where(spread > 1e-12, spread, 1)
        if blend in (Blend.MARGINS, Blend.VOTES):
            for table, cut in zip(values, cuts, strict=True):
                table.T[...], cut[:] = (table.T - cut) * scales, 0
        forms = [Form(blend, several, best.layout, best.order) for best in members[0]]
        return cls(forms, values, cuts, scales)

    def __len__(self) -> int:
        return len(self.scales)

    def mixed(self, weights: ndarray, split: int) -> tuple[ndarray, ndarray]:
        """Return the values and the cuts of the blends with these weights, one row a blend."""
        values, cuts = np.tensordot(weights, self.values[split], axes=1), self.cuts[split]
        if self.forms[split].blend is Blend.PROBABILITIES:
            values = values.clip(0, 1)  # which rounding can pass, and metrics refuse
        return values, cuts[0] + weights @ (cuts - cuts[0])


def alike(
    found: Mapping[Trial, Sequence[Predictions]], n_splits: int, classifier: bool
) -> tuple[Blend, dict[Trial, Sequence[Predictions]]]:
    """Return the blend that the first candidate calls for, and those that can be part of it."""
    best = next(iter(found.values()), [])
    if obstacle := _obstacle(best, n_splits):
        raise ShortcutError(obstacle)
    blend = Blend.of(best[0].method, classifier)
    return blend, {
        trial: parts
        for trial, parts in found.items()
        if not _obstacle(parts, n_splits)
        and blend.admits(parts[0].method)
        and [_shape(part) for part in parts] == [_shape(part) for part in best]
    }


def _shape(part: Predictions) -> tuple[Any, ...]:
    return part.order, getattr(part.values, "shape", None)


def _obstacle(parts: Sequence[Predictions], n_splits: int) -> str | None:
    """Say why a candidate's predictions, by split, cannot be blended."""
    missing = "it gave no finite predictions on some split"
    causes = (part.obstacle or missing for part in parts if part.obstacle or part.values is None)
    return missing if len(parts) < n_splits else next(causes, None)
