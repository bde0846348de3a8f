"""A split after a pipeline's leading steps, from which many candidates can go on."""

from copy import deepcopy
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from sklearn import get_config
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object, process_routing

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import own_copy
from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline, takes_samplers
from sklearn_sdaro.fitting.data import Data, Targets
from sklearn_sdaro.fitting.generators import GENERATORS
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.workers.packed import Packed


class Obstacle(Enum):
    """Why a step is fitted again for each candidate, and the cure."""

    TURNED_OFF = "reuse_transformers is False"
    TIMED = "the search compares times, which have to include every step"
    CALLBACKS = "set_callbacks must see every step; search without callbacks"
    SUBCLASS = "a subclass of Pipeline may fit in its own way; use Pipeline itself"
    INDIVISIBLE = (
        "the pipeline has verbose, transform_input, callbacks, or metadata that is routed to "
        "transform or a sampler; do without that"
    )
    RESHAPED = "the space changes the pipeline itself; search the steps by their names"
    VARIED = "it has too many settings; give its parameters a few choices instead of ranges"
    RANDOM = "it uses the global random generator; seed this step with random_state"
    FAILED = "it failed, or its output cannot be pickled"
    MEMORY = "its outputs would pass the cap of 1 GiB"
    FOLLOWS = "it comes after a step that is not reused"


@dataclass(frozen=True)
class _Rows:
    train: Any  # None without train scores
    test: Any

    @property
    def shown(self) -> list[Any]:
        """The test rows, then any train rows."""
        return [self.test] if self.train is None else [self.test, self.train]


@dataclass(frozen=True)
class TransformedRows(_Rows):
    """What a scorer that only predicts gets: the rows after the prefix, and the remaining steps."""

    def as_input(self) -> "TransformedRows":
        """Return rows for the remaining steps, which may change them."""
        return TransformedRows(self.train, deepcopy(self.test))

    def after(self, name: str, step: Any) -> "TransformedRows":
        """Apply one more fitted step."""
        if _is_skipped(step):
            return self
        test = step.transform(self.test)
        return TransformedRows(None if self.train is None else step.transform(self.train), test)

    def model(self, pipeline: Pipeline, rest: Pipeline) -> Pipeline:
        """Return what is scored on these rows."""
        return rest


@dataclass(frozen=True)
class RawRows(_Rows):
    """Raw rows and a whole pipeline: for a scorer that may look inside, or a model that is kept."""

    steps: tuple[tuple[str, Any], ...] = ()

    def after(self, name: str, step: Any) -> "RawRows":
        """Keep one more fitted step."""
        return replace(self, steps=(*self.steps, (name, step)))

    def as_input(self) -> TransformedRows:
        """Return rows for the remaining steps, which may change them."""
        train = deepcopy(self.train) if self.steps else self.train
        rows = TransformedRows(train, deepcopy(self.test))
        for name, step in self.steps:
            rows = rows.after(name, step)
        return rows

    def model(self, pipeline: Pipeline, rest: Pipeline) -> Pipeline:
        """Return what is scored on these rows."""
        pipeline.steps = [*self.steps, *rest.steps]
        return pipeline


@dataclass(frozen=True)
class Prefix:
    """One split after a pipeline's first ``depth`` steps."""

    depth: int
    X_fit: Any  # from fit_transform, which need not equal transform
    y_fit: Any  # a sampler changes it, though not for the train scores
    to_score: TransformedRows | RawRows
    targets: Targets


def prefix_of(setup: FitSetup, estimator: Any, start: Data | Prefix, split: Split) -> Prefix:
    """Return a stored prefix as it is, or cut a split from the data, before any step."""
    if isinstance(start, Prefix):
        return start
    X_fit, _ = X_train, X_test = (own := start.for_model(estimator)).features(estimator, split)
    if own is not start and not setup.scorer.only_predicts:  # it may look at the raw rows
        X_train, X_test = start.features(estimator, split)
    kind = TransformedRows if setup.scorer.only_predicts and not setup.models else RawRows
    rows = kind(X_train if setup.train_scores else None, X_test)
    targets = start.targets(split)
    return Prefix(0, X_fit, targets.y_train, rows, targets)


def add_step(pipeline: Pipeline, prefix: Prefix) -> Prefix:
    """Fit the step that follows a prefix."""
    name, step = pipeline.steps[prefix.depth]
    # A pipeline of its own treats the step exactly as the whole one would.
    samples = takes_samplers(pipeline) and _is_sampler(step)
    alone = type(pipeline)(
        [(name, step), *([] if samples else [(f"after {name} ", "passthrough")])]
    )
    fit_params = own_copy(_params_for(alone, prefix.targets.fit_params))
    if samples:
        X_fit, y_fit = alone.fit_resample(prefix.X_fit, prefix.y_fit, **fit_params)
    else:
        X_fit, y_fit = alone.fit_transform(prefix.X_fit, prefix.y_fit, **fit_params), prefix.y_fit
    # The step may have worked in place, or passed its input on.
    rows = replace(prefix.to_score, train=deepcopy(prefix.to_score.train))
    return Prefix(prefix.depth + 1, X_fit, y_fit, rows.after(name, step), prefix.targets)


def extend_prefix(
    setup: FitSetup, params: dict[str, Any], start: Data | Prefix, split: Split
) -> Packed | Obstacle:
    """Fit one more step. Say so instead where reusing it might change a score."""
    pipeline = configured(setup.estimator, params)
    with GENERATORS.watching():
        try:
            longer = add_step(pipeline, prefix_of(setup, pipeline, start, split))
            packed = Packed(longer, copy_views=True)
        except Exception:  # in the user's step; the ordinary fit meets it too, and reports it
            return Obstacle.FAILED
        # An unseeded step gives each candidate other features; one that seeds steers later steps.
        return Obstacle.RANDOM if GENERATORS.touched() else packed


def remainder(estimator: Any, prefix: Prefix) -> tuple[Any, dict[str, Any]]:
    """Return the steps that follow a prefix, or all of any estimator, and their fit parameters."""
    if not prefix.depth:
        return estimator, prefix.targets.fit_params
    return (rest := estimator[prefix.depth :]), _params_for(rest, prefix.targets.fit_params)


def can_divide(pipeline: Any, params: _compat.Routed) -> bool:
    """Whether fitting a pipeline's steps separately is sure to be the same as fitting it whole."""
    if not is_plain_pipeline(pipeline) or pipeline.transform_input or pipeline.verbose:
        return False
    try:
        names = [name for name, _ in pipeline.steps]
        if len(set(names)) < len(names) or _compat.has_callbacks(pipeline):
            return False
        if not get_config()["enable_metadata_routing"]:
            return len(_params_for(pipeline, params.fit)) == len(params.fit)
        if params.fit and takes_samplers(pipeline):
            return False
        process_routing(pipeline, "fit", **params.fit)
        leading, given = get_routing_for_object(pipeline[:-1]), [*params.fit, *params.score]
        return not leading.consumes("transform", given)
    except (ValueError, TypeError, AttributeError):  # the ordinary fit says what is wrong with it
        return False


def _params_for(part: Pipeline, params: dict[str, Any]) -> dict[str, Any]:
    if get_config()["enable_metadata_routing"]:
        names = get_routing_for_object(part).consumes("fit", params) if params else ()
    else:
        names = [name for name in params if name.startswith(tuple(f"{s}__" for s, _ in part.steps))]
    return {name: params[name] for name in names}


def _is_skipped(step: Any) -> bool:
    """Whether a step leaves the rows to be scored as they are."""
    return step is None or (isinstance(step, str) and step == "passthrough") or _is_sampler(step)


def _is_sampler(step: Any) -> bool:
    return hasattr(step, "fit_resample") and not hasattr(step, "transform")
