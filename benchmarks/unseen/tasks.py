"""The ten models of benchmarks/tuning, each on two tables with thousands of rows to spare.

A seeded coin sends one table of each pair to the development half and the other to the held-out
half. Each seed draws its own rows and splits, which all tuners share.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import get_scorer
from sklearn.model_selection import KFold, StratifiedKFold, train_test_split

from benchmarks.large.tasks import Draw
from benchmarks.sources import SOURCES, table
from benchmarks.tuning.tasks import KINDS, Space

ROWS, MOST_UNSEEN, N_ITER = 500, 4_000, 50
_TABLES = {
    "svc": ("hpc_data", "spam7"),
    "pca_svr": ("diamonds", "Computers"),
    "boosting15": ("credit_data", "mlc_churn"),
    "boosting6": ("ames", "hotel_rates"),
    "forest": ("Wage", "deliveries"),
    "sgd": ("email", "wa_churn"),
    "mlp": ("nycflights", "Chicago"),
    "select_knn": ("yrbss", "HI"),
    "three_models": ("k401ksubs", "TV16"),
    "failing_nusvc": ("lending_club", "stackoverflow"),
}


def draw(dataset: str, seed: int, rows: int = ROWS) -> Draw:
    """Draw a search's rows, at least 2,000 unseen ones, and five splits."""
    (X, y), classes = table(dataset), SOURCES[dataset].classification
    sizes = {"train_size": rows, "test_size": min(len(y) - rows, MOST_UNSEEN)}
    parts = train_test_split(X, y, random_state=seed, stratify=y if classes else None, **sizes)
    cv = (StratifiedKFold if classes else KFold)(5, shuffle=True, random_state=seed)
    return Draw(*parts, list(cv.split(parts[0], parts[2])))


def unseen_loss(model: Any, scoring: str, rows: Draw) -> float:
    """Return a fitted model's distance from the perfect score."""
    score = get_scorer(scoring)(model, rows.X_unseen, rows.y_unseen)
    return float(-score if scoring.startswith("neg_") else 1 - score)


@dataclass(frozen=True)
class Task:
    """A model, its alternative spaces, a metric and a table."""

    dataset: str
    model: Any
    spaces: list[Space]
    scoring: str


def _halves() -> tuple[dict[str, Task], dict[str, Task]]:
    halves: tuple[dict[str, Task], dict[str, Task]] = ({}, {})
    coins = np.random.default_rng(0).integers(2, size=len(_TABLES))
    for coin, (kind, pair) in zip(coins, _TABLES.items(), strict=True):
        for half, dataset in zip(halves, (pair[coin], pair[1 - coin]), strict=True):
            half[f"{kind}/{dataset}"] = Task(dataset, *KINDS[kind][1:])
    return halves


DEVELOPMENT, HELD_OUT = _halves()
TASKS = DEVELOPMENT | HELD_OUT
