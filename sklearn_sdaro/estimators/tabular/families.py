"""The families of ``default_models``."""

import warnings
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from sklearn import ensemble, neural_network
from sklearn.linear_model import LogisticRegression, Ridge

from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.tabular.encodings import Encoding
from sklearn_sdaro.estimators.tabular.model import TableClassifier, TableRegressor

# Each has one thread, as a search spreads its fits over the cores.
_LIBRARIES: dict[str, tuple[str, dict[str, Any]]] = {
    "lightgbm": ("LGBM", {"n_jobs": 1, "verbose": -1, "force_col_wise": True}),
    "xgboost": ("XGB", {"n_jobs": 1}),
    "catboost": (
        "CatBoost",
        {"thread_count": 1, "verbose": 0, "allow_writing_files": False, "max_ctr_complexity": 1},
    ),
}


def default_models(kind: str) -> OneOf:
    """Return unlike models that each take a table as it comes from ``read_csv``.

    The table may be of pandas, polars or NumPy, or sparse. It may have text, categories, dates,
    identifiers, and missing or infinite values. Each family fits its own preprocessing.

    Parameters
    ----------
    kind : {"classifier", "regressor"}
        What to predict.

    Returns
    -------
    OneOf
        Its families are ``"lightgbm"``, ``"xgboost"`` and ``"catboost"`` where those are
        installed, with scikit-learn's ``"boosting"`` in LightGBM's place otherwise; and
        ``"linear"``, ``"splines"``, ``"mlp"``, ``"forest"`` and ``"extra_trees"``. Their
        parameters have names such as ``forest__model__max_features``.

    Examples
    --------
    >>> from sklearn_sdaro import default_models
    >>> rows = [["red", 1.0], ["blue", None], ["red", 2.5], ["blue", 4.0]]
    >>> model = default_models("classifier").set_params(choice="linear")
    >>> model.fit(rows, ["stop", "go", "stop", "go"]).predict([["red", 2.0]]).tolist()
    ['stop']
    """
    if kind not in ("classifier", "regressor"):
        raise ValueError(f"kind must be 'classifier' or 'regressor'; got {kind!r}.")
    wrapper = TableClassifier if kind == "classifier" else TableRegressor
    return OneOf([(name, wrapper(*rest)) for name, *rest in _families(kind.title())])


def _families(kind: str) -> Iterator[tuple[str, Any, Encoding]]:
    def seeded(module: Any, stem: str, **options: Any) -> Any:
        return getattr(module, stem + kind)(random_state=0, **options)

    boosters = {}
    for name, (stem, options) in _LIBRARIES.items():
        try:
            boosters[name] = seeded(import_module(name), stem, **options)
        except Exception as error:  # a library may raise anything, if its binary will not load
            if not (isinstance(error, ModuleNotFoundError) and error.name == name):
                warnings.warn(
                    f"{name} is installed but cannot be imported, so default_models leaves it "
                    f"out. It raised {type(error).__name__}: {error}",
                    stacklevel=3,
                )
    if "lightgbm" not in boosters:
        boosters = {"boosting": seeded(ensemble, "HistGradientBoosting")} | boosters
    yield from ((name, model, "native") for name, model in boosters.items())
    classifies = kind == "Classifier"
    yield "linear", LogisticRegression(max_iter=200) if classifies else Ridge(), "scaled"
    yield "splines", LogisticRegression(max_iter=200) if classifies else Ridge(), "splines"
    yield "mlp", seeded(neural_network, "MLP", hidden_layer_sizes=(100, 100), max_iter=30), "normal"
    yield "forest", seeded(ensemble, "RandomForest"), "trees"
    yield "extra_trees", seeded(ensemble, "ExtraTrees"), "trees"
