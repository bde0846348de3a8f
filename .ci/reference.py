"""Write docs/api.md from the docstrings. With --check, fail if the page is out of date."""

import inspect
import logging
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from griffe import Docstring

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
MODULES = [f"sklearn_sdaro{name}" for name in ("", ".inspection", ".problems", ".validation")]
FIRST = [
    *("SDAROSearchCV", "AutoSearchCV", "default_models", "OneOf", "Real", "Integer"),
    *("Categorical", "summarize", "estimate_score", "ScoreEstimate", "compare_models"),
]
LAST = ["minimize", "SDARO"]
HEADS = {"parameters": "Argument", "other parameters": "Less common", "attributes": "Attribute"}
INTRODUCTION = """# API

<!-- Written by .ci/reference.py. To change it, edit the docstrings. -->

Every public name is here, the everyday ones first. `help()` on each also shows an example. Anything
else in the package is internal, and may change.
"""
_SEVERAL_NAMES = re.compile(r"^(\w+(?:,\s+[\w.]+)+)(?=\n    |\s:)", re.MULTILINE)


def cell(text: Any) -> str:
    """Put some text on one line of a table."""
    return " ".join(str(text or "").split()).replace("``", "`").replace("|", r"\|")


def entry(name: str, thing: Any) -> Iterator[str]:
    """Yield the paragraphs on one name."""
    arguments = inspect.signature(thing).parameters
    # The parser wants one name for each entry, and then makes a row of each that it finds.
    text = _SEVERAL_NAMES.sub(lambda m: re.sub(r",\s+", "_AND_", m[1]), inspect.getdoc(thing) or "")
    yield f"### `{name}`"
    for section in Docstring(text).parse("numpy", warnings=False):
        kind = section.kind.value
        if kind == "text":
            yield section.value.replace("``", "`")
        elif kind in HEADS:
            rows = [f"| {HEADS[kind]} | Meaning |", "|---|---|"]
            for item in section.value:
                label = ", ".join(f"`{part}`" for part in item.name.split("_AND_"))
                given = arguments.get(item.name) if kind != "attributes" else None
                label += (
                    f" = `{given.default!r}`" if given and given.default is not given.empty else ""
                )
                kinds = f"*{cell(item.annotation)}.* " if item.annotation else ""
                rows.append(f"| {label} | {kinds}{cell(item.description)} |")
            yield "\n".join(rows)
        elif kind in ("returns", "raises"):
            for item in section.value:
                what = cell(item.annotation or item.name)
                yield f"**{kind.title()}** *{what}.* {cell(item.description)}"


def page() -> str:
    """Return the whole text."""
    parts = [INTRODUCTION.strip()]
    for module in map(import_module, MODULES):
        order = [*FIRST, *(name for name in module.__all__ if name not in FIRST + LAST), *LAST]
        parts.append(f"## `{module.__name__}`")
        for name in (name for name in order if name in module.__all__):
            parts += entry(name, getattr(module, name))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    logging.disable()
    if "--check" not in sys.argv:
        PAGE.write_text(page(), "utf-8")
    elif PAGE.read_text("utf-8") != page():
        sys.exit("docs/api.md is out of date. Run python .ci/reference.py.")
