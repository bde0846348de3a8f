"""List the benchmarks, or run one: python -m benchmarks [NAME [--help]].

To run them, first install their peers and data: pip install -e ".[bench]"
"""

import ast
import os
import sys
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent
_HELPERS = ("", "auto.contenders")  # programs that are no benchmarks


class Part(NamedTuple):
    """A benchmark's module, and the first line of its docstring."""

    module: str
    about: str


def parts() -> dict[str, Part]:
    """Return the benchmarks by name. None is imported, as they need the bench extra."""
    found = {}
    for path in FOLDER.rglob("*.py"):
        text, steps = path.read_text("utf-8"), path.relative_to(FOLDER).with_suffix("").parts
        name = ".".join(step for step in steps if step != "__main__")
        if 'if __name__ == "__main__":' in text and name not in _HELPERS:
            about = (ast.get_docstring(ast.parse(text)) or "").splitlines()[0].replace("``", "")
            found[name] = Part(".".join(("benchmarks", *steps)), about)
    return dict(sorted(found.items()))


def main() -> None:
    """Run the command."""
    known, (name, *options) = parts(), sys.argv[1:] or [""]
    if name in known:  # as a program of its own, which its workers can import
        os.execv(sys.executable, [sys.executable, "-m", known[name].module, *options])
    print(__doc__, *(f"  {key:18}{part.about}" for key, part in known.items()), sep="\n")
    if name not in ("", "-h", "--help"):
        sys.exit(f"There is no benchmark named {name!r}.")


if __name__ == "__main__":
    main()
