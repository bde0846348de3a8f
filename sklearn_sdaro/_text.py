"""Writing users' text so that it stays text."""

import re
from collections.abc import Mapping
from typing import Any


def for_terminal(text: str) -> str:
    """Spell out control characters, which would move the cursor or break the line."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def for_markdown(text: str) -> str:
    """Escape what Markdown or HTML would act on."""
    return re.sub(r"([\\`*\[\]<>|&#!~$]|\b_|_\b)", r"\\\1", for_terminal(text))


def for_plot(text: str) -> str:
    """Escape what matplotlib would read as mathematics."""
    return for_terminal(text).replace("$", r"\$")


def for_spreadsheet(text: str) -> str:
    """Quote a cell that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def show_params(params: Mapping[str, Any]) -> str:
    """Write a candidate's parameters in full, on one line."""
    return ", ".join(f"{name}={' '.join(repr(value).split())}" for name, value in params.items())
