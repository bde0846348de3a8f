"""Decision trees, forests, bagging and AdaBoost."""

from copy import copy
from numbers import Integral
from typing import Any

from sklearn import ensemble

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.family import Default, Family, Params, log, only, when
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.estimators.nesting import Nesting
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


def idle_in_trees(p: Params) -> list[str]:
    """Return the limit on a split, where that on a leaf is as strict."""
    split, leaf = p["min_samples_split"], p["min_samples_leaf"]
    whole = isinstance(split, Integral) and isinstance(leaf, Integral)
    return ["min_samples_split"] * bool(whole and split <= 2 * leaf)


class _Members(Nesting):
    """An ensemble that draws each member's seed in turn. Some attributes have an item for each."""

    def __init__(self, *lists: str) -> None:
        self._lists = "estimators_", *lists

    def objection(self, model: Any) -> str | None:
        """Refuse a score that is of all the members."""
        return "it has oob_score" if getattr(model, "oob_score", False) else None

    def cut(self, model: Any, size: int) -> None:
        """Drop the later members."""
        vars(model).update({name: getattr(model, name)[:size] for name in self._lists})
        model.n_estimators = size


def _thinned(forest: Any, n_alike: int) -> Any:
    _Members().cut(forest := copy(forest), -(-len(forest.estimators_) // n_alike))
    return forest


def _family(stem: str, name: str, class_power: float) -> Family:
    def make(kind: str) -> Any:
        return getattr(ensemble, stem + kind)(max_leaf_nodes=_MOST_LEAVES, random_state=0)

    return Family(
        f"sklearn.{stem}Classifier sklearn.{stem}Regressor",
        _forest,
        portfolio=name,
        nesting=_Members(),
        idle=idle_in_trees,
        class_power=class_power,
        defaults=(Default(name, make, "trees"),),
        for_loss=_for_loss,
        thinned=_thinned,
    )


FAMILIES = [
    _family("RandomForest", "forest", 0.65),  # it weighs every class at every threshold
    _family("ExtraTrees", "extra_trees", 0.5),
    Family(
        "sklearn.DecisionTreeClassifier sklearn.DecisionTreeRegressor",
        only(max_depth=log(2, 24), min_samples_leaf=log(1, 60), min_samples_split=log(2, 100)),
        idle=idle_in_trees,
    ),
    Family(
        "sklearn.AdaBoostClassifier sklearn.AdaBoostRegressor",
        only(n_estimators=log(20, 300), learning_rate=log(0.03, 1.5)),
        nesting=_Members("estimator_weights_", "estimator_errors_"),
    ),
    Family(
        "sklearn.BaggingClassifier sklearn.BaggingRegressor",
        nesting=_Members("estimators_features_", _compat.BAGGING_SEEDS),
    ),
]
