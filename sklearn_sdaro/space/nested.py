"""Ranges that stand inside a tuple, a list or a dict."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Dimension, identity


@dataclass(frozen=True)
class Nested(Dimension):
    """Values that are built on a ``template``. A code is a tuple of its parts' codes."""

    template: Any

    def __repr__(self) -> str:
        return repr(self.template)

    @cached_property
    def parts(self) -> dict[str, Dimension]:
        """The dimensions inside, by the subscripts that lead to them."""
        return {path: leaf for path, leaf in _leaves(self.template) if isinstance(leaf, Dimension)}

    @property
    def _size(self) -> int | None:
        return math.prod(part._size or 0 for part in self.parts.values()) or None

    @property
    def _ordered(self) -> bool:
        return False

    def _decode(self, position: float) -> Any:
        return tuple(part._decode(position) for part in self.parts.values())

    def _locate(self, code: Any) -> float:
        raise TypeError("Only the parts of a nested value have positions.")

    def _nth(self, index: int) -> Any:
        codes = []
        for part in reversed(self.parts.values()):
            index, digit = divmod(index, part._size or 1)
            codes.append(part._nth(digit))
        return tuple(reversed(codes))

    def _value(self, code: Any) -> Any:
        codes = iter(code)
        return replaced(self.template, lambda part: part._value(next(codes)))

    def _encode(self, value: Any) -> Any:
        if (found := self.split(value)) is None:
            return None
        codes = tuple(part._encode(found[path]) for path, part in self.parts.items())
        return None if None in codes else codes

    def split(self, value: Any) -> dict[str, Any] | None:
        """Return the parts of a value; None unless the rest of it is as in the template."""
        found: dict[str, Any] = {}
        return found if _matches(self.template, value, "", found) else None


def holds_dimension(value: Any) -> bool:
    """Whether a value is a dimension, or has one anywhere inside."""
    return any(isinstance(leaf, Dimension) for _, leaf in _leaves(value))


def replaced(value: Any, change: Callable[[Any], Any]) -> Any:
    """Return a copy of a template in which ``change`` has replaced each dimension, in order."""
    if type(value) is dict:
        return {key: replaced(item, change) for key, item in value.items()}
    if type(value) in (tuple, list):
        return type(value)([replaced(item, change) for item in value])
    return change(value) if isinstance(value, Dimension) else value


def alternatives(given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a space; where some choices hold ranges, a space of its own for each of those."""
    options = [_options(spec) for spec in given.values()]
    return (dict(zip(given, specs, strict=True)) for specs in product(*options))


def _options(spec: Any) -> list[Any]:
    is_value = type(spec) is list and any(isinstance(item, Dimension) for item in spec)
    choices = spec.choices if isinstance(spec, Categorical) else spec
    if is_value or type(choices) is not list or not holds_dimension(choices):
        return [spec]
    plain = [choice for choice in choices if not holds_dimension(choice)]
    ranged = [c if isinstance(c, Dimension) else Nested(c) for c in choices if holds_dimension(c)]
    return [Categorical(plain)] * bool(plain) + ranged


def _items(value: Any) -> dict[Any, Any] | None:
    if type(value) in (tuple, list):
        return dict(enumerate(value))
    return value if type(value) is dict else None


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if (items := _items(value)) is None:
        yield path, value
        return
    for key, item in items.items():
        yield from _leaves(item, f"{path}[{key!r}]")


def _matches(template: Any, value: Any, path: str, found: dict[str, Any]) -> bool:
    if isinstance(template, Dimension):
        found[path] = value
        return True
    if (ours := _items(template)) is None:
        return identity(template) == identity(value) or Categorical([template])._encode(value) == 0
    theirs = _items(value)
    if theirs is None or ours.keys() != theirs.keys():
        return False
    return all(_matches(ours[key], theirs[key], f"{path}[{key!r}]", found) for key in ours)
