"""The raw tables by their kind and size, and which of them are set aside.

Within each kind and size, a seeded draw sets some aside for the published figures. The portfolio
and every constant come from the others.
"""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.sources import raw

_MOST_UNSEEN = 20_000
_MOST_ROWS = {"large": 50_000, "huge": 250_000}
_SET_ASIDE = {"small": 1, "medium": 2, "large": 1, "huge": 1}
_POOL = {
    ("binary", "small"): ("GermanCredit Tayko eBayAuctions attrition cells OJ"),
    ("binary", "medium"): (
        "credit_data mlc_churn wa_churn stackoverflow lending_club email "
        "yrbss Spambase Taxi-cancellation-case"
    ),
    ("binary", "large"): ("TV16 HI nassCDS Bank-bias-data"),
    ("binary", "huge"): ("Fertility mortgages"),
    ("classes", "small"): ("segment yeast car Chile"),
    ("classes", "medium"): ("hpc_data splice page-blocks satimage HealthInsurance NMES1988"),
    ("classes", "large"): ("accidentsFull gss_wages MplsStops DoctorContacts"),
    ("classes", "huge"): ("fars military"),
    ("regression", "small"): ("concrete airfoil insurance ToyotaCorolla wizmir"),
    ("regression", "medium"): (
        "ames Computers WestRoxbury abalone compactiv winequality_white "
        "deliveries hotel_rates Chicago"
    ),
    ("regression", "large"): ("diamonds casp storms Chem97 nlswork VietNamI"),
    ("regression", "huge"): ("flights LaptopSales"),
}


class Task(NamedTuple):
    """A table, with its kind of target and its size."""

    kind: str
    size: str

    @property
    def classifies(self) -> bool:
        """Whether the target is a class."""
        return self.kind != "regression"


def _halves() -> tuple[dict[str, Task], dict[str, Task]]:
    halves: tuple[dict[str, Task], dict[str, Task]] = ({}, {})
    rng = np.random.default_rng(0)
    for (kind, size), names in _POOL.items():
        for name, place in zip(names.split(), rng.permutation(len(names.split())), strict=True):
            halves[int(place < _SET_ASIDE[size])][name] = Task(kind, size)
    return halves


DEVELOPMENT, SET_ASIDE = _halves()
TASKS = DEVELOPMENT | SET_ASIDE


def draw(name: str, seed: int, n_rows: int | None = None) -> list[Any]:
    """Return X and y to learn from, then X and y that stay unseen."""
    (X, y), task = raw(name), TASKS[name]
    rows = np.random.default_rng(seed).permutation(len(y))
    most = len(y) - min(len(y) // 4, _MOST_UNSEEN)
    n_rows = min(n_rows or _MOST_ROWS.get(task.size, most), most)
    seen, unseen = rows[:n_rows], rows[n_rows:][:_MOST_UNSEEN]
    if task.classifies:  # no model can give a chance to a class that it has not met
        unseen = unseen[y.iloc[unseen].isin(y.iloc[seen]).to_numpy()]
    return [part.iloc[some].reset_index(drop=True) for some in (seen, unseen) for part in (X, y)]
