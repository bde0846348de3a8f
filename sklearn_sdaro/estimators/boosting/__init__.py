"""Boosted models: their rounds, when those can be cut short, and predictions after each."""

from typing import Any

from sklearn_sdaro.estimators.boosting.base import Booster
from sklearn_sdaro.estimators.boosting.catboost import CatBoost
from sklearn_sdaro.estimators.boosting.lightgbm import LightGBM
from sklearn_sdaro.estimators.boosting.scikit import GradientBoosting, HistGradientBoosting
from sklearn_sdaro.estimators.boosting.xgboost import XGBoost
from sklearn_sdaro.estimators.libraries import LIBRARIES
from sklearn_sdaro.estimators.pipelines import is_plain_pipeline

RATES = LIBRARIES["lightgbm"].numbers["learning_rate"].names  # the other libraries' are among them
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


def last_step(estimator: Any) -> tuple[str, Any]:
    """Return the model that would be boosted, and what the names of its parameters start with."""
    if is_plain_pipeline(estimator):
        name, model = estimator.steps[-1]
        return f"{name}__", model
    return "", estimator


def find_booster(model: Any) -> Booster | None:
    """Return what we know of a model's library, if it is a boosted one."""
    kind = type(model)
    return _BOOSTERS.get(f"{kind.__module__.partition('.')[0]}.{kind.__name__}")


def booster_of(model: Any) -> Booster:
    """Return the same for a model that is to be stopped early."""
    if (booster := find_booster(model)) is None:
        name = type(model).__name__
        raise ValueError(
            f"early_stopping needs a model that is grown in rounds; got {name}. It takes "
            "the classifiers and regressors of LightGBM, XGBoost and CatBoost, and scikit-learn's "
            "two kinds of gradient boosting, alone or as the last step of a Pipeline."
        )
    return booster
