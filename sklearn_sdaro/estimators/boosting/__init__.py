"""Boosted models: their parameters, when their rounds can be cut short, and each round's output."""

from typing import Any

from sklearn_sdaro.estimators.boosting.base import Booster
from sklearn_sdaro.estimators.boosting.catboost import CATBOOST, CatBoost
from sklearn_sdaro.estimators.boosting.lightgbm import LIGHTGBM, LightGBM
from sklearn_sdaro.estimators.boosting.scikit import GradientBoosting, HistGradientBoosting
from sklearn_sdaro.estimators.boosting.xgboost import XGBOOST, XGBoost
from sklearn_sdaro.estimators.libraries import Library

LIBRARIES: dict[str, Library] = {"lightgbm": LIGHTGBM, "xgboost": XGBOOST, "catboost": CATBOOST}
RATES = LIGHTGBM.numbers["learning_rate"].names  # the other libraries' are among them
# By name, so that no library is imported. A subclass may predict in its own way, and is not listed.
_BOOSTERS = {
    f"{stem}{kind}": booster
    for stem, booster in {
        "lightgbm.LGBM": LightGBM(),
        "xgboost.XGB": XGBoost(),
        "catboost.CatBoost": CatBoost(),
        "sklearn.GradientBoosting": GradientBoosting(),
        "sklearn.HistGradientBoosting": HistGradientBoosting(),
    }.items()
    for kind in ("Classifier", "Regressor")
}


def library_of(model: Any) -> Library | None:
    """Return the boosting library that a model, or a base class of it, comes from."""
    roots = (kind.__module__.partition(".")[0] for kind in type(model).__mro__)
    return next((LIBRARIES[root] for root in roots if root in LIBRARIES), None)


def find_booster(model: Any) -> Booster | None:
    """Return how a model is grown round by round, if it is a boosted one."""
    kind = type(model)
    return _BOOSTERS.get(f"{kind.__module__.partition('.')[0]}.{kind.__name__}")


def booster_of(model: Any) -> Booster:
    """Return the same for a model that is to be stopped early."""
    if booster := find_booster(model):
        return booster
    name, parts = type(model).__name__, model.get_params() if hasattr(model, "get_params") else {}
    if inner := next((type(part).__name__ for part in parts.values() if find_booster(part)), None):
        raise ValueError(
            f"early_stopping cannot reach the {inner} inside this {name}, which fits copies of it "
            "on other rows or targets than the split's. No one curve of scores says when those "
            "should stop. Search the number of rounds instead, or tune the model before you "
            "wrap it."
        )
    raise ValueError(
        f"early_stopping needs a model that is grown in rounds; got {name}. It takes the "
        "classifiers and regressors of LightGBM, XGBoost and CatBoost, and scikit-learn's two "
        "kinds of gradient boosting: alone, as the last step of a Pipeline, or inside "
        "TransformedTargetRegressor or FixedThresholdClassifier."
    )
