"""The whole of a finite space."""

from collections.abc import Callable, Iterator

from sklearn_sdaro._records import Candidate
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Queue, Request, SearchSpec, Strategy


class WholeGrid(Strategy):
    """Every setting, in the order of ``ParameterGrid``. The grid is read as it is needed."""

    def __init__(self, spec: SearchSpec) -> None:
        super().__init__(spec)
        self._rest = Queue(self.space.grid())

    def _propose(self, request: Request) -> Iterator[Candidate]:
        return map(Candidate, filter(request.claim, self._rest))

    def _foreseen(self, claim: Callable[[Setting], bool], given: int) -> Iterator[Setting]:
        return filter(claim, self._rest.peek())
