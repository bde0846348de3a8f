"""The rules by which our figure does or does not reproduce a published one."""

from decimal import Decimal

from sklearn_sdaro.validation.runs import SOLVED

MEAN_RULE = (
    "The verdict compares mean errors, that is, means minus the optimum. An error below 1e-8, or "
    "below half a unit of the paper's last printed digit, is raised to that floor. Errors match "
    "when they are within a factor of 10, or of 2 where the paper's exceeds 1; otherwise ours is "
    "better or worse."
)
ITERATION_RULE = "Means match when they are within a factor of 1.5."
DESIGN_RULE = (
    "A best value matches when it is feasible and within 1e-5, relatively, of the paper's."
)


def _within(ours: float, theirs: float, factor: float) -> str:
    return "worse" if ours > theirs * factor else "better" if ours * factor < theirs else "matches"


def judge_mean(ours: float, printed: str, optimum: float) -> str:
    """Apply `MEAN_RULE`."""
    # The paper prints exact zeros and whole numbers without decimals; they are not that coarse.
    rounding = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent) if "." in printed else 0.0
    floor = max(SOLVED, rounding)
    theirs = max(float(printed) - optimum, floor)
    return _within(max(ours - optimum, floor), theirs, 2 if theirs > 1 else 10)


def judge_iterations(ours: float, printed: str) -> str:
    """Apply `ITERATION_RULE`."""
    return _within(ours, float(printed), 1.5)


def judge_design(ours: float, printed: str) -> str:
    """Apply `DESIGN_RULE`."""
    return _within(ours, float(printed), 1 + 1e-5)
