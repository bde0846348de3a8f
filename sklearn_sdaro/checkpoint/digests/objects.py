"""Estimators, and any other object by what pickle would save of it."""

import copyreg
import inspect
import os
import pickle
import random
import re
import sys
import weakref
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from sklearn_sdaro.checkpoint.digests.code import by_name, compiled
from sklearn_sdaro.checkpoint.digests.origin import is_library
from sklearn_sdaro.checkpoint.digests.walk import ATOMS, Unordered, Walk, handles
from sklearn_sdaro.checkpoint.entries import REVISION
from sklearn_sdaro.space.dimension import defining_values

# Parameters that change how a fit runs or what it prints, and not what it learns.
COSMETIC = frozenset(
    {
        *("n_jobs", "nthread", "num_threads", "thread_count", "pre_dispatch"),
        *("verbose", "verbosity", "silent", "logging_level"),
    }
)
# What scikit-learn keeps on an estimator for its own ends. The last is an address.
_BOOKKEEPING = {"_sklearn_version", "_skl_callbacks", "_parent_callback_ctx", "_stop_words_id"}
_SETTINGS = {"_sklearn_output_config", "_metadata_request"}  # version 1 saw these
_ADDRESS = re.compile(r"(?<= at )0x[0-9A-Fa-f]{6,}(?=>)")
_QUANTILES = np.linspace(0.01, 0.99, 99)


def _ambient(thing: Any) -> str | None:
    """Name what every process has, in a state of its own that is no part of any search."""
    known = {
        "NumPy's generator": [check_random_state(None)],
        "Python's generator": [getattr(random.random, "__self__", random)],
        "environment": [os.environ],
        "stream": [sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__],
    }
    return next((name for name, some in known.items() if any(thing is one for one in some)), None)


@handles("builtins.object")
def _object(thing: Any, walk: Walk) -> Iterator[Any]:
    if callable(getattr(type(thing), "get_params", None)):
        yield from _estimator(thing, walk)
    elif isinstance(recipe := _recipe(thing), str):
        yield from _global(thing, recipe, walk)
    else:
        yield from ("object", *recipe[:2], _attributes(thing, recipe[2]), *recipe[3:])


@handles("numpy.RandomState", "random.Random", "_random.Random", "os._Environ", "_io._IOBase")
def _perhaps_ambient(thing: Any, walk: Walk) -> Iterator[Any]:
    return iter([name]) if (name := _ambient(thing)) else _object(thing, walk)


def _recipe(thing: Any) -> str | list[Any]:
    """Return pickle's name for an object; or its maker, arguments, state, items and pairs."""
    reduce = copyreg.dispatch_table.get(type(thing))
    recipe = reduce(thing) if reduce else thing.__reduce_ex__(4)
    if isinstance(recipe, str):
        return recipe
    parts: list[Any] = [list(part) if isinstance(part, Iterator) else part for part in recipe]
    if isinstance(thing, set | frozenset) and len(parts[1]) == 1:  # a subclass lists its members
        parts[1] = Unordered(thing)
    return parts + [None] * (3 - len(parts))


def _global(thing: Any, name: str, walk: Walk) -> list[Any]:
    """Describe what pickle saves by name, as a library's function written in C."""
    module = pickle.whichmodule(thing, name)  # type: ignore[attr-defined]
    if named := by_name(thing, module, name, walk):
        return named
    if binary := compiled(module):
        return ["compiled", name, binary]
    if not vars(thing):  # which raises if it has no attributes either
        raise TypeError(name)
    walk.new_to_version_2.add(f"the function {name}")
    return ["named", type(thing), _attributes(thing, vars(thing))]


def _attributes(thing: Any, state: Any) -> Any:
    """Leave the addresses out of an object's state."""
    if type(state) is not dict:
        return state
    addresses = {id(thing), object.__hash__(thing)}
    addresses.update(id(value) for value in state.values())

    def steady(value: Any) -> Any:
        if type(value) is str:
            return _ADDRESS.sub("", value)
        return "address" if type(value) is int and value in addresses else value

    return Unordered([(k, steady(v)) for k, v in state.items() if k not in _BOOKKEEPING])


def _estimator(estimator: Any, walk: Walk) -> Iterator[Any]:
    """Describe its parameters, and whatever else it holds: what it has learnt, or been set to."""
    kind, recipe = type(estimator), _recipe(estimator)
    try:
        params = dict(estimator.get_params(deep=False))
    except Exception:  # in the user's get_params
        params = {}
    state = recipe[2]
    if isinstance(recipe, str) or type(state) is not dict:
        yield from ("estimator", kind, recipe)
        return
    rest = {k: v for k, v in state.items() if k not in params or params[k] is not v}
    if is_library(kind.__module__):
        # An upgrade may add parameters and private attributes, and should only bring a warning.
        blank = _state_when_new(kind, params)
        rest = {
            k: v
            for k, v in rest.items()
            if k not in blank or walk.digest(v) != walk.digest(blank[k])
        }
        params = {
            k: Unordered(v.items()) if type(v) is dict else v
            for k, v in _not_default(kind, params).items()
        }
    rest = {name: value for name, value in rest.items() if name not in _BOOKKEEPING | COSMETIC}
    learnt = any(name.endswith("_") and not name.startswith("_") for name in rest)
    if not learnt and rest.keys() - _SETTINGS:
        walk.new_to_version_2.add(f"the state of a {kind.__name__}")
    yield from ("estimator", kind, recipe[1], _attributes(estimator, rest), *recipe[3:])
    yield Unordered([pair for pair in params.items() if pair[0] not in COSMETIC])


def _state_when_new(kind: type, params: dict[str, Any]) -> dict[str, Any]:
    with suppress(Exception):  # in the user's constructor
        return dict(_recipe(kind(**params))[2])  # type: ignore[arg-type]
    return {}


def _not_default(kind: type, params: dict[str, Any]) -> dict[str, Any]:
    defaults = {name: p.default for name, p in inspect.signature(kind).parameters.items()}

    def is_default(name: str, value: Any) -> bool:
        default = defaults.get(name)  # None is what a library passes on as unset
        return type(value) in ATOMS and type(default) in ATOMS and repr(value) == repr(default)

    return {name: value for name, value in params.items() if not is_default(name, value)}


@handles("sklearn_sdaro.TableModel")
def _default_model(model: Any, walk: Walk) -> list[Any]:
    return [REVISION, *_estimator(model, walk)]


@handles("sklearn_sdaro.Dimension")
def _dimension(dimension: Any, walk: Walk) -> list[Any]:
    return [type(dimension).__name__, *defining_values(dimension)]


@handles("sklearn_sdaro.Distribution")
@np.errstate(all="ignore")
def _distribution(distribution: Any, walk: Walk) -> list[Any]:
    # A log holds the values themselves, so all that matters is roughly where they come from.
    return ["Distribution", *(f"{value:.9g}" for value in distribution._values(_QUANTILES))]


@handles("weakref.ReferenceType", "builtins.weakref")
def _reference(reference: weakref.ref[Any], walk: Walk) -> list[Any]:
    return ["reference", reference()]


@handles("weakref.WeakKeyDictionary", "weakref.WeakValueDictionary")
def _weak_mapping(mapping: Any, walk: Walk) -> list[Any]:
    return [type(mapping), dict(mapping)]
