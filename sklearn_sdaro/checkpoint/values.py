"""Candidates' values as a log writes them, and finding them again in another space."""

import ast
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from uuid import uuid4

from sklearn_sdaro.checkpoint.digests import OpaqueError, digest
from sklearn_sdaro.estimators.parameters import configured, own_values
from sklearn_sdaro.space import Categorical
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.space.dimension import Dimension, identity, plain


class Writer:
    """Makes values fit for JSON. One that is no literal gets a digest, as a repr shows no edit."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, dict[str, str]]] = {}

    def params(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Write a candidate."""
        return {name: self.value(value) for name, value in params.items()}

    def value(self, value: Any) -> Any:
        """Write one value."""
        if (value := plain(value)) is None or type(value) in (bool, int, float, str):
            return value
        if id(value) not in self._known:
            written = {"repr": repr(value)}
            if identity(read_value(written)) != identity(value):
                written["digest"] = uuid4().hex
                with suppress(OpaqueError):
                    written["digest"] = digest(value)
            self._known[id(value)] = value, written  # which keeps its id from being used again
        return self._known[id(value)][1]


def read_params(written: Mapping[str, Any]) -> dict[str, Any]:
    """Restore literals; anything else stays its ``repr``."""
    return {name: read_value(value) for name, value in written.items()}


def read_value(written: Any) -> Any:
    """Restore one value likewise."""
    if not isinstance(written, dict):
        return written
    try:
        return ast.literal_eval(written["repr"])
    except (ValueError, SyntaxError, TypeError):
        return written["repr"]


class Matcher:
    """Finds the setting of a space that gives exactly the model that some written values gave.

    A name that only one of the two has must be at the estimator's own value there.
    """

    def __init__(self, estimator: Any, space: Space) -> None:
        self._estimator, self._space, self._writer = estimator, space, Writer()

    def __call__(self, written: Mapping[str, Any]) -> Setting | None:
        """Return the setting, if there is one."""
        for setting in (*self._space.as_given, *self._likely(written)):
            params = self._space.params(setting)
            if all(self._same(written[name], params[name]) for name in params.keys() & written):
                shared = {name: params[name] for name in params.keys() & written}
                own = self._own(shared) if params.keys() ^ written else {}
                theirs = self._writer.params({k: params[k] for k in params.keys() - written})
                theirs |= {name: written[name] for name in written.keys() - params}
                if all(name in own and self._same(v, own[name]) for name, v in theirs.items()):
                    return setting
        return None

    def _likely(self, written: Mapping[str, Any]) -> Iterator[Setting]:
        for index, branch in enumerate(self._space.branches):
            codes = {n: self._code(d, written[n]) for n, d in branch.items() if n in written}
            if None in codes.values():
                continue
            if branch.keys() - written:
                own = self._own({name: branch[name]._value(code) for name, code in codes.items()})
                codes |= {
                    n: d._encode(own.get(n, own)) for n, d in branch.items() if n not in codes
                }
            if None not in codes.values():
                yield self._space.setting(index, codes)

    def _code(self, dimension: Dimension, written: Any) -> Any:
        if not isinstance(dimension, Categorical) or dimension._ordered:
            return dimension._encode(read_value(written))
        same = (c for c, choice in enumerate(dimension.choices) if self._same(written, choice))
        return next(same, None)

    def _same(self, written: Any, value: Any) -> bool:
        ours = self._writer.value(value)
        if isinstance(ours, dict) and "digest" in ours:  # its repr may hold an address
            return isinstance(written, dict) and written.get("digest") == ours["digest"]
        return json.dumps(written) == json.dumps(ours)

    def _own(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Return the estimator's values, once some have been set, which may replace its steps."""
        with suppress(ValueError, AttributeError):
            return own_values(configured(self._estimator, params), inert=True)
        return {}
