"""The whole of a small, finite space."""

from collections.abc import Iterator, Sequence

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.strategy.base import Feedback, Request, SearchSpec, Strategy


class WholeGrid(Strategy):
    """Every setting, in the order of ``ParameterGrid``."""

    def __init__(self, spec: SearchSpec) -> None:
        super().__init__(spec)
        self._settings = list(self.space.grid())  # no more than n_iter
        self._next = 0

    def tell(self, batch: Sequence[Feedback]) -> None:
        """Move past what has been evaluated or refused, so that no batch rereads the grid."""
        super().tell(batch)
        while self._next < len(self._settings):
            setting = self._settings[self._next]
            if self.space.key(setting) not in self._taken and self.spec.allows(setting):
                break
            self._next += 1

    def _propose(self, request: Request) -> Iterator[Candidate]:
        ahead = (self._settings[i] for i in range(self._next, len(self._settings)))
        return map(Candidate, filter(request.claim, ahead))
