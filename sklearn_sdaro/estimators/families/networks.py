"""scikit-learn's neural networks."""

from typing import Any

from sklearn_sdaro.estimators.family import Family, Params, log, when


def _ranges(p: Params) -> dict[str, Any]:
    sizes = p.get("hidden_layer_sizes", ())
    depth = len(sizes) if hasattr(sizes, "__len__") else 1
    return {
        **when(depth > 0, hidden_layer_sizes=[(width,) * depth for width in (25, 50, 100, 200)]),
        "alpha": log(1e-4, 50.0),
        **when(p.get("solver") == "adam", learning_rate_init=log(3e-4, 3e-2)),
        **when(p.get("solver") == "sgd", learning_rate_init=log(1e-4, 1e-2)),
    }


def _idle(p: Params) -> list[str]:
    return ["learning_rate", "power_t", "momentum", "nesterovs_momentum"] * (p["solver"] != "sgd")


_CLASSES = "sklearn.MLPClassifier sklearn.MLPRegressor"
FAMILIES = [Family(_CLASSES, _ranges, portfolio="mlp", idle=_idle)]
