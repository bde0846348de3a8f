"""Decision trees, forests and AdaBoost."""

from copy import copy
from typing import Any

from sklearn import ensemble

from sklearn_sdaro.estimators.family import Default, Family, Params, log, only, when
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Real

_MOST_LEAVES = 1500  # which keeps a default forest to about 25 MB


def _forest(p: Params) -> dict[str, Any]:
    return {
        "max_features": Real(0.1, 1.0),
        "min_samples_leaf": log(1, 20),
        **when(bool(p.get("bootstrap")), max_samples=Real(0.4, 1.0)),
    }


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    return model if loss.power else None  # a leaf's mean is the best value under any deviance


def _thinned(forest: Any, n_alike: int) -> Any:
    (forest := copy(forest)).n_estimators = -(-len(forest.estimators_) // n_alike)
    forest.estimators_ = forest.estimators_[: forest.n_estimators]
    return forest


def _family(stem: str, name: str) -> Family:
    def make(kind: str) -> Any:
        return getattr(ensemble, stem + kind)(max_leaf_nodes=_MOST_LEAVES, random_state=0)

    classes, defaults = (
        f"sklearn.{stem}Classifier sklearn.{stem}Regressor",
        (Default(name, make, "trees"),),
    )
    return Family(
        classes, _forest, portfolio=name, defaults=defaults, for_loss=_for_loss, thinned=_thinned
    )


FAMILIES = [
    _family("RandomForest", "forest"),
    _family("ExtraTrees", "extra_trees"),
    Family(
        "sklearn.DecisionTreeClassifier sklearn.DecisionTreeRegressor",
        only(max_depth=log(2, 24), min_samples_leaf=log(1, 60), min_samples_split=log(2, 100)),
    ),
    Family(
        "sklearn.AdaBoostClassifier sklearn.AdaBoostRegressor",
        only(n_estimators=log(20, 300), learning_rate=log(0.03, 1.5)),
    ),
]
