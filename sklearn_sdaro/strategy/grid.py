"""The whole of a small, finite space."""

from collections.abc import Iterator, Sequence

from sklearn_sdaro.strategy.base import Brief, Candidate, Feedback, Strategy, Turn


class WholeGrid(Strategy):
    """Every setting, in the order of ``ParameterGrid``."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._settings = list(self.space.grid())  # no more than n_iter
        self._next = 0

    def tell(self, batch: Sequence[Feedback]) -> None:
        """Move past what has been evaluated or refused, so that no batch rereads the grid."""
        super().tell(batch)
        while self._next < len(self._settings):
            setting = self._settings[self._next]
            if self.space.key(setting) not in self._taken and self.brief.allows(setting):
                break
            self._next += 1

    def _propose(self, turn: Turn) -> Iterator[Candidate]:
        ahead = (self._settings[i] for i in range(self._next, len(self._settings)))
        return map(Candidate, filter(turn.claim, ahead))
