"""What a task is, and the ways in which its rows are drawn."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import model_selection as splitters
from sklearn.base import clone
from sklearn.metrics import get_scorer

from benchmarks.tasks import sources
from benchmarks.tasks.models import Model
from sklearn_sdaro import SDAROSearchCV

Rows = tuple[Any, Any]  # X and y


class Draw(NamedTuple):
    """One seed's rows, which all tuners share. No search sees the unseen ones."""

    X: Any
    X_unseen: Any
    y: Any
    y_unseen: Any
    cv: Any = None

    @property
    def splits(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The train and test rows of each split."""
        return list(splitters.check_cv(self.cv).split(self.X, self.y))


@dataclass(frozen=True)
class Shuffled:
    """Rows drawn at random, with shuffled splits."""

    rows: int
    most_unseen: int = 10**9
    most_share: float = 1.0  # of a short table, that a search may get
    n_splits: int = 5
    form: sources.Form = "numbers"
    stratified: bool = True
    same_for_all_seeds: bool = False
    random_labels: bool = False

    def __call__(self, table: str, seed: int) -> Draw:
        """Draw."""
        (X, y), classes = sources.tidy(table, self.form), sources.SOURCES[table].classification
        y = np.random.default_rng(0).permutation(y) if self.random_labels else y
        seed = 0 if self.same_for_all_seeds else seed
        rows = min(self.rows, int(self.most_share * len(y)))
        parts = splitters.train_test_split(
            X,
            y,
            train_size=rows,
            test_size=min(len(y) - rows, self.most_unseen),
            stratify=y if classes and self.stratified else None,
            random_state=seed,
        )
        folds = splitters.StratifiedKFold if classes else splitters.KFold
        return Draw(*parts, folds(self.n_splits, shuffle=True, random_state=seed))


@dataclass(frozen=True)
class Apart:
    """Unseen rows that lie apart as the splits' test rows do: in other groups, or later in time."""

    group: str | None = None
    time: tuple[str, ...] = ()
    rows: int = 7000

    def __call__(self, table: str, seed: int) -> Draw:
        """Draw. About 30% of the rows stay unseen."""
        (X, y), frame = sources.tidy(table, "numbers"), sources.tidy(table, "text")[0]
        rows = np.random.default_rng(seed).permutation(len(y))
        if self.group:
            groups = frame[self.group].to_numpy()
            halves = splitters.GroupShuffleSplit(1, test_size=0.3, random_state=seed)
            seen, unseen = (rows[part] for part in next(halves.split(rows, groups=groups[rows])))
            seen = seen[: self.rows]
            cv = list(splitters.GroupKFold(5).split(seen, groups=groups[seen]))
        else:
            rows, cv = rows[: int(min(0.9 * len(rows), self.rows / 0.7))], splitters.KFold(5)
            if self.time:
                rows = rows[np.lexsort(frame[list(self.time)].to_numpy()[rows].T[::-1])]
                cv = splitters.TimeSeriesSplit(5)
            seen, unseen = np.split(rows, [int(0.7 * len(rows))])
        return Draw(X[seen], X[unseen], y[seen], y[unseen], cv)


@dataclass(frozen=True)
class Raw:
    """Rows of a table as ``read_csv`` gives it, for tuners that choose their own splits."""

    size: str
    rows: int
    most_unseen: int = 20_000

    def __call__(self, table: str, seed: int) -> Draw:
        """Draw."""
        X, y = sources.raw(table)
        rows = np.random.default_rng(seed).permutation(len(y))
        seen, unseen = np.split(rows, [min(self.rows, len(y) - min(len(y) // 4, self.most_unseen))])
        unseen = unseen[: self.most_unseen]
        if sources.SOURCES[table].classification:  # no model can predict a class it has not met
            unseen = unseen[y.iloc[unseen].isin(y.iloc[seen]).to_numpy()]
        return Draw(*(a.iloc[b].reset_index(drop=True) for a in (X, y) for b in (seen, unseen)))


@dataclass(frozen=True)
class InTime:
    """Rows of a raw table in the order of a column, with the last fifth unseen."""

    time: str
    rows: int = 15_000

    def __call__(self, table: str, seed: int) -> Draw:
        """Draw."""
        X, y = sources.raw(table)
        times = X[self.time]
        times = times if times.dtype.kind in "if" else pd.to_datetime(times, format="mixed")
        rows = np.random.default_rng(seed).permutation(len(y))[: self.rows]
        rows = rows[np.argsort(times.to_numpy()[rows], kind="stable")]
        seen, unseen = np.split(rows, [int(0.8 * len(rows))])
        if sources.SOURCES[table].classification:
            unseen = unseen[y.iloc[unseen].isin(y.iloc[seen]).to_numpy()]
        return Draw(*(a.iloc[b].reset_index(drop=True) for a in (X, y) for b in (seen, unseen)))


@dataclass(frozen=True)
class Task:
    """A kind of model on a table, and how its rows are drawn."""

    kind: str
    table: str
    spec: Model
    sample: Shuffled | Apart | Raw | InTime

    @property
    def classifies(self) -> bool:
        """Whether the target is a class."""
        return sources.SOURCES[self.table].classification

    @property
    def model(self) -> Any:
        """A new, untuned model."""
        return clone(self.spec.classifier if self.classifies else self.spec.regressor)

    @property
    def scoring(self) -> str:
        """The name of the metric."""
        usual = "neg_log_loss" if self.classifies else "neg_root_mean_squared_error"
        return self.spec.scoring or usual

    def draw(self, seed: int, **changes: Any) -> Draw:
        """Draw a seed's rows, with any fields of the sample changed."""
        return replace(self.sample, **changes)(self.table, seed)

    def search(self, draw: Draw, seed: int, **options: Any) -> SDAROSearchCV:
        """Run our search on the rows."""
        options = {"cv": draw.cv, "scoring": self.scoring, "random_state": seed} | options
        search = SDAROSearchCV(self.model, self.spec.space or "auto", **options)
        return search.fit(draw.X, draw.y)

    def loss(self, score: Any) -> Any:
        """Return a score's distance from the perfect one, whose ratios mean something."""
        return (not self.scoring.startswith("neg_")) - score

    def unseen_loss(self, fitted: Any, draw: Draw) -> float:
        """Return a fitted model's loss on the unseen rows."""
        return float(self.loss(get_scorer(self.scoring)(fitted, draw.X_unseen, draw.y_unseen)))

    def try_out(self, params: dict[str, Any], train: Rows, test: Rows) -> float:
        """Fit a candidate and return its loss."""
        fitted = self.model.set_params(**clone(params, safe=False)).fit(*train)
        return float(self.loss(get_scorer(self.scoring)(fitted, *test)))


@dataclass(frozen=True)
class Suite:
    """Tasks by name. Constants are chosen on the first half, and figures come from the second."""

    development: dict[str, Any] = field(default_factory=dict)
    held_out: dict[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return (self.development | self.held_out)[name]
