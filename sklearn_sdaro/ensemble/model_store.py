"""The models that were fitted on the splits, within a cap on memory."""

from collections.abc import Collection
from typing import Any

from sklearn_sdaro._records import SplitModel, Trial
from sklearn_sdaro.estimators.families import booster_of
from sklearn_sdaro.estimators.wrappers import innermost_fitted

MEMORY_CAP = 2**30  # bytes, as the models pickle


class ModelStore:
    """A cache: a model that it has dropped, or that a resumed search never had, is fitted again."""

    def __init__(self) -> None:
        self._held: dict[Trial, dict[int, SplitModel]] = {}
        self._nbytes = 0
        self.wanted: Collection[Trial] = ()  # these are the last to be dropped

    def add(self, trial: Trial, split: int, model: SplitModel) -> None:
        """Take a new fit's model. Past the cap, drop those of the largest candidates."""
        self._nbytes -= self.nbytes(trial)
        self._held.setdefault(trial, {})[split] = model
        self._nbytes += self.nbytes(trial)
        while len(self._held) > 1 and self._nbytes > MEMORY_CAP:
            others = (other for other in self._held if other is not trial)
            self.drop(max(others, key=lambda t: (t not in self.wanted, self.nbytes(t))))

    def drop(self, trial: Trial) -> None:
        """Forget a candidate's models."""
        self._nbytes -= self.nbytes(trial)
        self._held.pop(trial, None)

    def nbytes(self, trial: Trial) -> int:
        """Return the size of those that are held for a candidate."""
        return sum(model.nbytes for model in self._held.get(trial, {}).values())

    def of_trees(self, trial: Trial) -> int:
        """Return the size of those, if more rounds would add to it."""
        inner = (innermost_fitted(model.fitted) for model in self._held.get(trial, {}).values())
        booster = next(map(booster_of, inner), None)
        return self.nbytes(trial) if booster and booster.adds_trees else 0

    def has(self, trial: Trial, split: int) -> bool:
        """Whether a split's model is held."""
        return split in self._held.get(trial, {})

    def fitted(self, trial: Trial, split: int) -> Any:
        """Return a model that is held, as an ordinary fit of its row's parameters would be."""
        model = (held := self._held[trial][split]).fitted
        if (
            trial.rounds
            and held.uncut
            and (booster := booster_of(inner := innermost_fitted(model)))
        ):
            booster.cut(inner, trial.rounds[1])
        return model
