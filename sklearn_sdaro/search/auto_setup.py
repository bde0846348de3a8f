"""What ``AutoSearchCV`` decides from the data: whether it can go on, its splits and its metric."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.model_selection import check_cv

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._labels import check_class_count, classes_of, count_missing, encode_labels
from sklearn_sdaro.checkpoint.legacy.released import released_scoring, released_splits
from sklearn_sdaro.ensemble.requirements import obstacle_to_blend, sample_models
from sklearn_sdaro.estimators.parameters import share_cores
from sklearn_sdaro.estimators.shared_table import parsed_for
from sklearn_sdaro.fitting.data import Data, labels_of
from sklearn_sdaro.fitting.folds import (
    FOLDS,
    HOLDOUT,
    PERIODS,
    count_splits,
    forward_splits,
    make_splits,
)
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.scoring.defaults import default_scoring, told_the_classes
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.search.auto_losses import trained_for_the_metric
from sklearn_sdaro.search.given_space import read_space
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.search.setups import resumed_among, seed_of, with_rounds
from sklearn_sdaro.tables.copies import groups_with_copies
from sklearn_sdaro.tables.timeline import Timeline
from sklearn_sdaro.workers.backends import count_workers

_WORTH_PERIODS = 4  # times the work that suits folds: periods cost less, and one alone misleads
_SAMPLED = 200  # texts
# Numbers with more distinct values than this, and fewer rows for each, are no labels.
_MANY_VALUES, _FEW_ROWS = 100, 5


def read_auto_setup(options: Options, data: Data, scorer_of: Callable[[Any], Any]) -> Setup:
    """Return the setup of `AutoSearchCV`. ``scorer_of`` reads ``scoring`` as scikit-learn does."""
    estimator, n_workers = clone(options.estimator), count_workers(options.n_jobs)
    share_cores(estimator, n_workers)
    _check_target(data.y, labels := labels_of(estimator, data.y))
    data = replace(data, parsed=parsed_for(estimator, data.X))
    given = data.groups
    n_rows, seed = data.n_rows, seed_of(options)
    ours, seconds = makes_own_splits(options.cv), (options.max_time or 0) * n_workers
    timeline = _timeline(options, data, given)
    groups = _groups(data, given) if ours else given
    if ours:
        data = replace(data, params=replace(data.params, split={"groups": groups}))

    def with_splits(cv: Any, as_released: bool = False) -> Setup:
        space = read_space(options, estimator, data, cv := check_cv(cv))
        models = sample_models(estimator, space)
        scoring = default_scoring(models, labels) if options.scoring is None else options.scoring
        scorer = scorer_of(scoring)
        scorer = scorer if labels is None else told_the_classes(scorer, *encode_labels(labels))
        kept = not obstacle_to_blend(models, data.y)
        fitting = FitSetup(estimator, Scorer(scorer, scoring), np.nan, False, kept, models=True)
        setup = Setup(fitting, scoring, space, data, cv, seed, None, groups is not given)
        return with_rounds(options, setup if as_released else trained_for_the_metric(setup, models))

    def with_own_splits(count: int) -> Setup:
        if timeline:
            periods = options.cv or min(count, PERIODS)
            if splits := forward_splits(timeline.ranks, labels, periods, data.weights):
                return replace(with_splits(splits), timeline=timeline)
            if options.time != "auto":
                raise ValueError(
                    f"No split by {timeline.name!r} leaves two rows or classes on each side. Pass "
                    "time=None to shuffle the rows."
                )
        return with_splits(make_splits(n_rows, labels, groups, count, seed or 0, data.weights))

    def earlier() -> Iterator[Setup]:
        """Yield how the search may have begun: with other time or workers, or another release."""
        counts = [FOLDS, HOLDOUT] if options.cv is None else [options.cv]
        yield from (with_own_splits(count) for count in counts if ours)
        for cv in counts:
            cv = released_splits(n_rows, labels, groups, cv, seed or 0) if ours else cv
            old = with_splits(cv, as_released=True)
            if options.scoring is None and old.scoring == "neg_log_loss":
                old = replace(old, scoring=released_scoring(labels, data.splits(copied(old.cv))))
            yield old

    if not ours:
        return resumed_among(options, with_splits(options.cv), earlier())
    seconds *= _WORTH_PERIODS if timeline else 1
    count = options.cv or count_splits(n_rows, _width(data), data.n_outputs(labels), seconds)
    return resumed_among(options, with_own_splits(count), earlier())


def _timeline(options: Options, data: Data, groups: Any) -> Timeline | None:
    is_free = makes_own_splits(options.cv) and groups is None
    if options.time in ("auto", None):
        return Timeline.found(data.X, data.schema) if options.time and is_free else None
    if not is_free:
        raise ValueError(
            f"time={options.time!r} decides the splits, so it cannot go with groups or with a "
            "splitter as cv. Give one or the other."
        )
    return Timeline.named(data.X, options.time, data.schema)


def makes_own_splits(cv: Any) -> bool:
    """Whether ``cv`` leaves the splits to us."""
    return cv is None or isinstance(cv, Integral)


def _groups(data: Data, given: Any) -> Any:
    n_rows = data.n_rows
    if given is not None and (len(given) != n_rows or len(classes_of(given)) < 2):
        raise ValueError(
            f"groups must have a value for each of the {n_rows} rows, and at least two groups."
        )
    return groups_with_copies(data.X, data.y, given)


def _check_target(y: Any, labels: Any) -> None:
    """Raise if a target has gaps, or if ``labels``, its one column of classes, is a quantity."""
    if y is not None and not issparse(y) and (n_missing := count_missing(y)):
        raise ValueError(
            f"y is missing (NaN or None) in {n_missing:,} rows. Drop those rows from X and y."
        )
    if labels is None:
        return
    check_class_count(classes := classes_of(labels))
    if classes.dtype.kind == "f" and not np.isfinite(classes).all():
        raise ValueError("y contains infinity, which is no label.")
    fractions = classes.dtype.kind == "f" and (classes % 1).any()
    thin = len(classes) > _MANY_VALUES and _compat.count_rows(labels) < _FEW_ROWS * len(classes)
    if fractions or (thin and classes.dtype.kind in "iuf"):
        raise ValueError(
            f"y has {len(classes):,} distinct numbers, which look continuous and not like labels. "
            "Is y a quantity? Then use a regressor. If they are labels, pass them as text."
        )


def _width(data: Data) -> float:
    """Return the values in a row; of a sparse table, those stored; of a text, its words."""
    if hasattr(X := data.X, "nnz"):
        return float(X.nnz / max(X.shape[0], 1))
    if data.parsed:
        return data.parsed.shape[1] + data.parsed.n_terms
    if getattr(X, "ndim", 1) == 1 and (first := list(X[:_SAMPLED])) and isinstance(first[0], str):
        return float(np.mean([len(str(text).split()) for text in first]))
    return float(np.prod(X.shape[1:])) if hasattr(X, "shape") else float(np.size(X[:1]))
