"""How many rounds a race against the clock can give a boosted model."""

import math
from statistics import fmean

from sklearn_sdaro._records import Trial
from sklearn_sdaro.racing.budget import TimeBudget
from sklearn_sdaro.racing.policy import RacePolicy


def seconds_to_grow(policy: RacePolicy) -> float:
    """Return how long a first fit may grow, if its candidate or the leader is to be completed."""
    time = policy.time
    shares = time.costs.shares(policy.order(0))
    own = time.left * shares[0] / (shares[0] + time.span(shares[1:]))
    return min(own, time.left - policy.reserve)


def affordable_rounds(time: TimeBudget, trial: Trial, splits: list[int]) -> float:
    """Return the rounds that there is time for, in a trial's fits on some splits."""
    grown = {split: fit for split, fit in trial.fits.items() if fit.curve}
    each = fmean(
        (fit.fit_time + fit.score_time) / len(fit.curve.test) / share
        for fit, share in zip(grown.values(), time.costs.shares([*grown]), strict=True)
        if fit.curve
    )
    seconds = each * time.span(time.costs.shares(splits))
    return time.left / seconds if seconds else math.inf
