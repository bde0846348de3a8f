"""Progress bars that suit where they are shown: a terminal, a notebook or a log file."""

import sys
from importlib.util import find_spec
from typing import Any

from tqdm import tqdm

_LIVE_INTERVAL = 0.1  # seconds between redraws
_LOG_INTERVAL = 10.0  # seconds between lines, where the output is a file


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def interval() -> float:
    """Return the seconds to leave between redraws."""
    # A notebook's stream is no terminal, yet it redraws a line as one does.
    return _LIVE_INTERVAL if sys.stderr.isatty() or _in_notebook() else _LOG_INTERVAL


def open_bar(**options: Any) -> Any:
    """Return a tqdm bar on standard error."""
    if interval() == _LOG_INTERVAL:
        return tqdm(file=_Lines(), ncols=100, ascii=True, mininterval=_LOG_INTERVAL, **options)
    if _in_notebook() and find_spec("ipywidgets"):  # without them, this import warns
        from tqdm.auto import tqdm as widget

        return widget(**options)
    return tqdm(**options)


class _Lines:
    """Turns a bar's redraws into whole lines."""

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)
