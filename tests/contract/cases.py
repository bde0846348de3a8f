"""The axes of the contract suite, the cases that they give, and each case's model and data."""

import random
from dataclasses import astuple, dataclass
from importlib.util import find_spec
from itertools import combinations, product

import numpy as np
import pandas as pd
from sklearn import ensemble, linear_model, neighbors, svm
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.multioutput import MultiOutputClassifier, MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from sklearn_sdaro import OneOf, default_models
from sklearn_sdaro.estimators.table_model import TableClassifier, TableRegressor
from tests.boosters import LIBRARIES, booster

RNG = np.random.default_rng(0)
X = 3 + 2 * RNG.normal(size=(72, 3))
SIGNALS = (X - 3) @ RNG.normal(size=(3, 2)) + RNG.normal(size=(72, 2))
RANKS = SIGNALS.argsort(axis=0).argsort(axis=0)
WEIGHTS = RNG.uniform(0.5, 2, 72)
TARGETS = {
    "binary": (RANKS[:, 0] >= 42) * 1,
    "classes": RANKS[:, 0] // 24,
    "text": np.where(RANKS[:, 0] >= 42, "no", "yes"),
    "labels": (RANKS >= 36) * 1,
    "value": 50 * SIGNALS[:, 0],
    "column": pd.DataFrame({"y": 50 * SIGNALS[:, 0]}),
    "values": SIGNALS * [50, 1],
}
OPTIONS = (
    *("ensemble", "early_stopping", "prune", "no_space", "weights", "checkpoint"),
    *("keep_predictions", "warm_start", "sizes"),
)
MEMBERS = {  # of default_models, which come with their own reading of the table
    "mlp": {"n_rounds": 6, "hidden_layer_sizes": (8,)},
    "made_columns": {"n_estimators": 8, "min_child_samples": 4},
}
if not find_spec("lightgbm"):
    MEMBERS["made_columns"] = {"max_iter": 6, "min_samples_leaf": 4}
GROWN = (*LIBRARIES, *MEMBERS)
AXES = {
    "model": ["linear", "svm", "neighbours", "forest", "in_place", *GROWN],
    "wrapper": [
        *("bare", "pipeline", "nested", "target", "threshold", "bagging", "calibration"),
        *("one_of", "table"),
    ],
    "target": list(TARGETS),
    "scoring": ["default", "labels", "probabilities", "callable", "several"],
    **{option: [False, True] for option in OPTIONS},
    "ensemble": [False, True, "splits"],
    "early_stopping": [None, 2, "auto"],
}
SEARCHED = {
    "linear": {"C": (0.01, 10), "alpha": (0.1, 100)},
    "svm": {"C": (0.3, 30)},
    "neighbours": {"n_neighbors": (2, 9)},
    "forest": {"min_samples_leaf": (1, 9)},
    "in_place": {"alpha": (0.1, 100)},
    **{name: {"model__learning_rate": (0.01, 0.2)} for name in MEMBERS},
}
_SIZES = dict.fromkeys(("forest", "lightgbm", "xgboost", "classic"), "n_estimators")
_SIZES |= {
    "catboost": "iterations",
    "hist": "max_iter",
    "neighbours": "n_neighbors",
    "svm": "degree",
    **{name: f"model__{next(iter(options))}" for name, options in MEMBERS.items()},
}
_SMALL = {
    "lightgbm": {"n_estimators": 8, "min_child_samples": 4},
    "xgboost": {"n_estimators": 8},
    "catboost": {"iterations": 8, "depth": 2, "border_count": 8},
    "hist": {"max_iter": 6, "min_samples_leaf": 4, "max_bins": 16},
    "classic": {"n_estimators": 6, "subsample": 1.0},
}


class Halving:
    """Changes its input, in ``fit`` and in ``predict``."""

    def fit(self, X, y, sample_weight=None):
        return super().fit(np.divide(X, 2, out=X), y, sample_weight)


class HalvingRegressor(Halving, linear_model.Ridge):
    def predict(self, X):
        return super().predict(np.divide(X, 2, out=X))


class HalvingClassifier(Halving, linear_model.RidgeClassifier):
    def decision_function(self, X):
        return super().decision_function(np.divide(X, 2, out=X))


def agreement(model, X, y):
    return np.mean(np.reshape(model.predict(X), np.shape(y)) == y)


def closeness(model, X, y):
    return -np.mean(np.abs(np.reshape(model.predict(X), np.shape(y)) - np.asarray(y)) ** 1.5)


@dataclass(frozen=True)
class Case:
    model: str
    wrapper: str
    target: str
    scoring: str
    ensemble: bool | str
    early_stopping: int | str | None
    prune: bool
    no_space: bool
    weights: bool
    checkpoint: bool
    keep_predictions: bool
    warm_start: bool
    sizes: bool  # whether the space is a grid in which fits can be shared

    def __str__(self):
        given = {option: value for option in OPTIONS if (value := getattr(self, option))}
        options = [value if isinstance(value, str) else name for name, value in given.items()]
        return "-".join([*astuple(self)[:4], *options])

    @property
    def classifies(self):
        return self.target in ("binary", "classes", "text", "labels")

    @property
    def several(self):
        return self.target in ("labels", "values")

    @property
    def one_model_a_column(self):
        lacking = ("svm", "classic", "hist", "lightgbm", *MEMBERS, *["linear"] * self.classifies)
        return self.several and self.model in lacking

    @property
    def has_probabilities(self):
        return self.model not in ("svm", "in_place") or self.wrapper in ("bagging", "calibration")

    @property
    def exists(self):
        """Whether scikit-learn itself can fit and score this model on this target."""
        two = self.target in ("binary", "text")
        fits = {
            "target": not self.classifies,
            "threshold": two,
            "bagging": not self.several,
            "table": not self.several and (self.has_probabilities or not self.classifies),
            "calibration": self.classifies and not self.several,
        }
        # scikit-learn's scorers take these two libraries' two labels for two classes.
        misread = self.model in ("xgboost", "catboost") and self.target == "labels"
        scorable = self.has_probabilities and not misread
        return (
            fits.get(self.wrapper, True)
            and not (self.wrapper == "table" and self.model in MEMBERS)
            and (self.scoring != "probabilities" or (self.classifies and (scorable or two)))
            and ((self.model, self.target) != ("xgboost", "text") or self.wrapper == "table")
            and (self.model, self.target, self.scoring) != ("catboost", "labels", "default")
            and not (self.weights and (self.model == "neighbours" or self.wrapper == "threshold"))
        )

    def build(self):
        """Return the estimator, its space, and the arguments of ``fit``."""
        model = self._model()
        spaces = SEARCHED.get(self.model, {"learning_rate": (0.1, 0.9)})
        name, path, weights = (
            next(filter(spaces.get, [*model.get_params(), "learning_rate"])),
            "",
            "",
        )
        if self.sizes and not self.early_stopping and self.model in _SIZES:
            name = _SIZES[self.model]
            spaces = {name: [2, 3, 4, 6]}
        if self.one_model_a_column:
            kind = MultiOutputClassifier if self.classifies else MultiOutputRegressor
            model, path = kind(model), "estimator__"
        if self.wrapper in ("pipeline", "nested"):
            scaler = StandardScaler(copy=self.model != "in_place")
            model, weights = Pipeline([("scale", scaler), ("m", model)]), "m__"
            if self.wrapper == "nested":
                steps = [("bend", FunctionTransformer(np.arcsinh)), ("inner", model)]
                model, weights = Pipeline(steps), "inner__m__"
            path = weights + path
        elif self.wrapper == "target":
            model = TransformedTargetRegressor(model, transformer=StandardScaler())
            path = f"regressor__{path}"
        elif self.wrapper == "one_of":
            model, path = OneOf([("other", clone(model)), ("m", model)]), f"m__{path}"
        elif self.wrapper == "table":  # as in default_models
            kind = TableClassifier if self.classifies else TableRegressor
            model, path = kind(model, "native" if self.model in LIBRARIES else "scaled"), "model__"
        elif self.wrapper != "bare":
            model, path = self._wrapped(model), "estimator__"
        params = {f"{weights}sample_weight": WEIGHTS.copy()} if self.weights else {}
        return model, "auto" if self.no_space else {path + name: spaces[name]}, params

    def scoring_options(self):
        if not self.classifies:
            labels, more = "neg_mean_absolute_error", "r2"
        else:
            labels, more = "f1_macro", "accuracy"
        logs = self.has_probabilities and not self.several
        return {
            "default": {},
            "labels": {"scoring": labels},
            "probabilities": {"scoring": "neg_log_loss" if logs else "roc_auc"},
            "callable": {"scoring": agreement if self.classifies else closeness},
            "several": {"scoring": [labels, more], "refit": more},
        }[self.scoring]

    def _model(self):
        if self.model in MEMBERS:
            families = default_models("classifier" if self.classifies else "regressor").estimators
            (member := dict(families)[self.model]).model.set_params(**MEMBERS[self.model])
            return member
        if self.model in LIBRARIES:
            losses = {"labels": "MultiLogloss", "values": "MultiRMSE"}
            named = self.model == "catboost" and self.several
            options = _SMALL[self.model] | ({"loss_function": losses[self.target]} if named else {})
            return booster(self.model, "binary" if self.classifies else "regression", **options)
        regressor, classifier, options = {
            "linear": (linear_model.Ridge, linear_model.LogisticRegression, {}),
            "svm": (svm.SVR, svm.SVC, {}),
            "neighbours": (neighbors.KNeighborsRegressor, neighbors.KNeighborsClassifier, {}),
            "forest": (
                ensemble.RandomForestRegressor,
                ensemble.RandomForestClassifier,
                {"n_estimators": 3, "random_state": 0},
            ),
            "in_place": (HalvingRegressor, HalvingClassifier, {"copy_X": False}),
        }[self.model]
        return (classifier if self.classifies else regressor)(**options)

    def _wrapped(self, model):
        if self.wrapper == "threshold":
            return FixedThresholdClassifier(model, threshold=0.3)
        if self.wrapper == "calibration":
            return CalibratedClassifierCV(model, cv=2)
        kind = ensemble.BaggingClassifier if self.classifies else ensemble.BaggingRegressor
        return kind(model, n_estimators=2, max_samples=0.5, random_state=0)

    @property
    def stops_early(self):
        copies = self.one_model_a_column or self.wrapper in ("bagging", "calibration")
        return bool(self.early_stopping) and self.model in GROWN and not copies

    @property
    def refusal(self):
        """The words of the error that this case gets, which the docs must list; else None."""
        if self.early_stopping == 2 and self.model not in GROWN:
            return "needs a model that is grown in rounds"
        if self.early_stopping == 2 and not self.stops_early:
            return "fits copies of it"
        return None


def some_cases(count, seed):
    """Return those of some random combinations that exist."""
    columns = [random.Random(f"{seed}{name}").choices(AXES[name], k=count) for name in AXES]
    return [case for case in map(Case, *columns) if case.exists]


def all_cases():
    """Return the whole product, in a seeded order, so that any start of it is a fair sample."""
    cases = [case for values in product(*AXES.values()) if (case := Case(*values)).exists]
    random.Random(0).shuffle(cases)
    return cases


def pairs_of(case):
    return set(combinations(vars(case).items(), 2))


def pairwise_cases():
    """Return cases that hold every pair of values, and in a case that runs if there is one."""
    cases = some_cases(8000, 0)
    chosen, covered = [], set()
    for refused in (False, True):
        left = [(case, pairs_of(case)) for case in cases if bool(case.refusal) == refused]
        while left := [(case, new) for case, pairs in left if (new := pairs - covered)]:
            case, new = max(left, key=lambda item: len(item[1]))
            chosen.append(case)
            covered |= new
    return chosen
