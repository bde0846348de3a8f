"""XGBoost."""

import sys
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import softmax
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.boosting.base import Booster, Growth, first_set, from_probabilities


class XGBoost(Booster):
    """``XGBClassifier`` and ``XGBRegressor``."""

    def objection(self, model: Any) -> str | None:
        """Refuse all but plain trees, and settings that would compete with ours."""
        params = model.get_params()
        if params["booster"] not in (None, "gbtree"):
            return f"with booster={params['booster']!r}, each round changes what earlier ones made"
        if name := first_set(params, "rate_drop", "one_drop"):
            return f"with {name}, each round changes the weights of earlier trees"
        if name := first_set(params, "early_stopping_rounds", "callbacks"):
            return f"its {name} could end or steer the rounds too"
        return None

    def grow(self, growth: Growth) -> None:
        """Follow the fit through a callback. XGBoost caches each matrix's running prediction."""
        xgboost, model = sys.modules["xgboost"], growth.model
        options = {
            name: getattr(model, name)
            for name in ("missing", "enable_categorical", "feature_types")
        }
        matrices = [xgboost.DMatrix(X, nthread=model.n_jobs, **options) for X in growth.watched]

        def after_iteration(_: Any, booster: Any, *__: Any) -> bool:
            return not growth.report([partial(_output, model, booster, rows) for rows in matrices])

        callback = type(
            "Watch", (xgboost.callback.TrainingCallback,), {"after_iteration": after_iteration}
        )
        model.set_params(callbacks=[callback()]).fit(growth.X, growth.y, **growth.params)


def _output(model: Any, booster: Any, rows: Any, method: str) -> ndarray:
    labels_only = model.objective == "multi:softmax"
    found: ndarray = booster.predict(rows, output_margin=labels_only, validate_features=False)
    if not is_classifier(model):
        return found
    if found.ndim == 2 and found.shape[1] != model.n_classes_ and method == "predict":
        return (found > 0.5).astype(float)  # several labels a row
    found = softmax(found, axis=1) if labels_only else found
    return from_probabilities(found, np.arange(model.n_classes_), method)
