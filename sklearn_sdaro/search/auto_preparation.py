"""From ``AutoSearchCV``'s arguments and data to the parts that run it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import indexable

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._labels import classes_of, typed_labels
from sklearn_sdaro._records import Split
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.auto.copies import groups_with_copies
from sklearn_sdaro.auto.scoring import default_scoring, told_the_classes
from sklearn_sdaro.auto.splits import FOLDS, HOLDOUT, count_splits, make_splits
from sklearn_sdaro.auto.targets import check_target
from sklearn_sdaro.auto.threads import share_cores
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.checkpoint.opening import has_log
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble.building import Builder
from sklearn_sdaro.ensemble.checks import is_blendable, obstacle_to_predictions
from sklearn_sdaro.ensemble.store import PredictionStore
from sklearn_sdaro.estimators.parameters import configured, variants
from sklearn_sdaro.estimators.spaces.structure import families_of
from sklearn_sdaro.execution.backends import count_workers
from sklearn_sdaro.execution.data import Data, labels_of
from sklearn_sdaro.execution.fitting import FitSetup
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.search.preparation import Preparation
from sklearn_sdaro.search.released import released_splits
from sklearn_sdaro.search.spaces import read_space

_SAMPLED = 200  # texts


class AutoPreparation(Preparation):
    """Chooses the splits and the metric, and does without a blend where there can be none."""

    ends_on_time, debugging = True, ""

    def _read_setup(self, X: Any, y: Any, params: dict[str, Any]) -> Setup:
        search, (X, y) = self.search, indexable(X, y)
        estimator, n_workers = clone(search.estimator), count_workers(search.n_jobs)
        share_cores(estimator, n_workers)
        y = typed_labels(y) if is_classifier(estimator) else y
        check_target(y, labels := labels_of(estimator, y))
        data = Data(X, y, search._route(X, params))
        seed = None if search.random_state is None else draw_seed(search.random_state)
        if not makes_own_splits(search):
            return self._with_splits(estimator, data, check_cv(search.cv), seed)

        n_rows, given = _compat.count_rows(X), data.params.split.get("groups")
        if given is not None and (len(given) != n_rows or len(classes_of(given)) < 2):
            raise ValueError(
                f"groups must have a value for each of the {n_rows} rows, and at least two groups."
            )
        groups = groups_with_copies(X, y, given)
        self.has_copies = groups is not given
        data = replace(data, params=replace(data.params, split={"groups": groups}))
        ours = partial(make_splits, weights=data.weights)

        def with_splits(make: Callable[..., list[Split]], n_splits: int) -> Setup:
            splits = make(n_rows, labels, groups, n_splits, seed or 0)
            return self._with_splits(estimator, data, check_cv(splits), seed)

        # A resumed search keeps its splits, though it may now have more time or more workers.
        resumes = search.checkpoint is not None
        counts = (FOLDS, HOLDOUT) if search.cv is None else (search.cv,)
        for make, count in product((ours, released_splits), counts) if resumes else ():
            self.setup = setup = with_splits(make, count)
            self._objective = self._read_objective()
            if has_log(search.checkpoint, self._with_rounds(setup)[0]):
                return setup
        seconds = search.max_time * n_workers
        suiting = count_splits(n_rows, _width(X), data.n_outputs(labels), seconds)
        return with_splits(ours, search.cv or suiting)

    def _with_splits(self, estimator: Any, data: Data, cv: Any, seed: int | None) -> Setup:
        search, space = self.search, read_space(self.search, estimator, data, cv, text=True)
        scoring, labels = search.scoring, labels_of(estimator, data.y)
        if scoring is None:
            models = [configured(estimator, choices) for choices in families_of(estimator)]
            if space.own is None:
                models = [
                    model for branch in space.branches for model in variants(estimator, branch)
                ]
            scoring = default_scoring(models, labels, data.splits(copied(cv)))
        scorer = search._scorer(scoring)
        if labels is not None:
            scorer = told_the_classes(scorer, classes_of(labels))
        fitting = FitSetup(estimator, scorer, np.nan, False, models=True)
        setup = Setup(fitting, scoring, space, data, cv, seed)
        kept = not obstacle_to_predictions(setup)
        return replace(setup, fitting=replace(fitting, predictions=kept))

    def builder(self, log: Log, store: PredictionStore | None) -> Builder | None:
        """Return what makes the ensemble, unless the scorer rules one out."""
        try:
            return super().builder(log, store) if is_blendable(self.setup) else None
        except ValueError as error:
            _warn(error)
            return None

    def probe(self, builder: Builder, scheduler: Scheduler) -> bool:
        """Try the scorer on a real model, and say whether there can be a blend."""
        try:
            return super().probe(builder, scheduler)
        except ValueError as error:
            _warn(error)
            return False


def makes_own_splits(search: Any) -> bool:
    """Whether ``cv`` leaves the splits to us."""
    return search.cv is None or isinstance(search.cv, Integral)


def _width(X: Any) -> float:
    """Return the values in a row; of a sparse table, those stored; of a text, its words."""
    if hasattr(X, "nnz"):
        return float(X.nnz / max(X.shape[0], 1))
    if getattr(X, "ndim", 1) == 1 and (first := list(X[:_SAMPLED])) and isinstance(first[0], str):
        return float(np.mean([len(str(text).split()) for text in first]))
    return float(np.prod(X.shape[1:])) if hasattr(X, "shape") else float(np.size(X[:1]))


def _warn(error: ValueError) -> None:
    warnings.warn(f"The search goes on without a blend. {error}", stacklevel=2)
