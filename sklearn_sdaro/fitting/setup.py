"""All that decides a search's scores."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sklearn import get_config

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro._records import Split
from sklearn_sdaro.fitting.boosted_space import Boosting
from sklearn_sdaro.fitting.data import Data, labels_of
from sklearn_sdaro.scoring.scorer import Scorer
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.tables.timeline import Timeline


@dataclass(frozen=True)
class FitSetup:
    """What all of a search's fits have in common."""

    estimator: Any
    scorer: Scorer
    error_score: Any
    train_scores: bool = False
    predictions: bool = False  # whether to return those on the test rows
    models: bool = False  # whether to return the fitted model


@dataclass(frozen=True)
class Setup:
    """A search's arguments, checked and read. ``seed`` is None where the user gave none."""

    fitting: FitSetup
    scoring: Any  # as it names the search's log
    space: Space
    data: Data
    cv: Any
    seed: int | None
    boosting: Boosting | None = None  # under early stopping
    has_copies: bool = False  # whether our own splits keep copies of a row together
    timeline: Timeline | None = None  # if our own splits go forward in time

    @cached_property
    def labels(self) -> Any:
        """The target if it is one column of classes, and otherwise None."""
        return labels_of(self.fitting.estimator, self.data.y)

    @cached_property
    def encoded_labels(self) -> tuple[Any, Any]:
        """The sorted classes of such a target, and the place of each row's among them."""
        return encode_labels(self.labels)

    def parts(self, splits: list[Split] | None) -> dict[str, Any]:
        """Name what every format digests. Without ``splits``, the splitter stands for them."""
        fitting, params = self.fitting, self.data.params
        return {
            "estimator": [fitting.estimator, get_config()["transform_output"]],
            "space": self.space.branches,
            "data": [self.data.X, self.data.y],
            "fit parameters": [
                {name: value for name, value in given.items() if value is not None}
                for given in (params.fit, params.split, params.score)
            ],
            "splits": splits or self.cv,
            "scoring": [self.scoring, fitting.error_score, fitting.train_scores],
            "seed": self.seed,
        }
