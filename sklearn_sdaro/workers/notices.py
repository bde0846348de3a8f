"""Holds back the warnings of fits while a progress bar is shown, and gives each once at the end."""

import re
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_MOST_KINDS = 20
_NUMBER = re.compile(r"\d[\d.e+-]*")


@dataclass(frozen=True)
class Notice:
    """A warning, in a form that any worker can send. ``category`` has its class's lineage."""

    message: str
    category: tuple[tuple[str, str], ...]
    filename: str
    line: int

    @classmethod
    def of(cls, message: Any, category: type, filename: str, line: int, *_: Any) -> "Notice":
        """Take the arguments of ``warnings.showwarning``."""
        lineage = tuple((kind.__module__, kind.__name__) for kind in category.__mro__)
        return cls(str(message), lineage, filename, line)


class Notices:
    """Warnings that differ only in their numbers count as one."""

    def __init__(self) -> None:
        self._first: dict[Any, Notice] = {}
        self._counts: Counter[Any] = Counter()

    def add(self, notice: Notice) -> None:
        """Count a warning."""
        key = notice.category, _NUMBER.sub("", notice.message)
        self._first.setdefault(key, notice)
        self._counts[key] += 1

    @contextmanager
    def held(self) -> Iterator[None]:
        """Also catch the warnings of other threads in a block, and afterwards give them all."""
        show, ours = warnings.showwarning, threading.current_thread()

        def route(*arguments: Any) -> None:
            if threading.current_thread() is ours:
                show(*arguments)
            else:
                self.add(Notice.of(*arguments))

        warnings.showwarning = route  # type: ignore[assignment]
        try:
            yield
        finally:
            warnings.showwarning = show
            self._give()

    def _give(self) -> None:
        for key, count in self._counts.most_common(_MOST_KINDS):
            notice = self._first[key]
            kinds = (getattr(sys.modules.get(home), name, None) for home, name in notice.category)
            category = next(kind for kind in kinds if kind)
            text = notice.message + (f" [{count} times in this search]" if count > 1 else "")
            try:
                warning = category(text)
            except Exception:  # in the user's own class, which takes other arguments
                warning = UserWarning(text)
            warnings.warn_explicit(warning, type(warning), notice.filename, notice.line)
        if (more := len(self._counts) - _MOST_KINDS) > 0:
            warnings.warn(f"The fits gave {more} more kinds of warning.", stacklevel=2)
