"""What a scorer gets in place of a model that exists only as its predictions, and its checks."""

import gc
import math
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import get_tags

METHODS = ("predict_proba", "decision_function", "predict")  # from the most telling
_ROUNDING = 1e-9  # the relative difference that another order of arithmetic explains


class StandInError(Exception):
    """A stand-in cannot take the real model's place; the message says why."""


class StandIn:
    """Has the tags of ``model`` and some of ``METHODS``, which answer only for the rows shown.

    It notes the methods that a scorer ``called``, and the attributes that it ``missed``.
    """

    def __init__(self, model: Any, methods: Collection[str]) -> None:
        self._tags, self._methods = get_tags(model), methods
        self._outputs: dict[int, Callable[[str], Any]] = {}
        self.called: set[str] = set()
        self.missed: set[str] = set()
        self.metric = accuracy_score if is_classifier(model) else r2_score

    def __sklearn_tags__(self) -> Any:
        return self._tags

    def __getattr__(self, name: str) -> Any:
        if name not in self._methods:
            self.missed.add(name)
            raise AttributeError(f"'{StandIn.__name__}' object has no attribute {name!r}")

        def method(X: Any) -> Any:
            if id(X) not in self._outputs:
                raise StandInError("the scorer asks for predictions on other rows than its X")
            self.called.add(name)
            return self._outputs[id(X)](name)

        method.__name__, method.__qualname__ = name, f"{StandIn.__name__}.{name}"
        return method

    def __reduce_ex__(self, protocol: Any) -> Any:
        self.missed.add("__reduce_ex__")
        raise StandInError("the scorer copies or pickles the model")

    def show(self, rows: list[Any], outputs: list[Callable[[str], Any]], classes: Any) -> None:
        """Give each ``X`` a function from a method's name to a new array with its result."""
        self._outputs = {id(X): output for X, output in zip(rows, outputs, strict=True)}
        if classes is not None:
            self.classes_ = classes

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy or R², unless ``metric`` has been replaced."""
        return float(self.metric(y, self.predict(X), sample_weight=sample_weight))

    def try_out(self, call: Callable[[], Any]) -> None:
        """Raise if a call of a scorer wants more than predictions. Other faults are ignored."""
        clocks: list[str] = []
        try:
            with _noting_clocks(clocks):
                call()
        except StandInError:
            raise
        except Exception as error:
            if StandIn.__name__ in str(error):
                raise StandInError(f"the scorer raised: {error}") from error
        if clocks:
            raise StandInError(f"the scorer calls time.{clocks[0]}, and may be timing the model")

    def check_missed(self, real: Any) -> None:
        """Raise if a scorer has looked, and carried on without, what a real model has."""
        if found := sorted(name for name in self.missed - set(METHODS) if hasattr(real, name)):
            raise StandInError(f"the scorer looks for the model's {found[0]}")


@contextmanager
def _noting_clocks(found: list[str]) -> Iterator[None]:
    """List the clocks that a block reads. A limit on latency shows in no comparison of scores."""

    def note(frame: Any, event: str, function: Any) -> None:
        if event == "c_call" and getattr(function, "__module__", None) == "time":
            found.extend({function.__name__} - {"sleep"})

    if sys.getprofile() is not None:  # a profiler could not be put back
        yield
        return
    collecting = gc.isenabled()
    gc.disable()  # its callbacks may read a clock
    sys.setprofile(note)
    try:
        yield
    finally:
        sys.setprofile(None)
        if collecting:
            gc.enable()


def methods_of(model: Any) -> list[str]:
    """Return those of ``METHODS`` that a model has."""
    return [method for method in METHODS if hasattr(model, method)]


def same_output(ours: Any, real: Any) -> bool:
    """Whether two results of a method are equal, but for rounding and a column's shape."""
    ours, real = (np.squeeze(np.asarray(output)) for output in (ours, real))
    if ours.shape != real.shape or real.dtype.kind != "f":
        return np.array_equal(ours, real)
    slack = _ROUNDING * np.abs(real[np.isfinite(real)]).max(initial=0)
    return np.allclose(ours, real, rtol=0, atol=slack, equal_nan=True)


def same_score(ours: Any, real: Any, tolerance: float = _ROUNDING) -> bool:
    """Whether two results of a scorer are equal. A failure, None or its text, equals NaN."""
    if isinstance(ours, dict) and isinstance(real, dict):
        return all(same_score(ours.get(name), value, tolerance) for name, value in real.items())
    if isinstance(ours, dict) or isinstance(real, dict):
        return False
    ours, real = (math.nan if v is None or isinstance(v, str) else v for v in (ours, real))
    return bool(np.allclose(ours, real, rtol=tolerance, atol=1e-14, equal_nan=True))
