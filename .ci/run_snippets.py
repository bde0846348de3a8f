"""Run the Python blocks of Markdown pages, each page as one program in an empty folder.

A text block that directly follows one is its output, and must be what it prints. Numbers may differ
a little, as they do between versions of the libraries, and more once a search has worked by the
clock. With --update, the output is written in.
"""

import contextlib
import io
import math
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e-?\d+)?")


def agree(shown: str, printed: str, slack: int) -> bool:
    """Whether two outputs have the same words, and about the same numbers."""
    words = [NUMBER.sub("0", text).split() for text in (shown, printed)]
    pairs = zip(*(map(float, NUMBER.findall(text)) for text in (shown, printed)), strict=True)
    close = (math.isclose(*pair, rel_tol=0.05 * slack, abs_tol=0.01 * slack) for pair in pairs)
    return words[0] == words[1] and all(close)


def run(page: Path, update: bool) -> None:
    """Run one page."""
    names: dict[str, Any] = {"__name__": "__main__"}

    def checked(block: re.Match[str]) -> str:
        code, shown = block.groups()
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(code, page.name, "exec"), names)
        if shown is None:
            return block[0]
        if not (update or agree(shown, output.getvalue(), 4 if "AutoSearchCV" in names else 1)):
            sys.exit(f"{page.name} shows:\n{shown}but its code prints:\n{output.getvalue()}")
        return f"```python\n{code}```\n\n```text\n{output.getvalue()}```\n"

    print(f"-- {page.name}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        text = BLOCK.sub(checked, page.read_text("utf-8"))
        os.chdir(page.parent)
    if update:
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:] if name != "--update"]:
        run(page, "--update" in sys.argv)
