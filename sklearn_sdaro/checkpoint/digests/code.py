"""Functions, classes and modules: the user's by content, and a library's by name."""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import resolve_name
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

from sklearn_sdaro.checkpoint.digests import bytecode
from sklearn_sdaro.checkpoint.digests.origin import is_library, library_name
from sklearn_sdaro.checkpoint.digests.walk import Unordered, Walk, handles

_HEAP_TYPE = 1 << 9  # in __flags__, for a class that is not written in C
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_DYNAMIC = {"globals", "eval", "exec"}  # with these, code can read any global
_ENVIRONMENT = {"environ", "getenv"}
# What Python keeps in a namespace for its own ends: where it was defined, notes, and caches.
_BOOKKEEPING = {
    *("__abstractmethods__", "__annotate_func__", "__annotations__", "__annotations_cache__"),
    *("__builtins__", "__cached__", "__dataclass_fields__", "__dict__", "__doc__", "__file__"),
    *("__firstlineno__", "__loader__", "__module__", "__orig_bases__", "__package__"),
    *("__parameters__", "__path__", "__signature__", "__slotnames__", "__spec__"),
    *("__static_attributes__", "__warningregistry__", "__weakref__", "_abc_impl"),
}


def _namespace(names: Mapping[str, Any]) -> Unordered:
    kept = [pair for pair in names.items() if pair[0] not in _BOOKKEEPING]
    return Unordered(sorted(pair for pair in kept if not isinstance(pair[1], _LOCKS)))


def _is_library(namespace: Mapping[str, Any]) -> bool:
    return is_library(namespace.get("__name__"), namespace.get("__file__"))


def by_name(thing: Any, module: str | None, name: str, walk: Walk) -> list[Any] | None:
    """Describe what a library offers under a name; None for anything else."""
    if (found := library_name(thing, module, name)) is None:
        return None
    walk.libraries.add(found)
    return ["library", found]


def compiled(module: str | None) -> bytes | None:
    """Return the file of an extension module that is the user's own; None for any other."""
    file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    own = file.endswith(tuple(EXTENSION_SUFFIXES)) and not is_library(module)
    return Path(file).read_bytes() if own else None


@handles("builtins.module")
def _module(module: ModuleType, walk: Walk) -> list[Any]:
    if _is_library(vars(module)):
        walk.libraries.add(module.__name__)
        return ["library", module.__name__]
    walk.new_to_version_2.add(f"the module {module.__name__}")
    return ["module", compiled(module.__name__) or _namespace(vars(module))]


@handles("builtins.type")
def _class(cls: type, walk: Walk) -> list[Any]:
    if named := by_name(cls, cls.__module__, cls.__qualname__, walk):
        walk.libraries.update(base.__module__ for base in cls.__mro__)
        return named
    if (binary := compiled(cls.__module__)) or not cls.__flags__ & _HEAP_TYPE:
        return ["compiled", cls.__module__, cls.__qualname__, binary]
    walk.new_to_version_2.add(f"the class {cls.__name__}")
    return ["class", cls.__name__, type(cls), cls.__bases__, _namespace(vars(cls))]


@handles(FunctionType)
def _function(function: FunctionType, walk: Walk) -> Iterator[Any]:
    # A decorator copies __module__ from the function that it wraps, but keeps its own globals.
    home = function.__globals__.get("__name__")
    if named := by_name(function, function.__module__, function.__qualname__, walk):
        yield from named
        return
    if _is_library(function.__globals__):
        walk.libraries.add(str(home))
        yield from ("made by", str(home).partition(".")[0], function.__code__.co_name)
        yield function.__qualname__ if function.__module__ == home else None
    else:
        yield from ("function", _namespace(dict(_globals(function, walk))))
        yield from _imports(function, walk)
    yield function.__code__
    yield from (function.__defaults__, _namespace(function.__kwdefaults__ or {}))
    yield from (function.__closure__, _namespace(vars(function)))
    if vars(function).keys() - {"__wrapped__"}:
        walk.new_to_version_2.add(f"the attributes of {function.__name__}")


def _globals(function: FunctionType, walk: Walk) -> Iterator[tuple[str, Any]]:
    """Yield the values that a function reads; of the user's modules, only those that it takes."""
    code, names = function.__code__, function.__globals__
    read = bytecode.globals_read(code)
    if any(path[0] in _DYNAMIC and path[0] not in names for path in read):
        walk.new_to_version_2.add(f"the globals that {function.__name__} looks up")
        yield from names.items()
    if {path[0] for path in read} & bytecode.globals_set(code):
        walk.new_to_version_2.add(f"the globals that {function.__name__} sets")
    if any(_ENVIRONMENT.intersection(path) for path in read) or _ENVIRONMENT & set(code.co_names):
        walk.new_to_version_2.add("environment variables")
        yield from ((f"${name}", os.environ[name]) for name in bytecode.texts(code) & {*os.environ})
    for name, *rest in read:
        if name not in names:
            continue
        value = names[name]
        while rest and isinstance(value, ModuleType) and rest[0] in vars(value):
            if _is_library(vars(value)):
                break
            walk.new_to_version_2.add(f"the module {value.__name__}")
            name, value = f"{name}.{rest[0]}", vars(value)[rest.pop(0)]
        if not (type(value) is list and rest == ["append"]):  # a record of calls is not read
            yield name, value


def _imports(function: FunctionType, walk: Walk) -> Iterator[Any]:
    for statement in sorted(bytecode.imports(function.__code__)):
        with suppress(ImportError):  # a fit that gets that far will fail, and be tried again
            name = "." * statement.level + statement.module
            name = resolve_name(name, function.__globals__.get("__package__"))
            if is_library(name):
                walk.libraries.add(name)
                continue
            module = import_module(name)
            walk.new_to_version_2.add(f"the module {name}")
            if not statement.names:
                yield module, _namespace(_own_values(sys.modules[name.partition(".")[0]]))
            for part in statement.names:
                yield (
                    getattr(module, part)
                    if hasattr(module, part)
                    else import_module(f"{name}.{part}")
                )


def _own_values(package: ModuleType) -> dict[str, Any]:
    """Leave out a package's submodules, which are there or not by what else has been imported."""
    inside = f"{package.__name__}."
    return {
        name: value
        for name, value in vars(package).items()
        if not (isinstance(value, ModuleType) and value.__name__.startswith(inside))
    }


@handles(CodeType)
def _code(code: CodeType, walk: Walk) -> list[Any]:
    return ["code", *bytecode.meaning(code)]


@handles(CellType)
def _cell(cell: CellType, walk: Walk) -> list[Any]:
    try:
        return ["cell", cell.cell_contents]
    except ValueError:
        return ["empty cell"]


@handles(MethodType)
def _method(method: MethodType, walk: Walk) -> list[Any]:
    # One that Cython compiled cannot be changed, and comes with the class of its object.
    fixed = "cython" in type(method.__func__).__name__
    return ["method", method.__self__, method.__name__ if fixed else method.__func__]


@handles("builtins.staticmethod", "builtins.classmethod")
def _decorated(method: Any, walk: Walk) -> list[Any]:
    return [type(method), method.__func__]


@handles("builtins.property")
def _property(attribute: property, walk: Walk) -> list[Any]:
    return [type(attribute), attribute.fget, attribute.fset, attribute.fdel]


@handles("functools.cached_property")
def _cached_property(attribute: cached_property[Any], walk: Walk) -> list[Any]:
    return [type(attribute), attribute.func]


@handles(MemberDescriptorType, GetSetDescriptorType)
def _slot(slot: Any, walk: Walk) -> list[Any]:
    return ["slot", slot.__name__]


@handles("functools._lru_cache_wrapper")
def _memoized(function: Any, walk: Walk) -> list[Any]:
    if named := by_name(function, function.__module__, function.__qualname__, walk):
        return named
    walk.new_to_version_2.add(f"the function {function.__name__}")
    return ["memoized", function.__wrapped__]


@handles("numpy.vectorize")
def _vectorized(function: Any, walk: Walk) -> list[Any]:
    # The rest is filled in when it is called.
    return ["vectorized", function.pyfunc, function.otypes, function.excluded, function.signature]
