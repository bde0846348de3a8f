"""Decision trees, forests and AdaBoost."""

from typing import Any

from sklearn import ensemble

from sklearn_sdaro.estimators.family import Default, Family, Params, log, only, when
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Real


def _forest(p: Params) -> dict[str, Any]:
    return {
        "max_features": Real(0.1, 1.0),
        "min_samples_leaf": log(1, 20),
        **when(bool(p.get("bootstrap")), max_samples=Real(0.4, 1.0)),
    }


def _for_loss(model: Any, loss: Loss, _: int) -> Any:
    return model if loss.power else None  # a leaf's mean is the best value under any deviance


def _family(stem: str, name: str) -> Family:
    default = Default(name, lambda kind: getattr(ensemble, stem + kind)(random_state=0), "trees")
    classes = f"sklearn.{stem}Classifier sklearn.{stem}Regressor"
    return Family(classes, _forest, portfolio=name, defaults=(default,), for_loss=_for_loss)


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
