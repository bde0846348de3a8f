"""What makes two searches the same search, for the purpose of a checkpoint."""

from dataclasses import dataclass
from typing import Any

from sklearn import get_config

from sklearn_sdaro._records import Split
from sklearn_sdaro.checkpoint.fingerprint import digest
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup
from sklearn_sdaro.space.cube import Space


@dataclass(frozen=True)
class Setup:
    """All that decides a search's scores. ``seed`` is None where the user gave none."""

    fitting: FitSetup
    scoring: Any
    space: Space
    data: Data
    cv: Any
    seed: int | None

    def is_unseeded(self, splits: list[Split]) -> bool:
        """Whether another run would draw other splits than these."""
        if hasattr(self.cv, "random_state") and getattr(self.cv, "shuffle", True):
            return self.cv.random_state is None
        return digest(self.data.splits(self.cv)) != digest(splits)

    def identify(self, splits: list[Split] | None) -> dict[str, str]:
        """Digest each part. Without ``splits``, the splitter stands for them."""
        fitting, params = self.fitting, self.data.params
        parts = {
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
        digests = {}
        for name, part in parts.items():
            try:
                digests[name] = digest(part)
            except TypeError as error:
                raise TypeError(f"checkpoint cannot identify the {name}: {error}.") from error
        return digests
