"""Candidates' predictions on one scale, so that a weighted mean of them is a prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Predictions


class Blend(Enum):
    """What is averaged. The best candidate decides, so the blend offers what that one does."""

    VALUES = "values"  # of a regressor
    PROBABILITIES = "probabilities"
    MARGINS = "margins"  # decision functions, and any probabilities, each divided by its spread
    VOTES = "votes"  # of classifiers that have only predict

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

    def output(self, values: ndarray, classes: Any, method: str) -> ndarray:
        """Turn one blend's values on one split into the result of a method."""
        if method == "predict" and self is not Blend.VALUES:
            return np.asarray(classes[self.decide(values[None])[0]])
        if method == "predict_proba" and values.ndim == 1:
            return np.column_stack([1 - values, values])
        return values

    def decide(self, blends: ndarray) -> ndarray:
        """Return the number of the class that each of several blends predicts for each row."""
        if blends.ndim == 3:
            return np.asarray(blends.argmax(axis=2))
        return (blends > (0.5 if self is Blend.PROBABILITIES else 0)).astype(int)


@dataclass(frozen=True)
class Pool:
    """A candidate's values are ``(its output - centre) * scale``. The best comes first."""

    blend: Blend
    values: list[ndarray]  # for each split, one row a candidate
    centres: ndarray
    scales: ndarray

    @classmethod
    def of(cls, blend: Blend, members: Sequence[Sequence[Predictions]]) -> "Pool":
        """Stack the candidates' predictions, which are given by split."""
        values = [np.array([part.values for part in split]) for split in zip(*members, strict=True)]
        centres, scales = np.zeros(len(members)), np.ones(len(members))
        if blend in (Blend.MARGINS, Blend.VOTES):
            centres += [0.5 * (member[0].method != "decision_function") for member in members]
        if blend is Blend.MARGINS:
            spread = np.mean([v.reshape(len(v), -1).std(axis=1) for v in values], axis=0)
            scales /= np.where(spread > 1e-12, spread, 1)
        for table in values:
            table.T[...] = (table.T - centres) * scales
        return cls(blend, values, centres, scales)

    def __len__(self) -> int:
        return len(self.scales)

    def mixed(self, weights: ndarray) -> list[ndarray]:
        """Return the blends with these weights, which have one row a blend, by split."""
        return [np.tensordot(weights, table, axes=1) for table in self.values]
