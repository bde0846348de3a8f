"""A booster on `MadeColumns`. It has the rounds, and most ranges, of its library's family."""

from typing import Any

from sklearn_sdaro.estimators.families import gradient_boosting, lightgbm
from sklearn_sdaro.estimators.family import Default, Family, Params
from sklearn_sdaro.space import Real

_BINS = 63  # with hundreds of columns, most of a tree's time goes with their bins


def _of_lightgbm(kind: str) -> Any:
    return lightgbm.default(kind).set_params(max_bin=_BINS)


def _of_sklearn(kind: str) -> Any:
    return gradient_boosting.default(kind).set_params(max_bins=_BINS)


def _ranges(p: Params) -> dict[str, Any]:
    return {"colsample_bytree" if "colsample_bytree" in p else "max_features": Real(0.08, 0.5)}


FAMILIES = [
    Family(
        encoding="made",
        ranges=_ranges,
        portfolio="made_columns",
        defaults=(
            Default("made_columns", _of_lightgbm, "made", needs="lightgbm"),
            Default("made_columns", _of_sklearn, "made", in_place_of="lightgbm"),
        ),
    )
]
