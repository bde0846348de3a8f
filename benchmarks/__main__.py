"""List the benchmarks, or run one: python -m benchmarks [NAME [ITS OPTIONS]]."""

import ast
import os
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
_HELPERS = ("", "auto.contenders")  # programs that are no benchmarks


def parts() -> dict[str, str]:
    """Return each benchmark's first line, by its name. None is imported, as some need peers."""
    found = {}
    for path in FOLDER.rglob("*.py"):
        text, steps = path.read_text("utf-8"), path.relative_to(FOLDER).with_suffix("").parts
        name = ".".join(step for step in steps if step != "__main__")
        if 'if __name__ == "__main__":' in text and name not in _HELPERS:
            found[name] = (ast.get_docstring(ast.parse(text)) or "").splitlines()[0]
    return dict(sorted(found.items()))


def main() -> None:
    """Run the command."""
    known, (name, *options) = parts(), sys.argv[1:] or [""]
    if name in known:  # as a program of its own, which its workers can import
        os.execv(sys.executable, [sys.executable, "-m", f"benchmarks.{name}", *options])
    print(
        __doc__, *(f"  {key:18}{line.replace('``', '')}" for key, line in known.items()), sep="\n"
    )
    if name not in ("", "-h", "--help"):
        sys.exit(f"There is no benchmark named {name!r}.")


if __name__ == "__main__":
    main()
