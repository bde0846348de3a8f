"""Text, as TF-IDF of its words and character n-grams."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.linear_model import Ridge
from sklearn.preprocessing import normalize

from sklearn_sdaro.tables.columns import BLANKS, Column
from sklearn_sdaro.tables.kind import Cells, Kind

MOST_CHARACTERS = 10**9  # in a column's distinct cells
_UNSPACED = r"\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"  # scripts in which each character is a word
_TOKEN = rf"[{_UNSPACED}]|[^\W{_UNSPACED}]+|[@#!?$%]"
_WORD = re.compile(rf"[{_UNSPACED}]|(?<!\S)[^\W\d_]{{2,}}")
_BUCKETS = 2**20
# Characters of a column. Pairs of words, and character n-grams, take far longer to count.
_MOST_FOR_PAIRS, _MOST_FOR_GRAMS = 20_000_000, 2_000_000
# Chosen with python -m benchmarks auto.text --set.
_MOST_TERMS = 200_000  # of each kind, in each column
_COMMON_TERMS = 100  # that trees get as they are
_FOLDS, _MOST_CLASSES = 4, 12


def mean_words(texts: Sequence[str]) -> float:
    """Return how many words some texts have each. Numbers and codes are no words."""
    return float(np.mean([len(_WORD.findall(text[:200])) for text in texts] or [0]))


class Text(Kind):
    """Counts terms by their hashes. So it learns nothing, and one count serves every split."""

    is_used = True

    def __init__(self, column: Column) -> None:
        if (size := sum(map(len, column.texts))) > MOST_CHARACTERS:
            raise ValueError(
                f"Column {column.name!r} has {size:,} characters of distinct text, and the limit "
                f"is {MOST_CHARACTERS:,}. Shorten its cells, or take a sample of the rows."
            )
        self._longest_phrase = 2 if size <= _MOST_FOR_PAIRS else 1
        self._has_grams = size <= _MOST_FOR_GRAMS
        super().__init__("text", "words" + " and character n-grams" * self._has_grams)

    def parse(self, column: Column) -> Cells:
        """Count the terms of each distinct text."""
        return Cells(terms=self.terms(column.texts), text_of_row=column.codes)

    def terms(self, texts: Sequence[str]) -> list[Any]:
        """Return a table of counts for each kind of term. Its last row is for a missing text."""
        texts = ["" if text.strip() in BLANKS else " ".join(text.split()) for text in (*texts, "")]
        found = [_counter("word", 1, self._longest_phrase).transform(texts)]
        if self._has_grams:
            found.append(_counter("char_wb", 2, 4).transform(texts))
        return found


@cache
def _counter(analyzer: str, *lengths: int) -> HashingVectorizer:
    return HashingVectorizer(
        analyzer=analyzer,
        ngram_range=lengths,
        token_pattern=_TOKEN,
        strip_accents="unicode",
        n_features=_BUCKETS,
        alternate_sign=False,
        norm=None,
        dtype=np.float32,
    )


class TermWeights:
    """The TF-IDF of those terms that are in two or more training rows."""

    def __init__(self, counts: Any) -> None:
        terms, n_rows = np.unique(counts.indices, return_counts=True)
        kept = np.sort(np.argsort(-n_rows, kind="stable")[: min(_MOST_TERMS, (n_rows > 1).sum())])
        self._terms = terms[kept]
        self._rarity = (1 + np.log((1 + counts.shape[0]) / (1 + n_rows[kept]))).astype(np.float32)

    def transform(self, counts: Any) -> Any:
        """Return rows of length 1."""
        if not len(self._terms):
            return sparse.csr_matrix((counts.shape[0], 0), dtype=np.float32)
        places = self._terms.searchsorted(counts.indices).clip(max=len(self._terms) - 1)
        kept = self._terms[places] == counts.indices
        starts, places = np.append(0, kept.cumsum())[counts.indptr], places[kept]
        values = (1 + np.log(counts.data[kept])) * self._rarity[places]
        return normalize(
            sparse.csr_matrix((values, places, starts), (counts.shape[0], len(self._terms))),
            copy=False,
        )


class TextSummary:
    """A few dense columns for models that cannot take thousands.

    They are the commonest terms, and what a linear model makes of them all. For a training row that
    model has not seen the row, so that its own target does not leak.
    """

    def fit_transform(self, terms: Any, y: ndarray, weights: ndarray | None) -> ndarray:
        """Learn from the TF-IDF of the training rows, and from class numbers or values."""
        if y.dtype.kind == "i":
            common = np.argsort(-np.bincount(y), kind="stable")[:_MOST_CLASSES]
            y = y[:, None] == (common if len(common) > 2 else common[:1])
        y = y.reshape(len(y), -1).astype(np.float32)
        self._common = np.argsort(-terms.getnnz(axis=0), kind="stable")[:_COMMON_TERMS]
        self._slopes = np.zeros((terms.shape[1], y.shape[1]), np.float32)
        folds = np.random.default_rng(0).permutation(len(y)) % _FOLDS
        scores, centre = np.zeros(y.shape), np.average(y, 0, weights)
        for held in (folds == fold for fold in range(min(_FOLDS, len(y)))):
            # The same centre for every fold, as a fold's own mean would tell of the rows left out.
            model = Ridge(fit_intercept=False, solver="lsqr", tol=1e-3, max_iter=40)
            model.fit(terms[~held], y[~held] - centre, None if weights is None else weights[~held])
            slopes = model.coef_.reshape(y.shape[1], -1).T
            scores[held], self._slopes = terms[held] @ slopes, self._slopes + slopes / _FOLDS
        return np.hstack([scores, terms[:, self._common].toarray()])

    def transform(self, terms: Any) -> ndarray:
        """Return the columns for other rows."""
        return np.hstack([terms @ self._slopes, terms[:, self._common].toarray()], dtype=float)
