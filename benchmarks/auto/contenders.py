"""One contender on one table, on one core: python contenders.py NAME FOLDER.

It runs as a script, since AutoGluon has an environment of its own. The folder holds the table as
CSV files and ``job.json``, and gets ``result.json``. Imports come before the clock starts.
"""

import json
import pickle
import sys
import time
import timeit
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn import metrics
from sklearn.compose import TransformedTargetRegressor
from sklearn.metrics import log_loss, root_mean_squared_error
from sklearn.model_selection import TunedThresholdClassifierCV


def cost(y: Any, labels: Any) -> float:
    """Charge 5 for each missed row of class 1, and 1 for each false alarm."""
    y, labels = np.asarray(y), np.asarray(labels)
    return float(np.mean(5 * (y > labels) + (y < labels)))


def lopsided(y: Any, values: Any) -> float:
    """Charge for the size of an error, and three times as much where the value is too low."""
    errors = np.asarray(y) - np.asarray(values)
    return float(np.mean(np.where(errors > 0, 3 * errors, -errors)))


# Each has a function, its arguments, and those of LightGBM. Of two classes, 1 is the rarer.
METRICS: dict[str, tuple[Any, dict[str, Any], dict[str, Any]]] = {
    "f1": (metrics.f1_score, {}, {}),
    "f2": (metrics.fbeta_score, {"beta": 2}, {}),
    "f1_macro": (metrics.f1_score, {"average": "macro"}, {}),
    "matthews": (metrics.matthews_corrcoef, {}, {}),
    "kappa": (metrics.cohen_kappa_score, {}, {}),
    "accuracy": (metrics.accuracy_score, {}, {}),
    "balanced_accuracy": (metrics.balanced_accuracy_score, {}, {}),
    "cost": (cost, {}, {}),
    "absolute": (metrics.mean_absolute_error, {}, {"objective": "l1"}),
    "percentage": (metrics.mean_absolute_percentage_error, {}, {"objective": "mape"}),
    "pinball_90": (
        metrics.mean_pinball_loss,
        {"alpha": 0.9},
        {"objective": "quantile", "alpha": 0.9},
    ),
    "pinball_10": (
        metrics.mean_pinball_loss,
        {"alpha": 0.1},
        {"objective": "quantile", "alpha": 0.1},
    ),
    "poisson": (metrics.mean_poisson_deviance, {}, {"objective": "poisson"}),
    "tweedie": (metrics.mean_tweedie_deviance, {"power": 1.5}, {"objective": "tweedie"}),
    "gamma": (metrics.mean_gamma_deviance, {}, {"objective": "gamma"}),
    "log": (metrics.mean_squared_log_error, {}, {}),
    "lopsided": (lopsided, {}, {"objective": "quantile", "alpha": 0.75}),
}
_OF_AUTOGLUON = {
    **{name: name for name in ("f1", "f1_macro", "accuracy", "balanced_accuracy")},
    **{"matthews": "mcc", "absolute": "mae", "percentage": "mape"},
}


def is_a_score(metric: str) -> bool:
    """Whether more is better, up to 1."""
    return METRICS[metric][0].__name__.endswith(("score", "corrcoef"))


def scorer_of(metric: str) -> Any:
    """Return one of `METRICS` as a user would pass it."""
    function, options, _ = METRICS[metric]
    return metrics.make_scorer(function, greater_is_better=is_a_score(metric), **options)


def loss_of(metric: str, y: Any, predicted: Any) -> float:
    """Return how far a prediction is from a perfect one. It is first brought into the domain."""
    function, options, _ = METRICS[metric]
    if metric in ("poisson", "tweedie", "gamma", "log"):
        predicted = np.maximum(predicted, 0.01 * np.mean(y) * (np.min(predicted) <= 0))
    value = float(function(y, predicted, **options))
    return 1 - value if is_a_score(metric) else value


@dataclass(frozen=True)
class Job:
    """What every contender is given."""

    seconds: float
    seed: int
    kind: str
    folder: Path
    metric: str | None = None  # of `METRICS`, in place of log loss or squared error
    time: str | None = "auto"
    ships: bool = False  # whether to measure the whole blend and the export too

    @property
    def classifies(self) -> bool:
        """Whether the target is a class."""
        return self.kind != "regression"


@dataclass(frozen=True)
class Fitted:
    """A contender's result. ``predict`` gives values, or the chances of the sorted classes."""

    predict: Callable[[pd.DataFrame], Any]
    nbytes: Callable[[], int]
    members: Any = None
    search: Any = None  # of ours
    others: Mapping[str, Callable[[], "Fitted"]] = field(default_factory=dict)  # made from that


Fit = Callable[[pd.DataFrame, pd.Series], Fitted]


def _fitted(job: Job, model: Any, prepare: Any = lambda X: X, members: Any = None) -> Fitted:
    method = model.predict_proba if job.classifies and not job.metric else model.predict
    return Fitted(lambda X: method(prepare(X)), lambda: len(pickle.dumps(model)), members)


def _as_categories(X: pd.DataFrame) -> Callable[[pd.DataFrame], pd.DataFrame]:
    """Do what a user has to for these libraries: plain names, and text as categories."""
    texts = X.select_dtypes(exclude=["number", "bool"]).columns
    kinds = {c: pd.CategoricalDtype(X[c].fillna("?").astype(object).unique()) for c in texts}

    def prepare(rows: pd.DataFrame) -> pd.DataFrame:
        known = {c: rows[c].where(rows[c].isin(k.categories)).fillna("?") for c, k in kinds.items()}
        wider = {c: pd.CategoricalDtype(k.categories.union(["?"])) for c, k in kinds.items()}
        rows = rows.assign(**{c: known[c].astype(object) for c in kinds}).astype(wider)
        return rows.set_axis([f"x{i}" for i in range(rows.shape[1])], axis=1)

    return prepare


def _released(job: Job) -> Fit:
    from sklearn_sdaro import AutoSearchCV, default_models

    models = default_models("classifier" if job.classifies else "regressor")
    search = AutoSearchCV(models, max_time=job.seconds, random_state=job.seed)
    return lambda X, y: _fitted(job, search.fit(X, y))


def _ours(job: Job, hidden: tuple[str, ...] = (), n_jobs: int | None = None) -> Fit:
    sys.modules.update(dict.fromkeys(hidden))  # which makes them look absent
    from sklearn_sdaro import AutoSearchCV, default_models, export_model
    from sklearn_sdaro.ensemble.builder import Builder

    models = default_models("classifier" if job.classifies else "regressor")

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        options = {"scoring": job.metric and scorer_of(job.metric), "time": job.time}
        options["n_jobs"] = n_jobs
        search = AutoSearchCV(models, max_time=job.seconds, random_state=job.seed, **options)
        with patch.object(Builder, "_lean", autospec=True, side_effect=Builder._lean) as lean:
            search.fit(X, y)
        rows, members = search.cv_results_["params"], {}
        for row, weight in search.ensemble_weights_.items():
            members[rows[row]["choice"]] = round(members.get(rows[row]["choice"], 0) + weight, 2)
        notes = {"candidates": len(rows), "splits": search.n_splits_}

        def whole() -> Fitted:
            builder, choice, parts, _ = lean.call_args.args
            return _fitted(job, builder._assembled(choice, parts, choice.leaders)[0])

        others = {"whole": whole, "export": lambda: _fitted(job, export_model(search, X, y))}
        fitted = _fitted(job, search, members=members | notes)
        return replace(fitted, search=search, others=others if job.ships else {})

    return fit


def _autogluon(job: Job, **options: Any) -> Fit:
    import catboost  # noqa: F401
    import fastai.tabular.all  # noqa: F401
    import lightgbm  # noqa: F401
    import xgboost  # noqa: F401
    from autogluon.core.metrics import make_scorer
    from autogluon.tabular import TabularPredictor

    kind = {"classes": "multiclass"}.get(job.kind, job.kind)
    metric = "log_loss" if job.classifies else "root_mean_squared_error"
    level, more = job.metric and METRICS[job.metric][1].get("alpha"), {}
    if level:
        kind, metric, more = "quantile", "pinball_loss", {"quantile_levels": [level]}
    elif job.metric:
        own = make_scorer("own", partial(loss_of, job.metric), optimum=0, greater_is_better=False)
        metric = _OF_AUTOGLUON.get(job.metric, own)

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        path = str(job.folder / "models")
        model = TabularPredictor("target", kind, metric, path, verbosity=0, **more)
        model.fit(X.assign(target=y), time_limit=job.seconds, num_cpus=1, **options)
        tried, loaded = model.model_names(), cache(model.persist)  # or it reads them for each call

        def nbytes() -> int:
            model.delete_models(models_to_keep="best", dry_run=False)
            model.save_space()
            return int(model.disk_usage())

        def predict(rows: pd.DataFrame) -> Any:
            loaded()
            if job.classifies and not job.metric:
                return model.predict_proba(rows)[sorted(set(y))]
            return np.ravel(model.predict(rows))

        return Fitted(predict, nbytes, tried)

    return fit


def _flaml(job: Job) -> Fit:
    from flaml import AutoML

    task, metric = ("classification", "log_loss") if job.classifies else ("regression", "rmse")

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        model, prepare = AutoML(), _as_categories(X)
        y = np.unique(y, return_inverse=True)[1] if job.classifies else y
        options = {"time_budget": job.seconds, "n_jobs": 1, "seed": job.seed, "verbose": 0}
        model.fit(prepare(X), y, task=task, metric=metric, **options)
        return _fitted(job, model, prepare)

    return fit


def _lightgbm(job: Job) -> Fit:
    from lightgbm import LGBMClassifier, LGBMRegressor

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        model = (LGBMClassifier if job.classifies else LGBMRegressor)(n_jobs=1, verbose=-1)
        model.set_params(**METRICS[job.metric][2] if job.metric else {})
        if job.metric == "log":
            model = TransformedTargetRegressor(model, func=np.log1p, inverse_func=np.expm1)
        elif job.metric and job.kind == "binary":
            model = TunedThresholdClassifierCV(model, scoring=scorer_of(job.metric))
        elif job.metric in ("balanced_accuracy", "f1_macro"):
            model.set_params(class_weight="balanced")
        prepare = _as_categories(X)
        return _fitted(job, model.fit(prepare(X), y), prepare)

    return fit


def _catboost(job: Job) -> Fit:
    from catboost import CatBoostClassifier, CatBoostRegressor

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        end, prepare = time.time() + job.seconds, _as_categories(X)
        kind, X = CatBoostClassifier if job.classifies else CatBoostRegressor, prepare(X)
        model = kind(thread_count=1, verbose=0, allow_writing_files=False, random_seed=job.seed)
        clock = SimpleNamespace(after_iteration=lambda _: time.time() < end)
        model.fit(X, y, cat_features=list(X.select_dtypes("category")), callbacks=[clock])
        return _fitted(job, model, prepare)

    return fit


def _tfidf(job: Job) -> Fit:
    from sklearn import compose, impute, linear_model, model_selection, pipeline, preprocessing
    from sklearn.feature_extraction.text import TfidfVectorizer

    def fit(X: pd.DataFrame, y: pd.Series) -> Fitted:
        words = list(X.select_dtypes(exclude=["number", "bool"]))
        numbers = pipeline.make_pipeline(impute.SimpleImputer(), preprocessing.StandardScaler())
        levels = preprocessing.OneHotEncoder(handle_unknown="infrequent_if_exist", min_frequency=2)
        steps = [(numbers, list(X.columns.difference(words))), (levels, words)]
        for name in words:
            if X[name].nunique() > 50 and X[name].str.split().str.len().mean() > 2:
                many = job.kind == "classes"  # a slope for each class and term would take an hour
                most = 200_000 // y.nunique() if many else None
                tfidf = partial(TfidfVectorizer, min_df=2, max_features=most, sublinear_tf=True)
                steps.append((tfidf(ngram_range=(1, 2)), name))
                if X[name].str.len().mean() < 300:
                    steps.append((tfidf(analyzer="char_wb", ngram_range=(2, 4)), name))

        def prepare(rows: pd.DataFrame) -> pd.DataFrame:
            return rows.fillna(dict.fromkeys(words, "")).astype(dict.fromkeys(words, str))

        strengths = [0.1, 0.3, 1, 3, 10, 30, 100]
        model, grid, scoring = linear_model.Ridge(), {"alpha": strengths}, "neg_mean_squared_error"
        if job.classifies:
            model, grid = linear_model.LogisticRegression(max_iter=200), {"C": strengths}
            scoring = partial(_neg_log_loss, sorted(set(y)))
        folds = model_selection.KFold(3, shuffle=True, random_state=job.seed)
        search = model_selection.GridSearchCV(model, grid, scoring=scoring, cv=folds)
        whole = pipeline.make_pipeline(compose.make_column_transformer(*steps), search)
        return _fitted(job, whole.fit(prepare(X), y), prepare)

    return fit


def _neg_log_loss(classes: list[Any], model: Any, X: Any, y: Any) -> float:
    chances = pd.DataFrame(model.predict_proba(X), columns=model.classes_)
    return -log_loss(y, chances.reindex(columns=classes, fill_value=0), labels=classes)


CONTENDERS: dict[str, Callable[[Job], Fit]] = {
    "ours": _ours,
    "ours-sklearn": partial(_ours, hidden=("lightgbm", "xgboost", "catboost")),
    "ours-two-cores": partial(_ours, n_jobs=2),
    "released": _released,
    "autogluon": _autogluon,
    "autogluon-best": partial(_autogluon, presets="best_quality_v150"),
    "flaml": _flaml,
    "tfidf": _tfidf,
    "lightgbm": _lightgbm,
    "catboost": _catboost,
}


def _run(name: str, job: Job) -> dict[str, Any]:
    fit = CONTENDERS[name](job)
    X, X_unseen = (
        pd.read_csv(job.folder / f"{n}.csv", low_memory=False) for n in ("X", "X_unseen")
    )
    y, y_unseen = (pd.read_csv(job.folder / f"{n}.csv").iloc[:, 0] for n in ("y", "y_unseen"))
    started, processor = time.time(), time.process_time()
    fitted = fit(X, y)
    ended, processor = time.time(), time.process_time() - processor
    more = {"used": round(ended - started, 2), "processor": round(processor, 2)}
    more |= {k: _judged(job, make(), y, X_unseen, y_unseen) for k, make in fitted.others.items()}
    if fitted.search:
        from sklearn_sdaro.inspection import estimate_score

        found, perfect = estimate_score(fitted.search), bool(job.metric and is_a_score(job.metric))
        power = 1 if job.metric or job.classifies else 0.5
        more["expected"] = [(perfect - s) ** power for s in (found.high, found.score, found.low)]
    return _judged(job, fitted, y, X_unseen, y_unseen) | more | {"members": fitted.members}


def _judged(job: Job, fitted: Fitted, y: Any, X_unseen: Any, y_unseen: Any) -> dict[str, Any]:
    started, more = time.time(), {}
    predicted = np.asarray(fitted.predict(X_unseen), dtype=float)
    predicting = time.time() - started
    if job.metric:
        loss = loss_of(job.metric, y_unseen, predicted)
        more["below"] = float(np.mean((y_unseen < predicted) + (y_unseen == predicted) / 2))
    elif job.classifies:
        chances = predicted / predicted.sum(axis=1, keepdims=True)
        loss = log_loss(y_unseen, chances, labels=sorted(set(y)))
    else:
        loss = root_mean_squared_error(y_unseen, predicted)
    one_row = timeit.repeat(partial(fitted.predict, X_unseen[:1]), number=1, repeat=9)
    return more | {
        "loss": float(loss),
        "microseconds": round(1e6 * predicting / len(y_unseen), 1),
        "milliseconds": round(1e3 * np.median(one_row), 1),
        "megabytes": round(fitted.nbytes() / 1e6, 2),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with suppress(ValueError):
        sys.path.remove(str(Path(__file__).parent))  # its neighbours' names are common ones
    name, folder = sys.argv[1], Path(sys.argv[2])
    result = _run(name, Job(folder=folder, **json.loads((folder / "job.json").read_text())))
    Path(folder, "result.json").write_text(json.dumps(result))
