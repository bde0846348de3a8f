"""The models that tasks tune, with their spaces."""

from dataclasses import dataclass, field, replace
from typing import Any

from catboost import CatBoostClassifier, CatBoostRegressor
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn import ensemble, linear_model, naive_bayes, neighbors, neural_network, svm, tree
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectPercentile, f_regression
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from xgboost import XGBClassifier, XGBRegressor

from sklearn_sdaro import Real

# A value is a list of choices or (low, high, scale); bounds that are ints mean integers.
Space = dict[str, Any]
Pair = tuple[Any, Any]  # a classifier and a regressor


@dataclass(frozen=True)
class Model:
    """A model, for classes or for numbers, with the space and the metric that it is tuned in."""

    classifier: Any = None
    regressor: Any = None
    space: Space | list[Space] | None = None
    scoring: str | None = None  # by default log loss, or the root mean squared error
    goals: tuple[str, ...] = ()
    cheap: dict[str, Any] = field(default_factory=dict)  # where FLAML starts
    rounds: str | None = None  # the parameter that early stopping sets
    most_rounds: int | None = None  # once that has left the space

    @property
    def spaces(self) -> list[Space]:
        """The alternative spaces."""
        return self.space if isinstance(self.space, list) else [self.space]

    def stopped(self) -> "Model":
        """Return the model with its rounds left to early stopping."""
        space = {name: spec for name, spec in self.space.items() if name != self.rounds}
        return replace(self, space=space, most_rounds=self.space[self.rounds][1])


def _both(module: Any, stem: str, **options: Any) -> Pair:
    return tuple(getattr(module, stem + end)(**options) for end in ("Classifier", "Regressor"))


def _scaled(model: Any, **steps: Any) -> Pipeline:
    return Pipeline([("scale", StandardScaler()), *steps.items(), ("m", model)])


def _lightgbm(**options: Any) -> Pair:
    options |= {"n_jobs": 1, "verbose": -1}
    return LGBMClassifier(**options), LGBMRegressor(**options)


def _xgboost(**options: Any) -> Pair:
    return XGBClassifier(n_jobs=1, **options), XGBRegressor(n_jobs=1, **options)


_TREES = _both(tree, "DecisionTree", random_state=0)
_FORESTS = _both(ensemble, "RandomForest", random_state=0)
_SVM: Space = {"m__C": (1e-2, 1e3, "log"), "m__gamma": (1e-5, 10.0, "log")}
_BOOSTING: Space = {
    "n_estimators": (5, 60, "log"),
    "learning_rate": (0.01, 1.0, "log"),
    "num_leaves": (2, 32, "log"),
    "min_child_samples": (2, 80, "log"),
    "colsample_bytree": (0.2, 1.0, "linear"),
    "reg_lambda": (1e-3, 100.0, "log"),
}

# With 2 to 15 parameters, and fits near 10 ms on a few hundred rows.
SMALL = {
    "svc": Model(_scaled(svm.SVC()), None, _SVM, "accuracy"),
    "pca_svr": Model(
        regressor=_scaled(svm.SVR(max_iter=5000), pca=PCA(svd_solver="full")),
        space={
            **_SVM,
            "m__epsilon": (1e-3, 1.0, "log"),
            "pca__n_components": (1, 7, "linear"),
            "pca__whiten": [False, True],
        },
        scoring="r2",
    ),
    "boosting15": Model(
        *_lightgbm(subsample_freq=1, random_state=0),
        {
            **_BOOSTING,
            "max_depth": (1, 10, "linear"),
            "subsample": (0.3, 1.0, "linear"),
            "reg_alpha": (1e-3, 30.0, "log"),
            "min_split_gain": (1e-4, 3.0, "log"),
            "min_child_weight": (1e-3, 10.0, "log"),
            "subsample_for_bin": (100, 400, "linear"),
            "subsample_freq": (1, 8, "linear"),
            "boosting_type": ["gbdt", "dart"],
            "class_weight": [None, "balanced"],
        },
    ),
    "boosting6": Model(*_lightgbm(random_state=0), _BOOSTING, "r2"),
    "forest": Model(
        regressor=ensemble.ExtraTreesRegressor(n_estimators=12, random_state=0),
        space={
            "max_features": (0.05, 1.0, "linear"),
            "min_samples_leaf": (1, 40, "log"),
            "max_depth": (2, 20, "linear"),
            "min_impurity_decrease": (1e-6, 0.1, "log"),
            "bootstrap": [False, True],
        },
        scoring="r2",
    ),
    "sgd": Model(
        _scaled(
            linear_model.SGDClassifier(penalty="elasticnet", eta0=0.01, max_iter=30, random_state=0)
        ),
        space={
            "m__loss": ["hinge", "log_loss", "modified_huber", "perceptron"],
            "m__alpha": (1e-7, 1.0, "log"),
            "m__l1_ratio": (0.0, 1.0, "linear"),
            "m__learning_rate": ["optimal", "constant", "invscaling", "adaptive"],
            "m__eta0": (1e-5, 1.0, "log"),
            "m__average": [False, True],
        },
        scoring="roc_auc",
    ),
    "mlp": Model(
        regressor=_scaled(neural_network.MLPRegressor(max_iter=15, random_state=0)),
        space={
            "m__hidden_layer_sizes": (2, 48, "log"),
            "m__activation": ["relu", "tanh", "logistic"],
            "m__alpha": (1e-6, 10.0, "log"),
            "m__learning_rate_init": (1e-4, 1.0, "log"),
            "m__batch_size": (64, 200, "log"),
            "m__beta_1": (0.5, 0.99, "linear"),
        },
        scoring="r2",
    ),
    "select_knn": Model(
        _scaled(neighbors.KNeighborsClassifier(), select=SelectPercentile()),
        space={
            "select__percentile": (5, 100, "linear"),
            "scale__with_std": [True, False],
            "m__n_neighbors": (1, 100, "log"),
            "m__weights": ["uniform", "distance"],
            "m__metric": ["euclidean", "manhattan", "chebyshev"],
        },
        scoring="balanced_accuracy",
    ),
    "three_models": Model(
        _scaled(linear_model.LogisticRegression()),
        space=[
            {"m": [linear_model.LogisticRegression()], "m__C": (1e-4, 1e3, "log")},
            {"m": [svm.SVC(max_iter=5000)], **_SVM},
            {
                "m": [_TREES[0]],
                "m__max_depth": (1, 15, "linear"),
                "m__min_samples_leaf": (1, 60, "log"),
                "m__criterion": ["gini", "entropy"],
            },
        ],
        scoring="roc_auc",
    ),
    # nu above twice the minority class's share cannot be fitted: most of this space fails.
    "failing_nusvc": Model(
        _scaled(svm.NuSVC(max_iter=5000)),
        space={
            "m__nu": (0.01, 0.6, "linear"),
            "m__gamma": (1e-4, 3.0, "log"),
            "m__kernel": ["rbf", "poly", "sigmoid"],
            "m__coef0": (0.0, 2.0, "linear"),
        },
        scoring="roc_auc",
    ),
}

_COLUMNS = ColumnTransformer(
    [
        (
            "numbers",
            Pipeline([("impute", SimpleImputer()), ("scale", StandardScaler())]),
            make_column_selector(dtype_include="number"),
        ),
        (
            "texts",
            OneHotEncoder(handle_unknown="infrequent_if_exist", sparse_output=False),
            make_column_selector(dtype_exclude="number"),
        ),
    ]
)
# With the wide spaces that one would use on thousands of rows.
WIDE = {
    "lightgbm": Model(
        *_lightgbm(subsample_freq=1, random_state=0),
        {
            "n_estimators": (20, 1000, "log"),
            "learning_rate": (0.005, 0.5, "log"),
            "num_leaves": (4, 256, "log"),
            "min_child_samples": (2, 200, "log"),
            "subsample": (0.4, 1.0, "linear"),
            "colsample_bytree": (0.3, 1.0, "linear"),
            "reg_alpha": (1e-4, 10.0, "log"),
            "reg_lambda": (1e-4, 100.0, "log"),
        },
        cheap={"n_estimators": 20, "num_leaves": 4},
        rounds="n_estimators",
    ),
    "xgboost": Model(
        *_xgboost(random_state=0),
        {
            "n_estimators": (20, 1000, "log"),
            "learning_rate": (0.005, 0.5, "log"),
            "max_depth": (2, 12, "linear"),
            "min_child_weight": (0.1, 100.0, "log"),
            "subsample": (0.4, 1.0, "linear"),
            "colsample_bytree": (0.3, 1.0, "linear"),
            "reg_alpha": (1e-4, 10.0, "log"),
            "reg_lambda": (1e-3, 100.0, "log"),
        },
        cheap={"n_estimators": 20, "max_depth": 2},
        rounds="n_estimators",
    ),
    "hist": Model(
        *_both(ensemble, "HistGradientBoosting", early_stopping=False, random_state=0),
        {
            "max_iter": (20, 500, "log"),
            "learning_rate": (0.01, 0.5, "log"),
            "max_leaf_nodes": (4, 128, "log"),
            "min_samples_leaf": (2, 200, "log"),
            "max_features": (0.3, 1.0, "linear"),
            "l2_regularization": (1e-4, 100.0, "log"),
        },
        cheap={"max_iter": 20, "max_leaf_nodes": 4},
        rounds="max_iter",
    ),
    "forest": Model(
        *_FORESTS,
        {
            "n_estimators": (20, 300, "log"),
            "max_features": (0.1, 1.0, "linear"),
            "max_depth": (3, 30, "linear"),
            "min_samples_leaf": (1, 50, "log"),
            "max_samples": (0.3, 1.0, "linear"),
        },
        cheap={"n_estimators": 20, "max_depth": 3},
    ),
    "svc": Model(
        _scaled(svm.SVC()),
        space=_SVM | {"m__gamma": (1e-5, 1.0, "log"), "m__class_weight": [None, "balanced"]},
        scoring="roc_auc",
        cheap={"m__C": 1e-2},
    ),
    "mixed": Model(
        Pipeline([("columns", _COLUMNS), ("m", neural_network.MLPClassifier(random_state=0))]),
        space={
            "columns__numbers__impute__strategy": ["mean", "median"],
            "columns__texts__min_frequency": [1, 100],
            "m__hidden_layer_sizes": (8, 256, "log"),
            "m__activation": ["relu", "tanh"],
            "m__alpha": (1e-6, 10.0, "log"),
            "m__learning_rate_init": (1e-4, 0.1, "log"),
            "m__batch_size": (64, 512, "log"),
            "m__max_iter": (5, 50, "log"),
        },
        cheap={"m__hidden_layer_sizes": 8, "m__max_iter": 5},
    ),
}


def _selected(classifier: Any, regressor: Any, **space: Any) -> Model:
    pair = (_scaled(m, keep=SelectPercentile(f_regression)) for m in (classifier, regressor))
    return Model(*pair, space | {"keep__percentile": [30, 50, 75, 100]})


_LINEAR = linear_model.LogisticRegression(), linear_model.Ridge()
# Quick enough for hundreds of searches. No peer tunes these, so their scales are left to us.
QUICK = {
    "logistic": _selected(*_LINEAR, m__C=(1e-3, 1e3)),
    "ridge": _selected(*_LINEAR, m__alpha=(1e-3, 1e3)),
    "neighbours": _selected(
        *_both(neighbors, "KNeighbors", algorithm="brute"),
        m__n_neighbors=(1, 50),
        m__weights=["uniform", "distance"],
    ),
    "tree": Model(
        *_TREES, {"max_depth": (2, 16), "min_samples_leaf": (1, 40), "max_features": (0.2, 1)}
    ),
    "boosted": Model(
        *_lightgbm(),
        {
            "num_leaves": (2, 32),
            "min_child_samples": (2, 40),
            "learning_rate": (0.05, 0.5),
            "colsample_bytree": (0.3, 1.0),
        },
    ),
}

_WEIGHT = {0: 1, 1: Real(0.2, 20.0, True)}
_TREE: Space = {
    "max_depth": (1, 16, "linear"),
    "min_samples_leaf": (1, 60, "log"),
    "max_features": (0.1, 1.0, "linear"),
}
_BOOSTER = Model(
    *_lightgbm(random_state=0),
    {
        "n_estimators": (3, 150, "log"),
        "learning_rate": (0.02, 1.0, "log"),
        "num_leaves": (2, 64, "log"),
        "min_child_samples": (2, 80, "log"),
        "colsample_bytree": (0.2, 1.0, "linear"),
    },
)
_WEIGHTED = replace(_BOOSTER, space=_BOOSTER.space | {"class_weight": _WEIGHT})
WITH_GOALS = {
    "tree": Model(*_TREES, _TREE | {"class_weight": _WEIGHT}, goals=("precision", "recall")),
    "svm": Model(
        _scaled(svm.SVC()),
        space={
            "m__C": (0.01, 100.0, "log"),
            "m__gamma": (1e-4, 1.0, "log"),
            "m__class_weight": _WEIGHT,
        },
        goals=("precision", "recall"),
    ),
    "boosting": replace(_WEIGHTED, goals=("neg_log_loss", "recall")),
    "quick_fit": replace(_BOOSTER, goals=("neg_log_loss", "fit_time")),
    "quick_use": Model(
        ensemble.ExtraTreesClassifier(random_state=0),
        space=_TREE | {"n_estimators": (1, 60, "log")},
        goals=("roc_auc", "score_time"),
    ),
    "three": replace(_WEIGHTED, goals=("precision", "recall", "fit_time")),
}

_CATBOOST = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
# With no space, so that the built-in one is used.
FAMILIES = {
    "Linear": Model(*map(_scaled, _LINEAR)),
    "Elastic net": Model(regressor=_scaled(linear_model.ElasticNet())),
    "SGD": Model(*map(_scaled, _both(linear_model, "SGD", random_state=0))),
    "SVM": Model(_scaled(svm.SVC()), _scaled(svm.SVR())),
    "Neighbours": Model(*map(_scaled, _both(neighbors, "KNeighbors"))),
    "Naive Bayes": Model(_scaled(naive_bayes.GaussianNB())),
    "MLP": Model(*map(_scaled, _both(neural_network, "MLP", random_state=0))),
    "Tree": Model(*_TREES),
    "Forest": Model(*_FORESTS),
    "GradientBoosting": Model(*_both(ensemble, "GradientBoosting", random_state=0)),
    "HistGradientBoosting": Model(*_both(ensemble, "HistGradientBoosting", random_state=0)),
    "LightGBM": Model(*_lightgbm()),
    "XGBoost": Model(*_xgboost()),
    "CatBoost": Model(CatBoostClassifier(**_CATBOOST), CatBoostRegressor(**_CATBOOST)),
}
