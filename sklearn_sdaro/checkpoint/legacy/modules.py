"""Lets pickle import the modules that earlier releases' pickles name, and that have since moved."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "assessment": "inspection",
    "assessment.findings": "inspection.findings",
    "auto": "checkpoint.legacy",
    "auto.scoring": "checkpoint.legacy.released",
    "checkpoint.carrying": "checkpoint.history",
    "core.adaptive.shape": "checkpoint.legacy.shape",
    "estimators.tabular": "tables",
    "estimators.tabular.encodings": "checkpoint.legacy.encoder",
    "estimators.tabular.model": "checkpoint.legacy.default_model",
    "estimators.tabular.reader": "checkpoint.legacy.table_reader",
    "search.stopping": "search.search_state",
}
_PACKAGE = "sklearn_sdaro."


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        known = name.startswith(_PACKAGE) and name.removeprefix(_PACKAGE) in _MOVED
        return ModuleSpec(name, self, is_package=True) if known else None

    def exec_module(self, module: ModuleType) -> None:
        today = import_module(_PACKAGE + _MOVED[module.__name__.removeprefix(_PACKAGE)])
        vars(module).update({k: v for k, v in vars(today).items() if not k.startswith("__")})


def install() -> None:
    """Answer for those names, after Python's own finders have failed to."""
    sys.meta_path.append(_Moved())
