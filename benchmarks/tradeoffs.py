"""The hypervolume of the front after 60 candidates, beside Optuna's TPE and NSGA-II.

Each goal is scaled so that the best front of all the runs spans 0 to 1, times by their logarithms.
The volume is measured from -0.1, as a share of that front's. Each front is scored again, so that
no lucky timing counts, and each time is divided by a fixed model's, as the machine's speed drifts.
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import optuna
from lightgbm import LGBMClassifier
from scipy.stats import qmc
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import StratifiedKFold, cross_validate, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks import store
from benchmarks.sources import table
from benchmarks.variants import changed
from sklearn_sdaro import Integer, Real, SDAROSearchCV
from sklearn_sdaro._pareto import front_of
from sklearn_sdaro.validation.tables import Table

N_ITER, ROWS, SEEDS = 60, 900, 4
PEERS = {"tpe": optuna.samplers.TPESampler, "nsga2": optuna.samplers.NSGAIISampler}
_WEIGHT = {0: 1, 1: Real(0.2, 20.0, True)}
_BOOSTING = {
    "n_estimators": Integer(3, 150, True),
    "learning_rate": Real(0.02, 1.0, True),
    "num_leaves": Integer(2, 64, True),
    "min_child_samples": Integer(2, 80, True),
    "colsample_bytree": Real(0.2, 1.0),
}
_TREE = {"max_depth": Integer(1, 16), "min_samples_leaf": Integer(1, 60, True)}
_TREE |= {"max_features": Real(0.1, 1.0)}
_BOOSTER = LGBMClassifier(n_jobs=1, verbose=-1, random_state=0)
_SVM = {"svc__C": Real(0.01, 100.0, True), "svc__gamma": Real(1e-4, 1.0, True)}
# kind: (a table that is held out and those to develop on, the model, its space, the goals)
KINDS: dict[str, tuple[tuple[str, ...], Any, dict[str, Any], list[str]]] = {
    "tree": (
        ("credit_data", "wa_churn", "k401ksubs", "HI", "spam7"),
        DecisionTreeClassifier(random_state=0),
        _TREE | {"class_weight": _WEIGHT},
        ["precision", "recall"],
    ),
    "svm": (
        ("mlc_churn", "spam7", "HI"),
        make_pipeline(StandardScaler(), SVC()),
        _SVM | {"svc__class_weight": _WEIGHT},
        ["precision", "recall"],
    ),
    "boosting": (
        ("email", "k401ksubs"),
        _BOOSTER,
        _BOOSTING | {"class_weight": _WEIGHT},
        ["neg_log_loss", "recall"],
    ),
    "quick_fit": (("spam7", "HI"), _BOOSTER, _BOOSTING, ["neg_log_loss", "fit_time"]),
    "quick_use": (
        ("yrbss", "credit_data"),
        ExtraTreesClassifier(random_state=0),
        _TREE | {"n_estimators": Integer(1, 60, True)},
        ["roc_auc", "score_time"],
    ),
    "three": (
        ("wa_churn", "mlc_churn"),
        _BOOSTER,
        _BOOSTING | {"class_weight": _WEIGHT},
        ["precision", "recall", "fit_time"],
    ),
}


def measure(task: str, tuner: str, seed: int, variant: str = "") -> store.Record:
    """Return each candidate's goals, with higher for better."""
    kind, name = task.split("/")
    (_, model, space, goals), (X, y) = KINDS[kind], table(name)
    X, _, y, _ = train_test_split(X, y, train_size=ROWS, stratify=y, random_state=0)
    options = {"scoring": [goal for goal in goals if "_time" not in goal]}
    options["cv"] = StratifiedKFold(3, shuffle=True, random_state=0)

    def goals_of(params: dict[str, Any]) -> np.ndarray:
        found = cross_validate(clone(model).set_params(**params), X, y, **options)
        return np.array(
            [_higher(g, found[g if "_time" in g else f"test_{g}"].mean()) for g in goals]
        )

    def suggested(trial: optuna.Trial) -> list[float]:
        tried.append({key: _suggest(trial, key, spec) for key, spec in space.items()})
        return list(goals_of(tried[-1]))

    tried, timed = list[dict[str, Any]](), np.array(["_time" in goal for goal in goals])
    with warnings.catch_warnings(), changed(variant):
        warnings.simplefilter("ignore")
        if tuner == "sdaro":
            ours = {"objective": goals, "n_iter": N_ITER, "refit": False, "random_state": seed}
            search = SDAROSearchCV(model, space, **options, **ours).fit(X, y)
            front = [search.cv_results_["params"][row] for row in search.pareto_indices_]
        else:
            optuna.logging.set_verbosity(optuna.logging.ERROR)
            # NSGA-II's usual 50 would leave it one generation, which is a random search.
            sampler = PEERS[tuner](seed=seed, **({"population_size": 12} if tuner != "tpe" else {}))
            study = optuna.create_study(directions=["maximize"] * len(goals), sampler=sampler)
            study.optimize(suggested, N_ITER)
            front = [tried[trial.number] for trial in study.best_trials]
        unit = {name: 10 for name in space if name == "n_estimators"}
        values = [
            goals_of(params) - (timed * goals_of(unit) if timed.any() else 0) for params in front
        ]
    return {"front": np.round(values, 5).tolist()}


def _higher(goal: str, value: Any) -> Any:
    return -np.log(value) if "_time" in goal else value


def _suggest(trial: optuna.Trial, name: str, spec: Any) -> Any:
    if isinstance(spec, dict):
        return {0: 1, 1: _suggest(trial, name, spec[1])}
    draw = trial.suggest_int if isinstance(spec, Integer) else trial.suggest_float
    return draw(name, spec.low, spec.high, log=spec.log)


def volumes(records: list[store.Record]) -> np.ndarray:
    """Return those of one task's runs."""
    every = np.vstack([record["front"] for record in records])
    best = every[front_of(every)]
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    probes = low + span * (1.1 * qmc.Sobol(len(low), rng=0).random(2**15) - 0.1)
    fronts = (best, *(np.array(record["front"]) for record in records))
    found = np.array(
        [(front[:, None] >= probes).all(axis=2).any(axis=0).mean() for front in fronts]
    )
    return np.asarray(100 * found[1:] / found[0])


def tables(records: list[store.Record]) -> Iterator[Table]:
    """Yield the table of docs/benchmarks.md."""
    rows, means, variances = [], [], []
    for task in dict.fromkeys(record["task"] for record in records):
        own = [record for record in records if record["task"] == task]
        found, tuners = volumes(own), np.array([record["tuner"] for record in own])
        by_tuner = [found[tuners == tuner] for tuner in ("sdaro", *PEERS)]
        means.append([runs.mean() for runs in by_tuner])
        variances.append([runs.var(ddof=1) / len(runs) for runs in by_tuner])
        goals = ", ".join(KINDS[task.split("/")[0]][3])
        rows.append([task, goals, *(f"{mean:.1f}" for mean in means[-1])])
    errors = np.sqrt(np.sum(variances, axis=0)) / len(means)
    overall = (f"{m:.1f} ± {e:.1f}" for m, e in zip(np.mean(means, axis=0), errors, strict=True))
    header = ["Task", "Goals", "SDAROSearchCV", "TPE", "NSGA-II"]
    yield Table("Hypervolume, %", "", header, [*sorted(rows), ["Mean", "", *overall]])


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tradeoffs", description=__doc__)
    store.run_part(parser, "tradeoffs", measure, tables, _jobs)


def _jobs(develop: bool) -> list[store.Record]:
    return [
        {"task": f"{kind}/{name}", "tuner": tuner, "seed": seed}
        for seed in range(SEEDS)
        for kind, ((held_out, *others), *_) in KINDS.items()
        for name in (others if develop else [held_out])
        for tuner in ("sdaro", *PEERS)
    ]


if __name__ == "__main__":
    main()
