"""How a fitted model contains smaller ones. Early stopping and shared fits both rest on this."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

# Arguments of fit that stop, steer or continue a model's growth.
STEERING = {
    *("eval_set", "eval_X", "X_val", "callbacks", "monitor", "early_stopping_rounds"),
    *("init_model", "xgb_model", "use_best_model"),
}


class Nesting(ABC):
    """A family in which a model of one size is exactly the start of a larger one."""

    names: tuple[str, ...] = ("n_estimators",)  # of the size, the usual one first
    default_size = 100
    unread: tuple[str, ...] = ()  # further parameters that only predicting reads
    grows = True  # whether a fit's time goes with its size, and `cut` leaves a model to keep

    def name_of_size(self, given: Mapping[str, Any]) -> str:
        """Return the name by which the user has set the size, or else the usual one."""
        return next((name for name in self.names if given.get(name) is not None), self.names[0])

    def objection(self, model: Any) -> str | None:
        """Say why a model that is cut short would not equal a smaller one."""
        return None

    def regime(self, model: Any, size: int) -> Hashable:
        """Return what differs between sizes, if the library derives other defaults from them."""
        return None

    def contains(self, fitted: Any, size: int) -> bool:
        """Whether `cut` will give that size of a model that has had an ordinary fit."""
        return True

    @abstractmethod
    def cut(self, model: Any, size: int) -> None:
        """Make a fitted model predict as a smaller one. It may then be cut again."""
