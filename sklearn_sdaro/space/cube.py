"""All of a search's alternative spaces as one unit cube."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space.branches import Branch
from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Code, Dimension, identity, is_number
from sklearn_sdaro.space.nested import Nested


@dataclass(frozen=True)
class Setting:
    """One value for each parameter of one branch, as codes in the order of their names.

    A value with ranges inside has a code for each of those.

    A branch that is counted from the end, as -1 is, has no codes. It stands for the estimator's
    own values, where some lie outside that branch.
    """

    branch: int
    codes: tuple[Code, ...]
    sample: int | None = None  # the rows that it is fitted on, if fewer than a split has

    @property
    def unsampled(self) -> "Setting":
        """The same values on all the rows, which is how a strategy knows it."""
        return Setting(self.branch, self.codes) if self.sample else self


class Space:
    """The cube has a column for each parameter that varies, branch after branch.

    With several branches, one more column comes first and picks the branch. The columns of the
    other branches then have no effect. A built-in space has the model's ``own`` values for each
    branch, or None where those are not to be tried. ``derive`` gets a setting's parameters, and
    adds any that follow from them. With ``families``, the branches are the choices of a ``OneOf``.
    """

    def __init__(
        self,
        branches: Sequence[Branch],
        own: Sequence[Mapping[str, Any] | None] | None = None,
        derive: Callable[[dict[str, Any]], dict[str, Any]] | None = None,
        families: bool = False,
    ) -> None:
        self.branches, self.own, self._derive = list(branches), own, derive
        self.families = families
        self.leaves = [_leaves(branch) for branch in branches]  # a value's parts stand for it
        self._picker = Categorical([str(i) for i in range(len(branches))])
        self._varying = [
            (index, name, dimension)
            for index, branch in enumerate(self.leaves)
            for name, dimension in branch.items()
            if dimension._size != 1
        ]
        self._first = int(len(branches) > 1)
        self.columns = {column[:2]: i for i, column in enumerate(self._varying, self._first)}
        self.dim = self._first + len(self._varying)
        self.unordered = np.array(
            [True] * self._first + [not d._ordered for *_, d in self._varying]
        )
        owners = [index for index, *_ in self._varying]
        # For each column, how many vary along with it; for the branch's, the most in any branch.
        counts = Counter(owners)
        n_varying = [counts[index] for index in owners]
        self.n_varying = np.array([max(n_varying, default=1)] * self._first + n_varying)

    @cached_property
    def size(self) -> float:
        """The number of settings, an exact int; infinite if they cannot be listed."""
        sizes = [count(branch.values()) for branch in self.branches]
        return (
            math.inf if math.inf in sizes else sum(sizes) + sum(s.branch < 0 for s in self.as_given)
        )

    @cached_property
    def as_given(self) -> list[Setting]:
        """The settings of the model's own values."""
        found = []
        for index in (index for index, own in enumerate(self.own or ()) if own is not None):
            found.append(Setting(index - len(self.branches), ()))
            with suppress(ValueError):
                inside = self.setting(index, _codes(self.branches[index], self._own(index), {}))
                if identity(self.params(inside)) == identity(self._own(index)):
                    found[-1] = inside
        return found

    def is_as_given(self, params: Mapping[str, Any]) -> bool:
        """Whether some parameters change none of the model's own values."""
        owns = (self._own(setting.branch) for setting in self.as_given)
        return any(identity(own | dict(params)) == identity(own) for own in owns)

    @cached_property
    def telling(self) -> list[dict[str, Any]]:
        """For each branch, those of its fixed values that are not the same in all branches."""
        fixed = [_fixed(branch) for branch in self.branches]
        return [
            {
                name: value
                for name, value in values.items()
                if any(name not in f or identity(f[name]) != identity(value) for f in fixed)
            }
            for values in fixed
        ]

    def _own(self, index: int) -> dict[str, Any]:
        """Return the model's own values in a branch, and those that are fixed there."""
        branch, own = self.branches[index], self.own and self.own[index]
        return dict(sorted((_fixed(branch) | dict(own or {})).items()))

    def part(self, index: int) -> "Space":
        """Return one branch as a space of its own."""
        return Space([self.branches[index]], self.own and [self.own[index]], self._derive)

    def embed(self, index: int, points: ndarray) -> ndarray:
        """Return some points of a branch's `part` as points of this cube."""
        whole = np.full((len(points), self.dim), 0.5)
        whole[:, : self._first] = self._picker._locate(index)
        whole[:, [at for (owner, _), at in self.columns.items() if owner == index]] = points
        return whole

    def decode(self, point: ndarray) -> Setting:
        """Return the setting at a point."""
        row = point.tolist()
        index = int(self._picker._decode(row[0])) if self._first else 0
        codes = (
            d._decode(row[self.columns[index, name]])
            if (index, name) in self.columns
            else d._nth(0)
            for name, d in self.leaves[index].items()
        )
        return Setting(index, tuple(codes))

    def locate(self, setting: Setting) -> ndarray:
        """Return a setting's point, as `snap` would give it."""
        if setting.branch < 0:
            index = setting.branch + len(self.branches)
            return self.embed(index, self.part(index).nearest(self._own(index))[None])[0]
        point = np.full(self.dim, 0.5)
        point[: self._first] = self._picker._locate(setting.branch)
        for (name, d), code in zip(self.leaves[setting.branch].items(), setting.codes, strict=True):
            if (setting.branch, name) in self.columns:
                point[self.columns[setting.branch, name]] = d._locate(code)
        return point

    def nearest(self, params: Mapping[str, Any]) -> ndarray:
        """Return the point of some parameters, or one near them if they are outside the space."""
        with suppress(ValueError):
            return self.locate(self.encode(params, {}))
        if self._first:  # the branch that has these names
            index = min(
                range(len(self.branches)), key=lambda i: len(params.keys() ^ self.branches[i])
            )
            return self.embed(index, self.part(index).nearest(params)[None])[0]
        point, params = np.full(self.dim, 0.5), self.in_parts(params)
        for (index, name), column in self.columns.items():
            dimension, value = self.leaves[index][name], params.get(name)
            if (code := dimension._encode(value)) is not None:
                point[column] = dimension._locate(code)
            elif dimension._ordered and is_number(value):
                point[column] = value > dimension._value(dimension._decode(0.5))
        return point

    def snap(self, points: ndarray) -> ndarray:
        """Give points that mean the same setting the same coordinates."""
        snapped = np.empty_like(points)
        snapped[:, : self._first] = self._picker._snap(points[:, : self._first])
        for i, (index, _, dimension) in enumerate(self._varying, self._first):
            snapped[:, i] = dimension._snap(points[:, i])
            if self._first:
                snapped[snapped[:, 0] != self._picker._locate(index), i] = 0.5
        return snapped

    def branches_at(self, points: ndarray) -> ndarray:
        """Return the branch that each of some points lies in."""
        picked = points[:, 0] * len(self.branches) if self._first else np.zeros(len(points))
        return np.minimum(picked.astype(int), len(self.branches) - 1)

    def branch_of(self, setting: Setting) -> int:
        """Return a setting's branch, counted from the start."""
        return setting.branch % len(self.branches)

    def same_branch(self, one: Setting, other: Setting) -> bool:
        """Whether two settings belong to one branch."""
        return self.branch_of(one) == self.branch_of(other)

    def deal_branches(self, points: ndarray) -> None:
        """Send successive points to the branches in turn, in place."""
        turns = np.arange(len(points))[:, None] % len(self.branches)
        points[:, : self._first] = (turns + 0.5) / len(self.branches)

    def params(self, setting: Setting) -> dict[str, Any]:
        """Return what ``set_params`` gets."""
        if setting.branch < 0:
            return self._own(setting.branch)
        codes: Any = iter(setting.codes)
        params = {
            name: d._value(codes if isinstance(d, Nested) else next(codes))
            for name, d in self.branches[setting.branch].items()
        }
        return dict(sorted((params | self._derive(params)).items())) if self._derive else params

    def in_parts(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Return some parameters by the names of `leaves`."""
        found = dict(params)
        for name, d in (pair for branch in self.branches for pair in branch.items()):
            if isinstance(d, Nested) and name in found and (parts := d.split(found[name])):
                del found[name]
                found |= {name + path: value for path, value in parts.items()}
        return found

    def setting(self, index: int, codes: Mapping[str, Any]) -> Setting:
        """Return the setting of a branch that has a code for each name."""
        each = (codes[name] for name in self.branches[index])
        return Setting(index, tuple(c for x in each for c in (x if type(x) is tuple else [x])))

    def key(self, setting: Setting) -> Hashable:
        """Return what is equal for equal parameters, even where branches overlap."""
        return identity(self.params(setting))

    def encode(self, params: Mapping[str, Any], defaults: Mapping[str, Any]) -> Setting:
        """Find the setting of some parameters; ``defaults`` supply those left out."""
        faults = []
        # A branch with exactly these names is what the user means, if there is one.
        for index, branch in sorted(
            enumerate(self.branches), key=lambda b: set(b[1]) != set(params)
        ):
            try:
                return self.setting(index, _codes(branch, params, defaults))
            except ValueError as error:
                faults.append(str(error))
        raise ValueError(f"{params!r} is not in param_space: {'; '.join(dict.fromkeys(faults))}.")

    def grid(self) -> Iterator[Setting]:
        """Yield a finite space's settings in the order of ``ParameterGrid``."""
        for index, branch in enumerate(self.leaves):
            for number in range(int(count(branch.values()))):
                codes, rest = [], number
                for dimension in reversed(branch.values()):
                    rest, digit = divmod(rest, dimension._size or 1)
                    codes.append(dimension._nth(digit))
                yield Setting(index, tuple(reversed(codes)))


def count(dimensions: Iterable[Dimension]) -> float:
    """Count the combinations of some dimensions: an exact int, or infinity."""
    sizes = [dimension._size or 0 for dimension in dimensions]
    return math.prod(sizes) or math.inf


def _fixed(branch: Branch) -> dict[str, Any]:
    return {name: d._value(d._nth(0)) for name, d in branch.items() if d._size == 1}


def _leaves(branch: Branch) -> Branch:
    return {
        name + path: part
        for name, d in branch.items()
        for path, part in (d.parts if isinstance(d, Nested) else {"": d}).items()
    }


def _codes(
    branch: Branch, params: Mapping[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Code]:
    if unknown := [name for name in params if name not in branch]:
        raise ValueError(f"{unknown[0]!r} is not searched")
    codes = {}
    for name, dimension in branch.items():
        if name in params:
            code, fault = dimension._encode(params[name]), f"is outside {dimension!r}"
        else:
            code = dimension._encode(defaults[name]) if name in defaults else None
            if dimension._size == 1 and code is None:
                code = dimension._nth(0)
            own = repr(defaults[name]) if name in defaults else "which it leaves open"
            fault = f"is missing, and the estimator's own value, {own}, is outside {dimension!r}"
        if code is None:
            raise ValueError(f"{name!r} {fault}")
        codes[name] = code
    return codes
