"""Tables as terminal text, Markdown and CSV."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

from sklearn_sdaro._text import for_markdown, for_spreadsheet, for_terminal
from sklearn_sdaro.validation.runs import Run


@dataclass(frozen=True)
class Table:
    """A titled table of text, with a note on how to read it."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def as_text(self) -> str:
        """Align the columns with spaces."""
        lines = [[for_terminal(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([self.title, *body])

    def as_markdown(self) -> str:
        """Write a section."""
        rows = (self.header, ["---"] * len(self.header), *self.rows)
        body = "\n".join(f"| {' | '.join(map(for_markdown, row))} |" for row in rows)
        return "\n\n".join(filter(None, [f"## {self.title}", self.note, body]))


@dataclass(frozen=True)
class Document:
    """A report: tables, then the names of figure files."""

    title: str
    intro: str
    tables: Sequence[Table]
    figures: Sequence[str]

    def as_text(self) -> str:
        """Render the tables for a terminal."""
        return "\n\n".join(table.as_text() for table in self.tables)

    def as_markdown(self) -> str:
        """Render everything."""
        parts = [f"# {self.title}", self.intro, *(table.as_markdown() for table in self.tables)]
        parts += [f"![{Path(name).stem}]({name})" for name in self.figures]
        return "\n\n".join(parts) + "\n"


def write_csv(runs: Sequence[Run], path: Path) -> None:
    """Write one row a run, with every field that is a single value."""
    names = [f.name for f in fields(Run) if f.name not in ("x", "curve", "iteration_curve")]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        for run in runs:
            cells = (getattr(run, name) for name in names)
            writer.writerow(for_spreadsheet(c) if isinstance(c, str) else c for c in cells)
