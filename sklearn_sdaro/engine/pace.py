"""How many candidates a search that is not repeatable proposes, so that no worker waits."""

import math
from dataclasses import dataclass

# Proposing should take about a tenth of the time at most. Each proposal refits the model, so
# where fits end faster than that allows, several candidates are proposed together.
_PROPOSING_SHARE = 0.1
_MOST_AT_ONCE = 16  # the workers get these before the next are chosen
_MEMORY = 0.8  # of the running means


@dataclass
class Pace:
    """Running means of the seconds that a fit and a proposal take."""

    fit: float = math.inf
    proposal: float = 0.0

    def note_fit(self, seconds: float) -> None:
        """Take in a fit's time."""
        seconds = max(seconds, 1e-4)
        self.fit = seconds if self.fit == math.inf else _blend(self.fit, seconds)

    def note_proposal(self, seconds: float) -> None:
        """Take in a proposal's time."""
        self.proposal = _blend(self.proposal, seconds)

    def wanted(self, n_workers: int, load: int, fits_each: int, batch_size: int) -> int:
        """Return how many candidates to propose now, where each brings ``fits_each`` jobs."""
        ending = n_workers * self.proposal / self.fit  # fits that end during one proposal
        short = n_workers + int(min(ending, n_workers)) - load
        if short <= 0:
            return 0
        worthwhile = min(math.ceil(ending / _PROPOSING_SHARE / fits_each), batch_size)
        return min(max(math.ceil(short / fits_each), worthwhile), _MOST_AT_ONCE)


def _blend(mean: float, value: float) -> float:
    return _MEMORY * mean + (1 - _MEMORY) * value
