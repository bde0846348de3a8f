"""What a race against the clock tells a strategy about the time."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy import ndarray

_MOST_REFUSED = 200  # candidates, one by one; looking further would take the time that is left


class OutOfTimeError(Exception):
    """There is no time to look for more candidates, or for the fits of those that were found."""


@dataclass
class TimeLimits:
    """The circumstances of one proposal. Times are the logarithms of a fit's seconds."""

    guess: Callable[[ndarray], ndarray]  # for points of the cube
    longest: float  # that there is time for
    cheap: float  # added to every cost, so that saving on a fit far quicker counts for little
    hurried: bool  # whether max_time is nearer its end than n_iter
    tight: bool  # whether it allows only a few fits in all
    refused: int = 0

    def allows_any(self, points: ndarray) -> bool:
        """Whether there is time for any of some points."""
        return bool((self.guess(points) < self.longest).any())

    def admits(self, point: ndarray) -> bool:
        """Whether there is time for a point; raises `OutOfTimeError` after too many refusals."""
        if self.refused >= _MOST_REFUSED:
            raise OutOfTimeError
        admitted = bool(self.guess(point[None])[0] < self.longest)
        self.refused += not admitted
        return admitted
