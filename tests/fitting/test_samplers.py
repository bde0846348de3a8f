"""Reuse in imbalanced-learn's pipelines, whose samplers change y and act only in fit."""

import pytest
from sklearn.datasets import make_classification
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.inspection import summarize
from tests.helpers import Tally, assert_same_results

imblearn = pytest.importorskip("imblearn")
SMOTE, Pipeline = imblearn.over_sampling.SMOTE, imblearn.pipeline.Pipeline
X, Y = make_classification(120, 6, weights=[0.8], flip_y=0.1, random_state=0)
GRID = {"end__C": [0.01, 0.1, 1, 10]}


def pipe(*steps):
    return Pipeline([*((f"s{i}", s) for i, s in enumerate(steps)), ("end", LogisticRegression())])


def looks_inside(model, X, y):
    return model.score(X, y) + sum(model["s1"].sampling_strategy_.values())


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        (GRID, {"scoring": "neg_log_loss"}),
        (GRID, {"scoring": "f1", "return_train_score": True, "n_jobs": 2}),
        (GRID, {"scoring": looks_inside, "return_train_score": True}),
        (GRID | {"s1__k_neighbors": [1, 4]}, {"scoring": "roc_auc"}),
    ],
)
def test_reuse_gives_the_results_of_grid_search(grid, options):
    model = pipe(StandardScaler(), SMOTE(random_state=0), PCA(3))
    ours, theirs = (
        k(model, grid, cv=3, **options).fit(X, Y) for k in (SDAROSearchCV, GridSearchCV)
    )
    assert_same_results(ours, theirs, ("iter", "pruned"))
    assert ours.reuse_ == {"s0": None, "s1": None, "s2": None}


def test_a_sampler_runs_once_a_split(tmp_path):
    calls = Tally(tmp_path)
    sampler = imblearn.FunctionSampler(func=lambda X, y: calls() or (X[::2], y[::2]))
    SDAROSearchCV(pipe(sampler), GRID, cv=3, refit=False).fit(X, Y)
    assert len(calls) == 3


def test_an_unseeded_sampler_is_named_with_the_cure():
    text = summarize(SDAROSearchCV(pipe(StandardScaler(), SMOTE()), GRID).fit(X, Y))
    assert "Reused steps: 's0'." in text
    assert "Not reused: 's1', as it uses the global random generator; seed this step" in text


def test_the_built_in_space_and_the_ensemble_work_with_a_sampler():
    search = SDAROSearchCV(pipe(SMOTE(random_state=0)), n_iter=6, ensemble=True).fit(X, Y)
    assert list(search.space_) == ["end__C"]
    assert search.predict_proba(X).shape == (120, 2)
