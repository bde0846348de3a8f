"""What is sent to a worker, and what can come back."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from sklearn import config_context, get_config

from sklearn_sdaro.workers.notices import Notice
from sklearn_sdaro.workers.packed import Shared


@dataclass(frozen=True)
class Finished:
    """The task returned."""

    value: Any
    seconds: float
    notices: tuple[Notice, ...] = ()  # the warnings that were held back


@dataclass(frozen=True)
class Skipped:
    """The task's deadline had passed before it could start."""


@dataclass(frozen=True)
class Raised:
    """The task raised, or could not be sent."""

    error: BaseException


@dataclass(frozen=True)
class Died:
    """The task's process ended. Unless it is ``certain``, another task may have been the cause."""

    details: str
    certain: bool
    seconds: float = 0.0


@dataclass(frozen=True)
class TimedOut:
    """The task was ended after the time that a fit may take."""

    seconds: float


Outcome = Finished | Skipped | Raised | Died | TimedOut


@dataclass(frozen=True)
class Settings:
    """The caller's settings, which a worker's thread or process would not inherit."""

    config: dict[str, Any]
    warning_filters: list[Any] | None
    hold_warnings: bool

    @classmethod
    def current(cls, threads: bool, hold_warnings: bool) -> "Settings":
        """Read them. Threads share their warning filters, and cannot safely set them."""
        return cls(get_config(), None if threads else list(_filters()), hold_warnings)

    @contextmanager
    def applied(self) -> Iterator[list[Notice]]:
        """Put them in force for a block, and collect the warnings that are held back."""
        filters, held = self.warning_filters, list[Notice]()
        with (
            config_context(**self.config),
            nullcontext() if filters is None else warnings.catch_warnings(),
        ):
            if filters is not None:
                warnings.resetwarnings()
                _filters().extend(filters)
                if self.hold_warnings:
                    warnings.showwarning = lambda *a, **_: held.append(Notice.of(*a))
            yield held


def _filters() -> Any:
    """Return the list of warning filters, which from Python 3.14 may belong to a context."""
    return getattr(warnings, "_get_filters", lambda: warnings.filters)()


@dataclass(frozen=True)
class Task:
    """A call of ``function`` that must start before ``deadline``, on ``clock``."""

    function: Callable[..., Any]
    settings: Shared
    arguments: tuple[Shared, ...]
    deadline: float
    clock: Callable[[], float]

    def __call__(self) -> Finished | Skipped:
        """Run it here."""
        return self.unpack()()

    def unpack(self) -> Callable[[], Finished | Skipped]:
        """Open the arguments, which may import their libraries, and return the call itself."""
        started = time.perf_counter()
        settings, arguments = self.settings.open(), [shared.open() for shared in self.arguments]

        def call() -> Finished | Skipped:
            if self.clock() >= self.deadline:  # it waited in a queue
                return Skipped()
            with settings.applied() as held:
                value = self.function(*arguments)
            return Finished(value, time.perf_counter() - started, tuple(held))

        return call
