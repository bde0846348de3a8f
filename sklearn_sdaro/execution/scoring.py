"""Calling a scorer, with ``GridSearchCV``'s handling of one that raises."""

import traceback
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Scores


@dataclass(frozen=True)
class Scored:
    """A scorer's result. If it raised an ``error``, ``error_score`` stands for what is missing."""

    scores: Scores
    error: str | None


def score(
    scorer: Any, error_score: Any, estimator: Any, rows: tuple[Any, Any], params: dict[str, Any]
) -> Scored:
    """Score an estimator on ``rows``, which are X and y."""
    errors = []
    try:
        found = scorer(estimator, *rows[: 1 if rows[1] is None else 2], **params)
    except Exception:
        if error_score == "raise":
            raise
        found, errors = error_score, [traceback.format_exc()]
    if isinstance(found, dict) and _compat.named_scorers(scorer) is not None:
        # Each of several metrics that raises leaves its traceback in place of a number.
        errors = [value for value in found.values() if isinstance(value, str)]
        found = {k: error_score if isinstance(v, str) else v for k, v in found.items()}
    error = next(iter(errors), None)
    if isinstance(found, dict):
        return Scored({name: _number(value, name) for name, value in found.items()}, error)
    return Scored(_number(found, scorer), error)


def _number(value: Any, scorer: Any) -> float:
    with suppress(AttributeError, ValueError):
        value = value.item()
    if not isinstance(value, Number):
        raise ValueError(
            f"scoring must return a number, got {value} ({type(value)}) from {scorer}."
        )
    return float(value)  # type: ignore[arg-type]
