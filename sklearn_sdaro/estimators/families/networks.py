"""scikit-learn's neural networks."""

from typing import Any

from sklearn import neural_network

from sklearn_sdaro.estimators.family import Default, Family, Params, log, when


def _ranges(p: Params) -> dict[str, Any]:
    sizes = p.get("hidden_layer_sizes", ())
    depth = len(sizes) if hasattr(sizes, "__len__") else 1
    return {
        **when(depth > 0, hidden_layer_sizes=[(width,) * depth for width in (25, 50, 100, 200)]),
        "alpha": log(1e-4, 50.0),
        **when(p.get("solver") == "adam", learning_rate_init=log(3e-4, 3e-2)),
        **when(p.get("solver") == "sgd", learning_rate_init=log(1e-4, 1e-2)),
    }


def _default(kind: str) -> Any:
    network = getattr(neural_network, f"MLP{kind}")
    return network(hidden_layer_sizes=(100, 100), max_iter=30, random_state=0)


FAMILIES = [
    Family(
        "sklearn.MLPClassifier sklearn.MLPRegressor",
        _ranges,
        for_tables={"max_iter": log(8, 160)},  # there it is not expected to converge
        portfolio="mlp",
        defaults=(Default("mlp", _default, "normal"),),
    )
]
