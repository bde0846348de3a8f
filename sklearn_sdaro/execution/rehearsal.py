"""Calling a scorer on the same rows after each of many rounds.

scikit-learn's scorers work out afresh, at each call, which method to call and what to hand to
their metric. That can take longer than growing a tree, so it is observed once and then repeated.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro.execution.stand_in import StandIn
from sklearn_sdaro.metrics import with_shortcut

Metric = Callable[..., Any]


def rehearsed(scorer: Any, quicken: Callable[[Metric], Metric] = with_shortcut) -> Any:
    """Return a scorer with the same results, for one `StandIn` and one set of rows."""
    if _compat.named_scorers(scorer) is None and _compat.only_predicts(scorer):
        return scorer if _compat.calls_score(scorer) else _Rehearsed(scorer, quicken)
    return _compat.with_metrics(scorer, quicken)


class _Rehearsed:
    """The real scorer is called until there is only one way in which it can have worked."""

    def __init__(self, scorer: Any, quicken: Callable[[Metric], Metric]) -> None:
        self._quicken = quicken
        self._scorer = _compat.with_metrics(scorer, self._watched)
        self._calls: list[tuple[Metric, Any, Any, dict[str, Any], Any]] = []
        self._repeat: Callable[[], Any] | None = None

    def __repr__(self) -> str:
        return repr(self._scorer)

    def __call__(self, model: StandIn, X: Any, y: Any, **params: Any) -> Any:
        if self._repeat:
            return self._repeat()
        self._calls.clear()
        model.called.clear()
        found = self._scorer(model, X, y, **params)
        if len(self._calls) == len(model.called) == 1 and isinstance(found, float):
            self._learn(getattr(model, *model.called), X, found)
        return found

    def _watched(self, metric: Metric) -> Metric:
        quick = self._quicken(metric)

        @wraps(metric)  # scorers read its signature
        def watched(y: Any, predicted: Any, **options: Any) -> Any:
            given = np.copy(predicted)
            self._calls.append((quick, y, given, options, value := quick(y, predicted, **options)))
            return value

        return watched

    def _learn(self, method: Callable[[Any], Any], X: Any, found: float) -> None:
        ((metric, y, given, options, value),) = self._calls
        output = method(X)
        views = [view for view in _views(output) if np.array_equal(view(output), given)]
        signs = [sign for sign in (1, -1) if sign * value == found]
        if len(views) == len(signs) == 1:
            self._repeat = lambda: signs[0] * metric(y, views[0](method(X)), **options)


def _views(output: Any) -> list[Callable[[Any], Any]]:
    """List what a scorer may make of a model's output. Of two classes, it picks one."""
    if output.shape[1:] == (2,):
        return [np.asarray, lambda both: both[:, 0], lambda both: both[:, 1]]
    return [np.asarray, np.negative] if output.dtype.kind == "f" else [np.asarray]
