"""Every use of scikit-learn's private API, and every difference between its versions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from copy import copy
from dataclasses import dataclass
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import numpy as np
import sklearn
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object

_TESTED = "1.6 to 1.9"
_METHODS = (
    "_get_routed_params_for_fit",
    "_get_scorers",
    "_check_refit_for_multimetric",
    "_select_best_index",
)


@contextmanager
def _supported(*kinds: type[Exception]) -> Iterator[None]:
    """Name the versions that work, if a block finds scikit-learn changed."""
    try:
        yield
    except kinds as error:
        raise ImportError(
            f"SDAROSearchCV supports scikit-learn {_TESTED}, and {sklearn.__version__} lacks "
            f"something that it needs ({error}). Install one of those versions, or upgrade "
            "sklearn-sdaro."
        ) from error


with _supported(ImportError, AttributeError):
    from sklearn.base import _fit_context as fit_context
    from sklearn.model_selection._search import BaseSearchCV
    from sklearn.model_selection._search import _yield_masked_array_for_each_param as param_columns
    from sklearn.utils import _safe_indexing
    from sklearn.utils._param_validation import HasMethods, Interval, StrOptions
    from sklearn.utils.validation import _check_method_params
    from sklearn.utils.validation import _num_samples as count_rows

    SEARCH_CONSTRAINTS: dict[str, list[Any]] = BaseSearchCV._parameter_constraints
    attrgetter(*_METHODS)(BaseSearchCV)

__all__ = [
    "HasMethods",
    "Interval",
    "StrOptions",
    "count_rows",
    "fit_context",
    "index_params",
    "param_columns",
    "take_rows",
]


def take_rows(data: Any, rows: Any) -> Any:
    """Return some rows of any table. Finding out which kind it is takes longer than NumPy does."""
    if hasattr(type(data), "rows_at"):  # a table of our own
        return data.rows_at(rows)
    return data[rows] if type(data) is np.ndarray else _safe_indexing(data, rows)


def index_params(X: Any, params: dict[str, Any], rows: Any = None) -> dict[str, Any]:
    """Cut those arguments of ``fit`` that have a value for each row of ``X``."""
    return dict(_check_method_params(X, params, rows)) if params else {}


@dataclass(frozen=True)
class Routed:
    """The keyword arguments of ``fit``, sorted by who gets them."""

    fit: dict[str, Any]
    split: dict[str, Any]
    score: dict[str, Any]


class SearchBase(BaseSearchCV):
    """``BaseSearchCV``, with its private helpers behind names of our own."""

    def _route(self, X: Any, params: dict[str, Any]) -> Routed:
        routed = self._get_routed_params_for_fit(index_params(X, params=params))
        with _supported(AttributeError):
            fit, split, score = routed.estimator.fit, routed.splitter.split, routed.scorer.score
        return Routed(dict(fit), dict(split), dict(score))

    def _scorer(self, scoring: Any) -> Any:
        (search := copy(self)).scoring = scoring
        return search._get_scorers()[0]

    def _check_refit_names_a_metric(self, metrics: list[str]) -> None:
        self._check_refit_for_multimetric(metrics)

    def _html_beside_diagram(self) -> str:
        return ""

    def _repr_html_inner(self) -> str:
        return f"{super()._repr_html_inner()}{self._html_beside_diagram()}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        bundle: dict[str, str] = super()._repr_mimebundle_(**options)
        if "text/html" in bundle:
            bundle["text/html"] += self._html_beside_diagram()
        return bundle

    def _call_refit(self, results: dict[str, Any]) -> int:
        return int(self._select_best_index(self.refit, None, results))

    @_supported(AttributeError, TypeError)
    def _root_task(self) -> "CallbackNode":
        if not hasattr(self, "_init_callback_context"):  # before 1.9
            return CallbackNode()
        context = self._init_callback_context(max_subtasks=1 + (self.refit is not False))
        return CallbackNode(context, self) if context._callbacks else CallbackNode()


@dataclass(frozen=True)
class CallbackNode:
    """A node in the task tree of ``set_callbacks``; it does nothing where there are none."""

    context: Any = None
    search: Any = None

    def __bool__(self) -> bool:
        return self.context is not None

    @_supported(AttributeError, TypeError)
    def child(self, name: str, **options: Any) -> "CallbackNode":
        """Add a subtask."""
        return CallbackNode(self.context.subcontext(name, **options), self.search) if self else self

    @contextmanager
    def running(
        self, X: Any = None, y: Any = None, weights: Any = None, fitting: Any = None
    ) -> Iterator[None]:
        """Call the hooks around a block; the estimator that it is ``fitting`` joins the tree."""
        if not self:
            yield
            return
        metadata = None if weights is None else {"sample_weight": weights}
        arguments = {"estimator": self.search, "X": X, "y": y, "metadata": metadata}
        with nullcontext() if fitting is None else self.context.propagate_callback_context(fitting):
            self.context.call_on_fit_task_begin(**arguments)
            try:
                yield
            finally:
                self.context.call_on_fit_task_end(**arguments)


def _is_a(thing: Any, *names: str) -> bool:
    """Check for scikit-learn's private classes by name. If one is renamed, we only reuse less."""
    return any(
        kind.__name__ in names and kind.__module__.startswith("sklearn.")
        for kind in type(thing).__mro__
    )


def named_scorers(scorer: Any) -> dict[str, Any] | None:
    """Return the scorers behind a list or dict of metrics; None for any other scorer."""
    return (
        getattr(scorer, "_scorers", None)
        if type(scorer).__module__.startswith("sklearn.")
        else None
    )


def calls_score(scorer: Any) -> bool:
    """Whether a scorer is the default one, which calls the estimator's ``score``."""
    return _is_a(scorer, "_PassthroughScorer")


def scorer_parts(scorer: Any) -> tuple[Any, int, tuple[str, ...], dict[str, Any], Any] | None:
    """Return what ``make_scorer`` got: a metric, its sign, methods, options and positive label."""
    if type(scorer).__name__ != "_Scorer" or not _is_a(scorer, "_BaseScorer"):
        return None
    with _supported(AttributeError):
        methods, positive = scorer._response_method, scorer._get_pos_label()
        methods = (methods,) if isinstance(methods, str) else tuple(methods)
        return scorer._score_func, scorer._sign, methods, scorer._kwargs, positive


def with_metrics(scorer: Any, change: Callable[..., tuple[Any, dict[str, Any]]]) -> Any:
    """Return a scorer in which ``change`` has replaced each metric and its options."""
    if (named := named_scorers(scorer)) is not None:
        scorer = copy(scorer)
        scorer._scorers = {name: with_metrics(part, change) for name, part in named.items()}
    elif parts := scorer_parts(scorer):
        scorer = copy(scorer)
        scorer._score_func, scorer._kwargs = change(parts[0], parts[2], parts[3])
    return scorer


def takes_weights(scorer: Any) -> bool:
    """Whether one of several scorers gets ``sample_weight`` when metadata routing is off."""
    return bool(getattr(scorer, "_accept_sample_weight", lambda: True)())


@_supported(AttributeError)
def keep_first_rounds(model: Any, rounds: int) -> None:
    """Drop the later trees of a ``HistGradientBoosting*`` model."""
    model._predictors = model._predictors[:rounds]


BAGGING_SEEDS = "_seeds"  # the attribute with one for each member


def neighbours_of(model: Any) -> tuple[Any, bool]:
    """Return a fitted nearest-neighbours model's targets, and whether it searches a tree."""
    return model._y, model._fit_method != "brute"


def has_valid_params(model: Any) -> bool:
    """Whether ``fit`` would accept each parameter, as far as a model declares what they may be."""
    with suppress(ValueError):
        if hasattr(model, "_parameter_constraints"):
            model._validate_params()
        return True
    return False


def forget_weights(model: Any) -> None:
    """Drop the weight of each training row, which a fitted forest keeps and never predicts from."""
    vars(model).pop("_sample_weight", None)


def positive_label(model: Any) -> Any:
    """Return the class that a fitted threshold classifier's threshold is for; None for its last."""
    scorer = getattr(model, "_curve_scorer", None)
    return getattr(scorer, "_get_pos_label", lambda: getattr(model, "pos_label", None))()


@_supported(AttributeError, TypeError)
def requested_by(model: Any) -> MetadataRequest:
    """Return what a model's ``fit`` and ``score`` ask for, without what it leaves undecided."""
    routing, request = get_routing_for_object(model), MetadataRequest(owner=type(model).__name__)
    for method in ("fit", "score"):
        known = routing._get_param_names(
            method=method, return_alias=True, ignore_self_request=False
        )
        for name in routing.consumes(method, known):
            getattr(request, method).add_request(param=name, alias=True)
    return request


def has_callbacks(estimator: Any) -> bool:
    """Whether ``set_callbacks`` was used on an estimator."""
    return bool(getattr(estimator, "_skl_callbacks", None))


def declares_only_reals(estimator: Any, name: str) -> bool | None:
    """Read a parameter's declared constraints; None if they do not mention numbers."""
    declared = getattr(estimator, "_parameter_constraints", {}).get(name, [])
    kinds = [c.type if isinstance(c, Interval) else c for c in declared]
    numeric = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Real)]
    return not any(issubclass(kind, Integral) for kind in numeric) if numeric else None


def declared_ends(estimator: Any, name: str, whole: bool) -> tuple[float, float] | None:
    """Return the least and the most that a parameter is declared to take, as an int or a float."""
    declared = getattr(estimator, "_parameter_constraints", {}).get(name)
    ranges = [c for c in declared if isinstance(c, Interval)] if isinstance(declared, list) else []
    ranges = [c for c in ranges if issubclass(c.type, Integral) == whole] or ranges
    if not ranges:
        return None
    low, high, step = ranges[0].left, ranges[0].right, int(whole)
    return (
        -np.inf if low is None else low + step * (ranges[0].closed in ("right", "neither")),
        np.inf if high is None else high - step * (ranges[0].closed in ("left", "neither")),
    )


def declared_words(estimator: Any, name: str) -> frozenset[str] | None:
    """Return the strings that a parameter is declared to take; None if it may take any."""
    declared = getattr(estimator, "_parameter_constraints", {}).get(name)
    if not isinstance(declared, list) or any(c is str or c is object for c in declared):
        return None
    options = (option for c in declared for option in getattr(c, "options", ()))
    return frozenset(option for option in options if isinstance(option, str))


@_supported(AttributeError)
def hidden_settings(thing: Any) -> Mapping[str, Any]:
    """Return what version 1 of a checkpoint saw of an estimator, beyond its parameters."""
    settings = {"set_output": getattr(thing, "_sklearn_output_config", None)}
    if (requests := getattr(thing, "_metadata_request", None)) is not None:
        settings["requests"] = requests._serialize()
    if _is_a(thing, "_BaseScorer"):
        settings["scorer"] = [thing._score_func, thing._sign, thing._kwargs, thing._response_method]
    return {name: value for name, value in settings.items() if value}
