"""Whether a module is the user's own, which may be edited, or an installed library."""

import json
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_OURS = __name__.partition(".")[0]


def is_library(module: str | None, file: str | None = None) -> bool:
    """Whether the module of this name is installed. It is not imported to find out.

    Its ``file``, where that is known, tells a module that was loaded by path from a namesake.
    """
    package = str(module).partition(".")[0]
    if package == _OURS or package in sys.builtin_module_names:
        return True
    if package in ("__main__", "__mp_main__"):
        return False
    place = file or _place(sys.modules.get(str(module)) or sys.modules.get(package), package)
    return place is not None and _is_installed(place) and package not in _built_from_a_folder()


def _place(module: Any, package: str) -> str | None:
    spec = getattr(module, "__spec__", None)
    if module is None:
        with suppress(ImportError, ValueError):
            spec = find_spec(package)
    folders = list(getattr(spec, "submodule_search_locations", None) or [None])
    return getattr(spec, "origin", None) or getattr(module, "__file__", None) or folders[0]


@lru_cache(maxsize=4096)
def _is_installed(place: str) -> bool:
    path = Path(place)
    if place in ("built-in", "frozen") or {"site-packages", "dist-packages"} & set(path.parts):
        return True
    standard = Path(sysconfig.get_path("stdlib"))
    return path.is_relative_to(standard) or path.is_relative_to(Path(sys.base_prefix, "DLLs"))


@cache
def _built_from_a_folder() -> set[str]:
    """Name the packages from ``pip install .``, whose code may change under the same version."""
    packages: set[str] = set()
    for distribution in metadata.distributions():
        with suppress(ValueError, OSError):
            source = json.loads(distribution.read_text("direct_url.json") or "{}")
            # conda builds every package from a folder.
            if "dir_info" in source and "conda" not in (distribution.read_text("INSTALLER") or ""):
                packages.update(Path(file.parts[0]).stem for file in distribution.files or ())
    return packages


def library_name(thing: Any, module: str | None, name: str) -> str | None:
    """Return the name under which a library offers an object; None if it offers no such thing.

    Private modules are left out where they can be, since libraries rearrange them.
    """
    if not is_library(module):
        return None
    path = str(module).split(".")
    private = next((i for i, part in enumerate(path) if i and part.startswith("_")), len(path))
    for candidate in (".".join(path[:private]), str(module)):
        found = sys.modules.get(candidate)
        for part in name.split("."):
            found = getattr(found, part, None)
        if found is thing:
            return f"{candidate}.{name}"
    return None


def versions(modules: Iterable[str]) -> dict[str, str]:
    """Return the versions of the packages that some modules belong to, apart from Python's."""
    packages = {module.partition(".")[0] for module in modules}
    found = {name: _version(name) for name in sorted(packages - sys.stdlib_module_names - {_OURS})}
    return {name: version for name, version in found.items() if version is not None}


def _version(package: str) -> str | None:
    if isinstance(version := getattr(sys.modules.get(package), "__version__", None), str):
        return version
    return next(map(metadata.version, _distributions().get(package, ())), None)


_distributions = cache(metadata.packages_distributions)
