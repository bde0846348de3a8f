"""Nearest neighbours."""

from typing import Any

from sklearn_sdaro.estimators.family import Family, Params, log, when


def _ranges(p: Params) -> dict[str, Any]:
    return {
        "n_neighbors": log(1, 60),
        **when(not callable(p.get("weights")), weights=["uniform", "distance"]),
        **when(p.get("metric") == "minkowski" and not p.get("metric_params"), p=[1, 2]),
    }


_CLASSES = "sklearn.KNeighborsClassifier sklearn.KNeighborsRegressor"
FAMILIES = [Family(_CLASSES, _ranges, portfolio="neighbours")]
