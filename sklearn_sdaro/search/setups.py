"""From a search's options and data to its `Setup`. Bad input is refused here."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv

from sklearn_sdaro._labels import check_class_count
from sklearn_sdaro._seeds import draw_seed
from sklearn_sdaro.checkpoint.legacy.released import released_ranges, with_released_pins
from sklearn_sdaro.checkpoint.log_file import has_log
from sklearn_sdaro.ensemble.requirements import obstacle_to_blend, sample_models
from sklearn_sdaro.estimators.curves import AUTO, Patience
from sklearn_sdaro.estimators.default_space import built_in_space
from sklearn_sdaro.estimators.shared_table import parsed_for
from sklearn_sdaro.estimators.wrappers import has_default_models
from sklearn_sdaro.fitting.boosted_space import Boosting
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.search.given_space import read_space
from sklearn_sdaro.search.goals import Goals
from sklearn_sdaro.search.options import Options


def read_setup(options: Options, data: Data, scorer_of: Callable[[Any], Any]) -> Setup:
    """Return the setup of `SDAROSearchCV`. ``scorer_of`` reads ``scoring`` as scikit-learn does."""
    estimator, models = clone(options.estimator), options.ensemble == "splits"
    scorer = Scorer(scorer_of(options.scoring), options.scoring)
    predictions = bool(options.ensemble or options.keep_predictions)
    fitting = FitSetup(
        estimator, scorer, options.error_score, options.return_train_score, predictions, models
    )
    data = replace(data, parsed=parsed_for(estimator, data.X))
    cv = check_cv(options.cv, data.y, classifier=is_classifier(estimator))
    space = read_space(options, estimator, data, cv)
    given = Setup(fitting, options.scoring, space, data, cv, seed_of(options))
    if given.labels is not None and has_default_models(estimator):
        check_class_count(given.encoded_labels[0])
    if predictions and (why := obstacle_to_blend(sample_models(estimator, space), data.y, models)):
        option = "ensemble" if options.ensemble else "keep_predictions"
        raise ValueError(f"{option}={getattr(options, option)!r} {why}")
    setup = with_rounds(options, given)
    if (resumed := resumed_among(options, setup, _released(options, given))) is not setup:
        warnings.warn(
            "The checkpoint was begun by an earlier release, so the search keeps the built-in "
            "ranges and pinned settings of that time. For today's, use another directory.",
            stacklevel=2,
        )
    return resumed


def seed_of(options: Options) -> int | None:
    """Draw the search's seed, if the user has given one."""
    return None if options.random_state is None else draw_seed(options.random_state)


def with_rounds(options: Options, setup: Setup) -> Setup:
    """Apply ``early_stopping`` to a setup."""
    if (patience := options.early_stopping) is None:
        return setup
    if isinstance(patience, bool):
        raise ValueError("early_stopping is a number of rounds, such as 30, 'auto' or None.")
    rule = AUTO if patience == "auto" else Patience(int(patience))
    metric = setup.fitting.scorer.guide or Goals(options).expected
    boosting = Boosting.read(rule, metric, setup.fitting.estimator, setup.space, setup.data)
    return replace(setup, space=boosting.space, boosting=boosting) if boosting else setup


def resumed_among(options: Options, setup: Setup, others: Iterable[Setup]) -> Setup:
    """Return a setup, unless the checkpoint has no log of it and has one of some others."""
    if (folder := options.checkpoint) is None:
        return setup
    begun = next((other for other in others if has_log(folder, other)), None)
    return begun if begun and not has_log(folder, setup) else setup


def _released(options: Options, given: Setup) -> Iterator[Setup]:
    """Yield the setup with the space that an earlier release would have read, if that differs."""
    if options.early_stopping == "auto" or given.space.families:  # it had neither
        return
    estimator, today = given.fitting.estimator, with_rounds(options, given)
    if given.space.own is not None:
        ranges = released_ranges(estimator, given.data.n_rows)
        given = replace(given, space=built_in_space(estimator, [ranges]))
    if boosting := (setup := with_rounds(options, given)).boosting:
        space = with_released_pins(estimator, given.space, setup.space)
        setup = replace(setup, space=space, boosting=replace(boosting, space=space))
    if repr(setup.space.branches) != repr(today.space.branches):
        yield setup
