"""Getting fitted models for the members of a blend: refits, or those of the splits."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sklearn.exceptions import FitFailedWarning
from sklearn.utils.parallel import Parallel, delayed

from sklearn_sdaro._records import Split, SplitModel, Trial
from sklearn_sdaro.ensemble import model_store
from sklearn_sdaro.ensemble.model_store import ModelStore
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import fit_on_split, refit
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.fitting.setup import FitSetup

Part = tuple[Trial, int | None]  # a candidate on a split; with None, on all rows or the latest


@dataclass
class FinalFits:
    """The fits that follow a search. ``n_repeated`` counts those of splits, which it had run."""

    setup: FitSetup
    data: Data
    samples: Samples
    store: ModelStore
    resources: dict[str, Any]  # for joblib
    refitted: dict[Trial, Any] = field(default_factory=dict)
    n_repeated: int = 0

    def has(self, part: Part) -> bool:
        """Whether a model is there without a fit."""
        trial, split = part
        return trial in self.refitted if split is None else self.store.has(trial, split)

    def get(self, parts: Sequence[Part]) -> dict[Part, Any]:
        """Return models, fitting those that are missing. One whose fit fails is left out."""
        found = {part: self._held(*part) for part in parts if self.has(part)}
        if not (missing := [part for part in parts if part not in found]):
            return found
        results = Parallel(**self.resources)(
            delayed(_fitted)(self.setup, trial.params, *self._rows(trial, split))
            for trial, split in missing
        )
        for (trial, split), model in zip(missing, results, strict=True):
            self.n_repeated += split is not None
            if isinstance(model, str):
                warnings.warn(
                    f"Candidate {trial.row} is left out of the ensemble, as its refit failed: "
                    f"{model}",
                    FitFailedWarning,
                    stacklevel=2,
                )
            else:
                found[trial, split] = model.fitted
                if split is not None:
                    self.store.add(trial, split, model)
                elif trial.sampled:  # it serves as the best candidate's model too
                    self.refitted[trial] = model.fitted
        return {part: found[part] for part in parts if part in found}

    def of_all_rows(self, trials: Sequence[Trial]) -> dict[Part, Any]:
        """Return each candidate's refit."""
        return self.get([(trial, None) for trial in trials])

    def of_splits(self, trials: Sequence[Trial]) -> dict[Part, Any]:
        """Return the candidates' models of every split; of as many as the cap on memory allows."""
        found: dict[Part, Any] = {}
        self.store.wanted, nbytes = trials, 0
        for trial in trials:
            own = self.get([(trial, split) for split in range(trial.n_splits)])
            nbytes += self.store.nbytes(trial)
            if found and nbytes > model_store.MEMORY_CAP:
                break
            found |= own
        return found

    def _held(self, trial: Trial, split: int | None) -> Any:
        return self.refitted[trial] if split is None else self.store.fitted(trial, split)

    def _rows(self, trial: Trial, split: int | None) -> tuple[Data, Split | None]:
        sample = trial.setting.sample
        if split is not None:
            return self.data, self.samples.split(split, sample)
        return self.data.only(self.samples.latest(sample)) if sample else self.data, None


def _fitted(
    setup: FitSetup, params: dict[str, Any], data: Data, split: Split | None
) -> SplitModel | str:
    """Return the model after a fit on a split or all the rows, or else the error's message."""
    if split is not None:
        plain = FitSetup(setup.estimator, setup.scorer, setup.error_score, models=True)
        return (fit := fit_on_split(plain, params, data, split)).model or str(fit.error)
    try:
        refit(model := configured(setup.estimator, params), data)
    except Exception as error:  # in the user's model
        if setup.error_score == "raise":
            raise
        return f"{type(error).__name__}: {error}"
    return SplitModel(model, 0)
