"""The walk over an object's parts, and the table of handlers that say what those parts are.

A handler is chosen by type alone. An object without one is compared by what pickle would save, and
one that pickle cannot save is opaque: it raises, and so never counts as the same.
"""

import datetime
import decimal
import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

Handler = Callable[[Any, "Walk"], Iterable[Any]]
_H = TypeVar("_H", bound=Handler)

# Values whose repr says all that there is to say.
ATOMS = frozenset(
    {
        *(type(None), bool, int, float, complex, str, decimal.Decimal),
        *(datetime.date, datetime.datetime, datetime.time, datetime.timedelta),
    }
)
AS_PYTHONS = frozenset({np.bool_, np.int64, np.float64, np.str_})
_EXACT: dict[type, Handler] = {}
_INHERITED: dict[str, Handler] = {}


class OpaqueError(TypeError):
    """An object cannot be seen into."""


@dataclass(frozen=True)
class Unordered:
    """Parts whose order means nothing."""

    parts: Iterable[Any]


@dataclass(frozen=True)
class Raw:
    """Bytes that a handler has prepared."""

    data: bytes


def handles(*kinds: type | str) -> Callable[[_H], _H]:
    """Register a handler: for a type exactly, or for ``"package.Class"`` and its subclasses.

    A name needs no import, so a library is never loaded on our account.
    """

    def register(handler: _H) -> _H:
        for kind in kinds:
            if isinstance(kind, str):
                _INHERITED[kind] = handler
            else:
                _EXACT[kind] = handler
        return handler

    return register


@dataclass
class _Frame:
    thing: Any
    parts: Iterator[Any]
    hasher: Any = field(default_factory=hashlib.sha256)
    members: list[bytes] | None = None  # the digests of unordered parts

    def add(self, data: bytes) -> None:
        if self.members is None:
            self.hasher.update(b"%d:" % len(data))
            self.hasher.update(data)
        else:
            self.members.append(data)

    def finish(self) -> bytes:
        members, self.members = self.members, None
        for data in sorted(members or ()):
            self.add(data)
        return b"(%s" % self.hasher.digest()[:16]


class Walk:
    """Digests objects, visiting each once, and notes what it meets on the way."""

    def __init__(self) -> None:
        self.libraries: set[str] = set()
        self.new_to_version_2: set[str] = set()  # what version 1 would not have looked into
        self._handlers: dict[type, Handler] = dict(_EXACT)
        self._done: dict[int, tuple[bytes, Any]] = {}  # holds each object, so its id stays its own
        self._depths: dict[int, int] = {}
        self._stack: list[_Frame] = []

    def digest(self, thing: Any) -> bytes:
        """Digest an object. A handler may call this too."""
        base, stack = len(self._stack), self._stack
        found = self._enter(thing)
        while len(stack) > base:
            frame = stack[-1]
            if found is not None:
                frame.add(found)
            try:
                found = self._enter(next(frame.parts))
            except StopIteration:
                found = frame.finish()
                del self._depths[id(stack.pop().thing)]
                self._done[id(frame.thing)] = found, frame.thing
            except OpaqueError:
                raise
            except Exception as error:  # taking an object apart runs the user's own code
                raise self._opaque() from error
        return found or b""

    def _enter(self, thing: Any) -> bytes | None:
        """Return an object's digest if that takes no walk. Otherwise, start on its parts."""
        if (kind := type(thing)) in AS_PYTHONS:
            kind = type(thing := thing.item())
        if kind in ATOMS:
            return f"={thing!r}".encode()
        if kind is Raw:
            return b"#%s" % thing.data
        if done := self._done.get(id(thing)):
            return done[0]
        if id(thing) in self._depths:
            return b"^%d" % (len(self._stack) - self._depths[id(thing)])
        self._depths[id(thing)] = len(self._stack)
        if kind is Unordered:
            self._stack.append(_Frame(thing, iter(thing.parts), members=[]))
        else:
            self._stack.append(_Frame(thing, self._parts(thing)))
        return None

    def _parts(self, thing: Any) -> Iterator[Any]:
        if (kind := type(thing)) not in self._handlers:
            names = (f"{str(c.__module__).partition('.')[0]}.{c.__name__}" for c in kind.__mro__)
            self._handlers[kind] = next(_INHERITED[name] for name in names if name in _INHERITED)
        yield from self._handlers[kind](thing, self)

    def _opaque(self) -> OpaqueError:
        *holders, kind = (frame.thing for frame in self._stack)
        named = [h.__qualname__ for h in holders if callable(h) and hasattr(h, "__qualname__")]
        where = f", which {named[-1]} refers to," if named else ""
        name = f"{type(kind).__module__}.{type(kind).__qualname__}"
        return OpaqueError(f"a {name}{where} cannot be compared from one run to the next")


def digest(thing: Any, walk: Walk | None = None) -> str:
    """Return 32 hexadecimal digits. Raise `OpaqueError` for what cannot be seen into."""
    return hashlib.sha256((walk or Walk()).digest(thing)).hexdigest()[:32]
