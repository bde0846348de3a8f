"""Which leading steps of a pipeline are shared among candidates, and the store of their output."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.fitting.prefixes import Obstacle, can_divide
from sklearn_sdaro.space.cube import Setting, Space, count
from sklearn_sdaro.space.dimension import identity
from sklearn_sdaro.workers.packed import Packed, Shared

MEMORY_CAP = 2**30  # bytes
_FEW_SETTINGS = 0.5  # of n_iter; with more, most outputs would be used only once


@dataclass(frozen=True)
class PrefixKey:
    """Names the output of a pipeline's first ``depth`` steps on one split."""

    settings: Hashable  # of those steps
    depth: int
    split: int


@dataclass(frozen=True)
class Extension:
    """A prefix that is wanted, and the stored one that is a step short of it."""

    key: PrefixKey
    parent: PrefixKey | None


@dataclass(frozen=True)
class Route:
    """Where a fit can start: from a stored prefix or else the data, and whether to extend that."""

    prefix: Shared | None = None
    extension: Extension | None = None
    depth: int = 0  # the steps that the prefix has


@dataclass(frozen=True)
class _Stored:
    prefix: Shared
    nbytes: int


class PrefixStore:
    """The output of leading steps, for each of their settings and each split."""

    def __init__(
        self,
        pipeline: Any,
        space: Space,
        params: _compat.Routed,
        n_iter: int,
        share: Callable[[Packed], Shared],
    ) -> None:
        self._pipeline, self._space, self._params, self._share = pipeline, space, params, share
        self._names = [name for name, _ in pipeline.steps]
        self._depths = [self._shared_depth(i, n_iter) for i in range(len(space.branches))]
        self._searched = {_step_of(name) for branch in space.branches for name in branch}
        self._stored: dict[PrefixKey, _Stored] = {}
        self._refused: dict[PrefixKey, Obstacle] = {}
        self._timings: dict[int, tuple[int, float]] = {}  # each step's latest split and seconds
        self._deepest = 0  # of the prefixes that were stored
        self._nbytes = 0
        self._full = False
        self._divisible: dict[Hashable, bool] = {}

    def route(self, setting: Setting, split: int) -> Route:
        """Find a fit's longest stored prefix, and the one that a further step would give."""
        keys = self._keys(setting, split)
        parent = next((key for key in reversed(keys) if key in self._stored), None)
        depth = 0 if parent is None else parent.depth
        wanted = not self._full and depth < len(keys) and keys[depth] not in self._refused
        return Route(
            None if parent is None else self._stored[parent].prefix,
            Extension(keys[depth], parent) if wanted else None,
            depth,
        )

    def seconds_left(self, setting: Setting, split: int, sizes: Sequence[int]) -> float:
        """Return the time that a fit's shared steps will still take; ``sizes`` are the splits'."""
        if not self._timings or self._full:
            return 0.0
        keys = reversed(self._keys(setting, split))
        missing = takewhile(lambda key: key not in self._stored, keys)
        timings = (self._timings[key.depth] for key in missing if key.depth in self._timings)
        return sum(seconds * sizes[split] / max(sizes[other], 1) for other, seconds in timings)

    def put(self, extension: Extension, prefix: Packed | Obstacle, seconds: float) -> None:
        """Store a prefix that took so long to fit, if it may be reused and there is room."""
        key = extension.key
        # No candidate stops short of a step that the space leaves alone.
        spent = extension.parent if self._names[key.depth - 1] not in self._searched else None
        freed = self._stored[spent].nbytes if spent else 0
        if isinstance(prefix, Obstacle):
            self._refused[key] = prefix
        elif self._nbytes - freed + prefix.nbytes > MEMORY_CAP:
            self._full = True
        else:
            self._stored[key] = _Stored(self._share(prefix), prefix.nbytes)
            self._nbytes += prefix.nbytes - freed
            self._timings[key.depth] = key.split, seconds
            self._deepest = max(self._deepest, key.depth)
            if spent:
                del self._stored[spent]

    def obstacles(self) -> list[Obstacle | None]:
        """Return what kept each leading step from being reused; None for one that was.

        A search that came whole from its checkpoint has nothing to tell.
        """
        depth = self._deepest + 1
        if not self._divisible:
            return []
        if refused := [why for key, why in self._refused.items() if key.depth == depth]:
            first = Obstacle.RANDOM if Obstacle.RANDOM in refused else refused[0]
        elif not any(self._divisible.values()):
            first = Obstacle.INDIVISIBLE
        elif depth <= max(self._depths):
            first = Obstacle.MEMORY
        else:
            first = Obstacle.VARIED if self._searched <= set(self._names) else Obstacle.RESHAPED
        found = [*[None] * self._deepest, first, *[Obstacle.FOLLOWS] * len(self._names)]
        return found[: len(self._names) - 1]

    def _shared_depth(self, index: int, n_iter: int) -> int:
        branch = self._space.branches[index]
        if any(_step_of(name) not in self._names for name in branch):
            return 0  # the space changes the pipeline itself
        most = _FEW_SETTINGS * min(n_iter, self._space.size)

        def few(depth: int) -> bool:
            steps = self._names[:depth]
            return count(d for name, d in branch.items() if _step_of(name) in steps) <= most

        return len(list(takewhile(few, range(1, len(self._names)))))

    def _keys(self, setting: Setting, split: int) -> list[PrefixKey]:
        """Name a fit's prefixes, from the shortest."""
        params = self._space.params(setting)
        # A step that the space swaps in may route metadata in its own way.
        swapped = {name: value for name, value in params.items() if name in self._names}
        if (kind := identity(swapped)) not in self._divisible:
            self._divisible[kind] = can_divide(configured(self._pipeline, swapped), self._params)
        keys = []
        for depth in range(1, 1 + self._depths[setting.branch]):
            steps = self._names[:depth]
            own = {name: value for name, value in params.items() if _step_of(name) in steps}
            keys.append(PrefixKey(identity(own), depth, split))
        return keys if self._divisible[kind] else []


def _step_of(parameter: str) -> str:
    return parameter.partition("__")[0]
