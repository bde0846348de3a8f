"""CatBoost."""

import math
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.base import is_classifier

from sklearn_sdaro.estimators.boosting.base import Growth, Refitted, first_set, knows_the_classes

_SHRINKING = ("model_shrink_rate", "posterior_sampling", "langevin", "monotone_constraints")
_OWN_STOPS = ("early_stopping_rounds", "od_type", "od_wait", "od_pval", "use_best_model")


class CatBoost(Refitted):
    """``CatBoostClassifier`` and ``CatBoostRegressor``."""

    names = ("iterations", "n_estimators", "num_boost_round", "num_trees")
    default_rounds = 1000

    def objection(self, model: Any) -> str | None:
        """Refuse shrinkage, and settings that would compete with ours."""
        params = model.get_params()
        if name := first_set(params, *_SHRINKING):
            return f"with {name}, each round shrinks the earlier trees"
        if name := first_set(params, *_OWN_STOPS):
            return f"{name} asks for CatBoost's own early stopping"
        if params.get("counter_calc_method") == "Full":
            return "with counter_calc_method='Full', it would learn from the test rows"
        if "Uncertainty" in str(params.get("loss_function") or params.get("objective")):
            return "with that loss, it does not show its predictions after each round"
        return None

    def pins(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Fix the three defaults that CatBoost derives from the number of rounds."""
        loss = params.get("loss_function") or params.get("objective")
        steps = 10 if str(loss).partition(":")[0] in ("Logloss", "CrossEntropy", "Poisson") else 1
        pins = {"learning_rate": 0.03, "leaf_estimation_iterations": steps, "max_ctr_complexity": 4}
        given = {"learning_rate" if name == "eta" else name for name in params}
        return {name: value for name, value in pins.items() if name not in given}

    def _fit_by_own_loss(self, model: Any, growth: Growth, is_late: Callable[[int], bool]) -> int:
        if not knows_the_classes(growth):
            return 0
        stop: dict[str, Any] = {"early_stopping_rounds": growth.patience, "use_best_model": False}
        if growth.until < math.inf and model.get_params().get("task_type") != "GPU":
            watch = SimpleNamespace(after_iteration=lambda info: not is_late(info.iteration))
            stop["callbacks"] = [watch]  # which it takes only on the processor
        test = growth.watched[0], growth.y_test
        return int(
            model.fit(growth.X, growth.y, eval_set=test, **stop, **growth.params).tree_count_
        )

    def _stages(self, model: Any, X: Any, method: str) -> Iterator[ndarray]:
        options = {}
        if not is_classifier(model):  # for some losses, predict has another default than this
            raw = model.predict(X, prediction_type="RawFormulaVal")
            same = np.array_equal(raw, model.predict(X), equal_nan=True)
            options["prediction_type"] = "RawFormulaVal" if same else "Exponent"
        for found in getattr(model, f"staged_{method}")(X, **options):
            yield found.ravel() if found.shape[1:] == (1,) else found
