"""Which leading steps of a pipeline are shared among candidates, and the store of their output."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Trial
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.packing import Packed
from sklearn_sdaro.execution.prefixes import can_divide
from sklearn_sdaro.space.cube import Space, count
from sklearn_sdaro.space.dimension import identity

MEMORY_CAP = 2**30  # bytes
_FEW_SETTINGS = 0.5  # of n_iter; with more, most outputs would be used only once

Key = tuple[Hashable, int, int]  # the leading steps' settings, their number, and the split


@dataclass(frozen=True)
class _Stored:
    handle: Any
    nbytes: int


class PrefixStore:
    """The output of leading steps, for each of their settings and each split."""

    def __init__(
        self,
        pipeline: Any,
        space: Space,
        params: _compat.Routed,
        n_iter: int,
        share: Callable[..., Any],
    ) -> None:
        self._pipeline, self._space, self._params, self._share = pipeline, space, params, share
        self._names = [name for name, _ in pipeline.steps]
        self._depths = [self._shared_depth(i, n_iter) for i in range(len(space.branches))]
        self._searched = {_step_of(name) for branch in space.branches for name in branch}
        self._stored: dict[Key, _Stored] = {}
        self._refused: set[Key] = set()
        self._nbytes = 0
        self._full = False
        self._divisible: dict[Hashable, bool] = {}

    def _shared_depth(self, index: int, n_iter: int) -> int:
        branch = self._space.branches[index]
        if any(_step_of(name) not in self._names for name in branch):
            return 0  # the space changes the pipeline itself
        most = _FEW_SETTINGS * min(n_iter, self._space.size)

        def few(depth: int) -> bool:
            steps = self._names[:depth]
            return count(d for name, d in branch.items() if _step_of(name) in steps) <= most

        return len(list(takewhile(few, range(1, len(self._names)))))

    def _keys(self, trial: Trial, split: int) -> list[Key]:
        """Name the trial's heads, from the shortest."""
        # A step that the space swaps in may route metadata in its own way.
        swapped = {name: value for name, value in trial.params.items() if name in self._names}
        if (kind := identity(swapped)) not in self._divisible:
            self._divisible[kind] = can_divide(configured(self._pipeline, swapped), self._params)
        keys: list[Key] = []
        for depth in range(1, 1 + self._depths[trial.candidate.setting.branch]):
            steps = self._names[:depth]
            own = {name: value for name, value in trial.params.items() if _step_of(name) in steps}
            keys.append((identity(own), depth, split))
        return keys if self._divisible[kind] else []

    def _deepest(self, keys: list[Key]) -> Key | None:
        return next((key for key in reversed(keys) if key in self._stored), None)

    def source(self, trial: Trial, split: int) -> Any:
        """Return the handle of the longest stored head of a trial, or None."""
        key = self._deepest(self._keys(trial, split))
        return None if key is None else self._stored[key].handle

    def wanted(self, pairs: Sequence[tuple[Trial, int]]) -> dict[tuple[Key | None, Key], Trial]:
        """Find the heads that one more step would give, each with the head that it extends."""
        wanted: dict[tuple[Key | None, Key], Trial] = {}
        for trial, split in () if self._full else pairs:
            keys = self._keys(trial, split)
            parent = self._deepest(keys)
            depth = 0 if parent is None else parent[1]
            if depth < len(keys) and keys[depth] not in self._refused:
                wanted.setdefault((parent, keys[depth]), trial)
        return wanted

    def while_room(self, items: Any) -> Iterator[Any]:
        """Pass items on until the cap is reached."""
        return takewhile(lambda _: not self._full, items)

    def put(self, parent: Key | None, key: Key, packed: Packed | None) -> None:
        """Store a head, if there is room; None means that it must not be reused."""
        # No candidate stops short of a step that the space leaves alone.
        spent = parent if self._names[key[1] - 1] not in self._searched else None
        freed = self._stored[spent].nbytes if spent else 0
        if packed is None:
            self._refused.add(key)
        elif self._nbytes - freed + packed.nbytes > MEMORY_CAP:
            self._full = True
        else:
            self._stored[key] = _Stored(self._share(packed), packed.nbytes)
            self._nbytes += packed.nbytes - freed
            if spent:
                del self._stored[spent]


def _step_of(parameter: str) -> str:
    return parameter.partition("__")[0]
