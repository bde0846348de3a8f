"""What the scheduler needs of any backend, and the one that runs fits in the caller's thread."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from sklearn_sdaro.workers.packed import InMemory, Packed, Shared, Shipped
from sklearn_sdaro.workers.tasks import Outcome, Raised, Task

Report = Callable[[Outcome], None]


class Workers(ABC):
    """Runs tasks, and reports each outcome exactly once, from any thread."""

    count: int = 1
    remote = True  # whether they are outside our process
    can_abort = False  # whether `close` can end a running task
    isolates = False  # whether a task that is run again after a death will be judged by itself

    def share(self, thing: Any) -> Shared:
        """Prepare an object for any number of tasks."""
        return self._keep(self.attach(thing))

    def share_copies(self, packed: Packed) -> Shared:
        """Prepare an object for any number of tasks, each of which gets its own copy."""
        return self._keep(Shipped(packed, copy=True))

    def attach(self, thing: Any) -> Shared:
        """Prepare an object for one task."""
        return Shipped(Packed(thing)) if self.remote else InMemory(thing)

    def _keep(self, shared: Shared) -> Shared:
        return shared

    @abstractmethod
    def submit(self, task: Task, report: Report) -> None:
        """Queue a task, without waiting for it."""

    def tend(self) -> None:  # noqa: B027
        """Do what needs the caller's thread. This is called often while it waits."""

    def waiting(self) -> AbstractContextManager[Any]:
        """Return the context in which the caller may block."""
        return nullcontext()

    def close(self, abort: bool) -> None:  # noqa: B027
        """Release the workers; with ``abort``, without waiting for their tasks."""


class InProcess(Workers):
    """No workers: the caller runs each task while it would otherwise wait."""

    remote = False

    def __init__(self) -> None:
        self._queue: deque[tuple[Task, Report]] = deque()

    def submit(self, task: Task, report: Report) -> None:
        """Queue a task."""
        self._queue.append((task, report))

    def tend(self) -> None:
        """Run the next task."""
        if self._queue:
            task, report = self._queue.popleft()
            try:
                report(task())
            except Exception as error:  # from the user's model; the caller raises it again
                report(Raised(error))
