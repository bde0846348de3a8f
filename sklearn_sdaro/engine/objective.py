"""Which of a fit's metrics the search optimises."""

import math
from collections.abc import Callable
from typing import Any

from sklearn_sdaro._records import Fit, pick


class Objective:
    """The search's metrics. A callable's are known only once it has returned.

    Unless it is ``needed``, to steer or stop the search, the user may leave it ``open``.
    """

    def __init__(
        self,
        objective: str | None,
        refit: Any,
        error_score: Any,
        check_refit: Callable[..., None],
        needed: bool,
    ) -> None:
        self.open, self._needed = False, needed
        self.metrics = ["score"]
        self.name = "score"
        self.several = False
        self._asked, self._refit, self._check_refit = objective, refit, check_refit
        self._error_score = error_score

    @property
    def expected(self) -> str | None:
        """The metric that will be optimised if there turn out to be several."""
        return self._asked or (self._refit if isinstance(self._refit, str) else None)

    def settle(self, metrics: list[str] | None) -> None:
        """Choose among the metrics; None means that there is only one."""
        if metrics is None:
            if self._asked not in (None, "score"):
                raise ValueError(
                    f"objective={self._asked!r} picks one of several metrics, but scoring has "
                    "only one. Leave objective out."
                )
            return
        self._check_refit(metrics)
        name = self.expected
        if name is None and (len(metrics) == 1 or not self._needed):
            name, self.open = metrics[0], len(metrics) > 1
        if name not in metrics:
            given = "refit does not name one" if name is None else f"got objective={name!r}"
            raise ValueError(
                f"With several metrics, set objective to the one to optimise, one of {metrics}; "
                f"{given}."
            )
        self.metrics, self.name, self.several = metrics, str(name), True

    def of(self, fit: Fit) -> float:
        """Return a fit's score on the objective; ``error_score`` if it failed."""
        if fit.test is None:
            return math.nan if self._error_score == "raise" else float(self._error_score)
        if isinstance(fit.test, dict):
            if not self.several:
                self.settle(list(fit.test))
        # A callable that raised leaves error_score, which says nothing about its metrics.
        elif not math.isnan(fit.test) and fit.test != self._error_score:
            self.settle(None)
        return pick(fit.test, self.name)
