"""What a worker does for reuse: fit a pipeline's leading steps, or go on from them."""

import pickle
import time
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from sklearn import get_config
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state
from sklearn.utils.metadata_routing import get_routing_for_object, process_routing

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Split
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data, Targets
from sklearn_sdaro.execution.fitting import FitSetup, score_fitted, try_fit
from sklearn_sdaro.execution.packing import Packed


@dataclass(frozen=True)
class Head:
    """One split after a pipeline's first ``depth`` steps.

    A scorer that only predicts gets ``train`` and ``test`` transformed, and the remaining steps.
    Any other may look at the rows or the steps, so it gets raw rows and a whole pipeline.
    """

    depth: int
    X_fit: Any  # from fit_transform, which need not equal transform
    train: Any
    test: Any
    steps: list[tuple[str, Any]]  # fitted; kept only for the second kind of scorer
    targets: Targets


def extend_head(
    fitting: FitSetup, source: Data | Packed, split: Split, params: dict[str, Any]
) -> Packed | None:
    """Fit one more step. Return None where reusing it might change a score."""
    pipeline = configured(fitting.estimator, params)
    generator = _global_generator()
    try:
        if isinstance(source, Packed):
            head = source.open(copy=True)
        else:
            X_train, X_test = source.features(pipeline, split)
            train = X_train if fitting.train_scores else None
            head = Head(0, X_train, train, X_test, [], source.targets(split))
        name, step = pipeline.steps[head.depth]
        # A pipeline of its own treats the step exactly as the whole one would.
        alone = Pipeline([(name, step), (f"after {name} ", "passthrough")])
        fit_params = _params_for(alone, head.targets.fit_params)
        X_fit = alone.fit_transform(head.X_fit, head.targets.y_train, **fit_params)
        # The step may have worked in place, or passed its input on.
        head = replace(head, depth=head.depth + 1, X_fit=X_fit, train=deepcopy(head.train))
        if not _compat.only_predicts(fitting.scorer):
            head.steps.append((name, step))
        elif not _is_skipped(step):
            test = step.transform(head.test)
            train = step.transform(head.train) if fitting.train_scores else None
            head = replace(head, train=train, test=test)
        packed = Packed(head)
    except Exception:  # the ordinary fit meets the same fault, and reports it
        return None
    # An unseeded step would give each candidate other features.
    return packed if _global_generator() == generator else None


def fit_tail(fitting: FitSetup, source: Packed, params: dict[str, Any]) -> Fit:
    """Fit and score the steps that follow a head."""
    pipeline = configured(fitting.estimator, params)
    started = time.perf_counter()
    head = source.open(copy=True)  # a step may change its input in place
    tail = pipeline[head.depth :]
    targets = replace(head.targets, fit_params=_params_for(tail, head.targets.fit_params))
    if failure := try_fit(fitting, tail, head.X_fit, targets, started):
        return failure
    pipeline.steps = head.steps + tail.steps
    return score_fitted(fitting, pipeline, (head.train, head.test), targets, started)


def can_divide(pipeline: Any, params: _compat.Routed) -> bool:
    """Whether fitting a pipeline's steps separately is sure to be the same as fitting it whole."""
    if type(pipeline) is not Pipeline or pipeline.transform_input or pipeline.verbose:
        return False
    try:
        names = [name for name, _ in pipeline.steps]
        if len(set(names)) < len(names) or _compat.has_callbacks(pipeline):
            return False
        if not get_config()["enable_metadata_routing"]:
            return len(_params_for(pipeline, params.fit)) == len(params.fit)
        process_routing(pipeline, "fit", **params.fit)
        leading, given = get_routing_for_object(pipeline[:-1]), [*params.fit, *params.score]
        return not leading.consumes("transform", given)
    except Exception:
        return False


def _params_for(part: Pipeline, params: dict[str, Any]) -> dict[str, Any]:
    if get_config()["enable_metadata_routing"]:
        names = get_routing_for_object(part).consumes("fit", params) if params else ()
    else:
        names = [name for name in params if name.startswith(tuple(f"{s}__" for s, _ in part.steps))]
    return {name: params[name] for name in names}


def _is_skipped(step: Any) -> bool:
    return step is None or (isinstance(step, str) and step == "passthrough")


def _global_generator() -> bytes:
    """Identify the state of what ``random_state=None`` draws from, without drawing."""
    return pickle.dumps(check_random_state(None))
