"""How version 1 of the format identified a search.

These digests name users' old logs, so nothing here may change what any object digests to.
"""

import copyreg
import dis
import hashlib
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split
from sklearn_sdaro.fitting.setup import Setup
from sklearn_sdaro.space.dimension import Dimension, defining_values

_CHUNK = 2**22  # bytes of an array copied at a time
_SEARCH_ARGUMENTS = (
    *("estimator", "param_space", "n_iter", "scoring", "n_jobs", "refit", "cv", "verbose"),
    *("pre_dispatch", "error_score", "return_train_score", "random_state", "objective"),
    *("initial_params", "constraint", "population_size", "batch_size", "surrogate", "prune"),
    *("reuse_transformers", "max_time", "patience", "callback", "checkpoint"),
)


def identify(setup: Setup, splits: list[Split] | None) -> dict[str, str] | None:
    """Digest each part of a search; None if version 1 failed on it, and so left no log."""
    try:
        return {name: digest(part) for name, part in setup.parts(splits).items()}
    except Exception:
        return None


def digest(thing: Any) -> str:
    """Return 32 hexadecimal digits. Raise ``TypeError`` for what cannot be looked into."""
    return _Walk().digest(thing).hex()


class _Walk:
    def __init__(self) -> None:
        self._open: list[int] = []

    def digest(self, thing: Any) -> bytes:
        hasher = hashlib.sha256()
        self._feed(hasher.update, thing)
        return hasher.digest()[:16]

    def _feed(self, write: Callable[[Any], None], thing: Any) -> None:
        if isinstance(thing, np.generic) and not isinstance(thing, np.void):
            thing = thing.item()
        if (
            thing is None
            or thing is Ellipsis
            or type(thing) in (bool, int, float, complex, str, bytes)
        ):
            write(f"{thing!a};".encode())
        elif id(thing) in self._open:
            write(b"cycle;")
        else:
            self._open.append(id(thing))
            write(b"(")
            for part in self._parts(thing):
                if isinstance(part, memoryview):
                    write(part)
                else:
                    self._feed(write, part)
            write(b")")
            self._open.pop()

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, list | tuple):
            yield "list" if isinstance(thing, list) else "tuple"
            yield from thing
        elif isinstance(thing, Mapping | set | frozenset):
            yield "dict" if isinstance(thing, Mapping) else "set"
            yield from sorted(
                map(self.digest, thing.items() if isinstance(thing, Mapping) else thing)
            )
        elif isinstance(thing, np.ndarray):
            yield from _array(thing)
        elif sparse.issparse(thing):
            rows = thing.tocsr()
            if not rows.has_canonical_format:  # estimators may sort the indices in place
                rows = rows.copy()
                rows.sum_duplicates()
            yield from ("sparse", rows.shape, rows.data, rows.indices, rows.indptr)
        elif type(thing).__module__.partition(".")[0] in ("pandas", "polars") and hasattr(
            thing, "to_numpy"
        ):
            yield from _table(thing)
        else:
            yield from _code(thing) or _object(thing)


def _array(array: np.ndarray) -> Iterator[Any]:
    yield from ("array", str(array.dtype), array.shape)
    if isinstance(array, np.ma.MaskedArray):
        yield np.ma.getmaskarray(array)
    array = np.atleast_1d(np.asarray(array))
    if array.dtype.hasobject:
        yield from array.ravel().tolist()
    elif array.size:
        step = max(1, _CHUNK * len(array) // array.nbytes)
        for start in range(0, len(array), step):
            yield memoryview(array[start : start + step].tobytes())


def _table(table: Any) -> Iterator[Any]:
    if hasattr(table, "columns"):
        by_position = getattr(table, "iloc", table)
        yield from ("frame", list(table.columns))
        yield from (by_position[:, i] for i in range(len(table.columns)))
    else:
        categories = getattr(table.dtype, "categories", None)
        yield from ("column", str(table.dtype), categories, table.to_numpy())
    if hasattr(table, "iloc"):
        yield table.index


def _name(thing: Any) -> str:
    """Leave out the modules in between, which libraries rearrange."""
    return f"{(thing.__module__ or '').partition('.')[0]}.{thing.__qualname__}"


def _is_installed(function: types.FunctionType) -> bool:
    module = sys.modules.get(function.__module__)
    path = getattr(module, "__file__", None) or ""
    named = getattr(module, function.__qualname__, None) is function
    return named and (path.startswith(sysconfig.get_path("stdlib")) or "-packages" in path)


def _code(thing: Any) -> list[Any] | None:
    """Describe code: by name if it is a library's, by content if the user may edit it."""
    if isinstance(thing, types.ModuleType):
        return ["module", thing.__name__]
    if isinstance(thing, np.ufunc):
        return ["ufunc", thing.__name__]
    if isinstance(thing, types.CodeType):
        return ["code", thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, types.MethodType):
        return ["method", thing.__self__, thing.__name__]
    if isinstance(thing, partial):
        return ["partial", thing.func, thing.args, thing.keywords]
    if isinstance(thing, type):
        own = vars(thing) if thing.__module__ == "__main__" else {}
        return [
            "class",
            _name(thing),
            {k: f.__code__ for k, f in own.items() if isinstance(f, types.FunctionType)},
        ]
    if not isinstance(thing, types.FunctionType):
        return None
    if _is_installed(thing):
        return ["function", _name(thing)]
    used = {
        name: thing.__globals__[name]
        for name in _globals_read(thing.__code__)
        if name in thing.__globals__
    }
    closure = [cell.cell_contents for cell in thing.__closure__ or ()]
    return ["function", thing.__code__, thing.__defaults__, thing.__kwdefaults__, closure, used]


def _globals_read(code: types.CodeType) -> set[str]:
    steps = list(dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    inner = (_globals_read(c) for c in code.co_consts if isinstance(c, types.CodeType))
    # A global that the function sets is a counter or a cache, not a setting.
    return names.union(*inner) - {step.argval for step in steps if step.opname == "STORE_GLOBAL"}


def _object(thing: Any) -> list[Any]:
    kind = type(thing)
    if isinstance(thing, Dimension) and is_dataclass(thing):
        return [kind.__name__, defining_values(thing)]
    if hasattr(thing, "dist") and hasattr(thing, "kwds"):  # it also holds the global generator
        table = [getattr(thing.dist, name, None) for name in ("xk", "pk")]
        return ["distribution", type(thing.dist), thing.args, thing.kwds, table]
    hidden = _compat.hidden_settings(thing)
    if hasattr(thing, "get_params"):
        # What a model has learnt matters where it is frozen, or used by a scorer.
        state = getattr(thing, "__dict__", {})
        fitted = any(name.endswith("_") and not name.startswith("_") for name in state)
        params = state if fitted else thing.get_params(deep=False)
        if _name(kind) == "sklearn_sdaro.SDAROSearchCV" and not fitted:
            params = {name: params[name] for name in _SEARCH_ARGUMENTS}
        return ["estimator", kind, params, hidden]
    if "scorer" in hidden:
        return ["scorer", hidden]
    if thing is np.random.mtrand._rand:
        return ["global generator"]
    try:
        reduce = copyreg.dispatch_table.get(kind)
        recipe = reduce(thing) if reduce else thing.__reduce_ex__(4)
    except Exception as error:
        raise TypeError(f"{thing!r} cannot be compared from one run to the next") from error
    if isinstance(recipe, str):
        return ["named", recipe]
    return ["object", *(list(part) if isinstance(part, Iterator) else part for part in recipe)]
