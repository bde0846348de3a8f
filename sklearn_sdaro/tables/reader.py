"""From a parsed table to numbers, category codes and TF-IDF, as learnt from the training rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from sklearn_sdaro.tables.kind import UNKNOWN
from sklearn_sdaro.tables.parsed import ParsedTable, digest_of
from sklearn_sdaro.tables.text import TermWeights, TextSummary
from sklearn_sdaro.tables.units import Units


@dataclass(frozen=True, eq=False)
class Features:
    """Some rows as a `Reader` gives them. Many models share them, so none may change them."""

    dense: ndarray  # numbers and codes, and then the summary of any text
    terms: Any  # the TF-IDF of all the text, or None

    @property
    def nbytes(self) -> int:
        """Their size in memory."""
        return int(self.dense.nbytes + (0 if self.terms is None else 8 * self.terms.nnz))


class Reader:
    """All that the default models learn from a table's columns, whatever their family.

    ``categorical`` marks the dense columns that hold codes, the commonest category first. One that
    was seen once, or never, has NaN, as a missing number does. Those after the first ``n_plain``
    summarise the text.
    """

    @classmethod
    def fitted(
        cls, table: ParsedTable, y: ndarray, weights: ndarray | None
    ) -> tuple["Reader", Features]:
        """Learn from some rows, and read them. Only the first model to ask for those does so."""
        learnt = [table.rows, *([y, np.asarray(weights, float)] if table.n_terms else [])]
        key = digest_of(*learnt)
        return table.once(
            key, lambda: cls()._fit(table, y, weights, key), lambda both: both[1].nbytes
        )

    def read(self, table: ParsedTable) -> Features:
        """Read other rows, once for all the models that share this reader."""
        return table.once(("read", self.key), lambda: self._read(table), lambda found: found.nbytes)

    @np.errstate(all="ignore")
    def _fit(
        self, table: ParsedTable, y: ndarray, weights: Any, key: str
    ) -> tuple["Reader", Features]:
        self.key = table.schema.token + key  # the same for readers that have learnt the same
        self._ranks = [_ranks(c.codes[table.rows]) for c in table.cells if c.codes is not None]
        columns, coded = self._columns(table)
        self._kept = [place for place, values in enumerate(columns) if _varies(values)]
        self.categorical, self.n_plain = np.array(coded, bool)[self._kept], len(self._kept)
        self._ends = np.array([_ends(columns[place]) for place in self._kept]).reshape(-1, 2).T
        counts = _term_counts(table)
        self._weights, self._summary = [*map(TermWeights, counts)], None
        dense, terms = self._dense(columns, len(y)), self._terms(counts)
        if terms is not None:
            self._summary = TextSummary()
            dense = np.hstack([dense, self._summary.fit_transform(terms, y, weights)])
            self.categorical = np.pad(self.categorical, (0, dense.shape[1] - self.n_plain))
        if not dense.shape[1]:
            raise ValueError("Every column of X is constant or an identifier, so none can be used.")
        self._units = Units(dense, self.categorical)
        return self, Features(self._units.transform(dense), terms)

    @np.errstate(all="ignore")
    def _read(self, table: ParsedTable) -> Features:
        dense = self._dense(self._columns(table)[0], len(table.rows))
        terms = self._terms(_term_counts(table))
        if self._summary:
            dense = np.hstack([dense, self._summary.transform(terms)])
        return Features(self._units.transform(dense), terms)

    def _columns(self, table: ParsedTable) -> tuple[list[ndarray], list[bool]]:
        """Return every column of numbers or codes, and which are codes."""
        columns, coded, ranks = list[ndarray](), list[bool](), iter(self._ranks)
        for cells in table.cells:
            columns += [values[table.rows] for values in cells.numbers]
            coded += [False] * len(cells.numbers)
            if cells.codes is not None:
                columns.append(next(ranks).take(cells.codes[table.rows], mode="clip"))
                coded.append(True)
        return columns, coded

    def _dense(self, columns: list[ndarray], n_rows: int) -> ndarray:
        """Join the columns that vary. The ends of the training values stand for the infinities."""
        dense = np.array([columns[place] for place in self._kept]).reshape(-1, n_rows).T
        if (infinite := np.isinf(dense)).any():
            dense = np.where(infinite, np.where(dense < 0, *self._ends), dense)
        return dense

    def _terms(self, counts: list[Any]) -> Any:
        blocks = [own.transform(each) for own, each in zip(self._weights, counts, strict=True)]
        return sparse.hstack(blocks, "csr") if sum(block.shape[1] for block in blocks) else None


def _term_counts(table: ParsedTable) -> list[Any]:
    texts = ((c.terms, c.text_of_row[table.rows]) for c in table.cells if c.text_of_row is not None)
    return [terms[places] for kinds, places in texts for terms in kinds]


def _ranks(codes: ndarray) -> ndarray:
    """Return each code's rank by its count, or NaN. The last is for any code that is higher."""
    counts = np.bincount(codes, minlength=UNKNOWN + 1)
    counts[UNKNOWN], first = 0, np.full(len(counts), len(codes))
    first[codes[::-1]] = np.arange(len(codes))[::-1]  # ties go by these rows alone
    repeated = np.lexsort([first, -counts])[: (counts > 1).sum()]
    ranks = np.full(len(counts) + 1, np.nan)
    ranks[repeated] = np.arange(len(repeated))
    return ranks


def _ends(values: ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (finite.min(), finite.max()) if finite.size else (-1.0, 1.0)


def _varies(values: ndarray) -> bool:
    missing = np.isnan(values)
    return not missing.all() and bool(missing.any() or values.min() < values.max())
