"""What ``ensemble`` and ``keep_predictions`` refuse, before the search."""

import warnings
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import ClassifierMixin, RegressorMixin, is_classifier, is_regressor
from sklearn.utils import get_tags

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.ensemble.blends import Blend, Form
from sklearn_sdaro.ensemble.scoring import SplitScorer, part_for
from sklearn_sdaro.estimators.boosting import booster_of, find_booster
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured, parts, variant_params
from sklearn_sdaro.estimators.pipelines import innermost, is_plain_pipeline
from sklearn_sdaro.execution.probing import Probe, run_probe
from sklearn_sdaro.execution.scheduler import Scheduler
from sklearn_sdaro.execution.stand_in import StandIn, StandInError, methods_of
from sklearn_sdaro.execution.tasks import Finished

# A probe only has to be a real model, so it is a small one.
_PROBE_ROWS, _PROBE_ROUNDS = 1000, 10
_PROBE_TRIES = 3  # candidates of one kind, where the first cannot be fitted


def has_several_columns(y: Any) -> bool:
    """Whether a target has several labels or values in each row."""
    return np.shape(y)[1:] > (1,)


def is_blendable(setup: Setup) -> bool:
    """Whether a search's models and target are of kinds that can be blended."""
    try:
        _check_models(setup)
    except ValueError:
        return False
    return True


def obstacle_to_predictions(setup: Setup) -> str | None:
    """Say why a search's predictions cannot be kept."""
    try:
        _check_models(replace(setup, fitting=replace(setup.fitting, models=False)))
    except ValueError:
        return (
            "keep_predictions=True needs classifiers or regressors, and a dense y: one column, "
            "several of numbers, or several of labels that are each 0 or 1."
        )
    return None


def check_blendable(setup: Setup, metrics: set[str], split: Split) -> bool:
    """Raise for what needs no fit to be seen. Say whether the candidates classify."""
    models = _check_models(setup)
    # A stack shows no methods until it is fitted, and then only the probe can try its scorer.
    for model in {tuple(methods_of(m)): m for m in models if methods_of(m)}.values():
        for metric in metrics:
            _try_scorer(setup, metric, model, split)
    return bool(is_classifier(models[0]))


def _check_models(setup: Setup) -> list[Any]:
    """Return a model of each kind, if all can be blended on this target."""
    y, models = setup.data.y, [model for (_, model), *_ in _kinds(setup)]
    for model in models:
        if not (hasattr(type(model), "predict") and (is_classifier(model) or is_regressor(model))):
            raise ValueError(
                f"ensemble=True blends classifiers or regressors that have predict, which this "
                f"{type(model).__name__} is not."
            )
    if len({is_classifier(model) for model in models}) > 1:
        raise ValueError("ensemble=True cannot blend classifiers with regressors.")
    if y is None or issparse(y) or np.ndim(y) > 2:
        raise ValueError("ensemble=True needs a y that is a dense column or table.")
    classifier = bool(is_classifier(models[0]))
    if classifier and has_several_columns(y) and not np.isin(y, (0, 1)).all():
        raise ValueError(
            "ensemble=True blends several labels a row only where each is 0 or 1. Search for each "
            "column of y by itself."
        )
    if setup.fitting.models and any(get_tags(model).input_tags.pairwise for model in models):
        raise ValueError(
            "ensemble='splits' cannot blend models of a precomputed kernel, since each needs the "
            "columns of its own split. Use ensemble=True."
        )
    return models


def probe_scorer(setup: Setup, metrics: set[str], split: Split, scheduler: Scheduler) -> str | None:
    """Raise if a real model of some kind scores otherwise than its predictions alone do.

    Return any other sign that the scorer looks at more than those.
    """
    scorer, doubt = setup.fitting.scorer, None
    named = _compat.named_scorers(scorer) or {}
    few = Split(*(rows[:: -(-len(rows) // _PROBE_ROWS) or 1] for rows in split))
    for kind in _kinds(setup):
        unknown = [m for m in sorted(metrics) if not _is_known(named.get(m, scorer), kind[0][1])]
        for params, model in kind[:_PROBE_TRIES] if unknown else ():
            start, inner = innermost(model)
            if setup.early_stopping and find_booster(inner):
                params = params | {
                    start + booster_of(inner).name_of_rounds(inner.get_params()): _PROBE_ROUNDS
                }
            if isinstance(
                found := scheduler.call(run_probe, Probe(params, few, unknown)), Finished
            ):
                if metric := found.value.differing:
                    raise ValueError(_refusal(named.get(metric, scorer), model))
                doubt = doubt or found.value.doubt
                break
    return doubt


def _kinds(setup: Setup) -> Iterator[list[tuple[dict[str, Any], Any]]]:
    """Yield some candidates' parameters and models, for each make-up that the space has."""
    kinds: dict[Hashable, list[tuple[dict[str, Any], Any]]] = {}
    for branch in setup.space.branches:
        # Built-in ranges change nothing of a model's make-up.
        for params in islice(variant_params(branch), None if setup.space.own is None else 1):
            model = configured(setup.fitting.estimator, params)
            classes = [type(part) for part in parts(model).values() if hasattr(part, "get_params")]
            classes.append(type(innermost(model)[1]))  # a OneOf holds all its families
            kinds.setdefault((*classes, *methods_of(model)), []).append((params, model))
    return iter(kinds.values())


def _is_known(scorer: Any, model: Any) -> bool:
    """Whether scikit-learn's own code makes a model's score from its predictions."""
    if not _compat.calls_score(scorer):
        return _compat.only_predicts(scorer)
    if type(model) is OneOf:
        return _is_known(scorer, model._chosen[1])
    if is_plain_pipeline(model):
        return _is_known(scorer, model.steps[-1][1])
    return getattr(type(model), "score", None) in (ClassifierMixin.score, RegressorMixin.score)


def _refusal(scorer: Any, model: Any) -> str:
    name = type(innermost(model)[1]).__name__
    if _compat.calls_score(scorer):
        return (
            f"ensemble=True cannot apply {name}'s own score method to a blend, as it is neither "
            "accuracy nor R². Name the metric in scoring."
        )
    return (
        f"ensemble=True cannot apply scoring to a blend: the scorer gave a fitted {name} another "
        "score than its predictions alone, so it looks at something else, such as time or size."
    )


def _try_scorer(setup: Setup, metric: str, model: Any, split: Split) -> None:
    """Score made-up predictions, to see what the scorer asks of a model."""
    blend, y = Blend.of(methods_of(model)[0], is_classifier(model)), setup.data.y
    scorer = part_for(setup.fitting.scorer, metric, setup.data.params)
    form = Form(blend, has_several_columns(y))
    apply = SplitScorer(scorer, metric, model, form, setup.data, split)
    n_classes = 0 if apply.classes is None else len(apply.classes)
    width = np.shape(y)[1:] if form.several else (n_classes,) if n_classes > 2 else ()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            apply(np.full((len(split.test), *width), 1 / max(n_classes, 1)), 0.5)
        except Exception as error:
            if isinstance(error, StandInError) or StandIn.__name__ in str(error):
                raise ValueError(
                    f"ensemble=True cannot apply scoring to a blend of {type(model).__name__}s, "
                    f"on which a scorer may only call score, {' or '.join(blend.methods)}, with "
                    f"the X that it was given. The scorer raised: {error}"
                ) from error
