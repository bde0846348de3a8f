import random

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.kernel_approximation import RBFSampler
from sklearn.linear_model import Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import KFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    KernelCenterer,
    OneHotEncoder,
    StandardScaler,
    TargetEncoder,
)

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.fitting import prefix_store as reuse
from sklearn_sdaro.fitting.prefixes import Obstacle
from sklearn_sdaro.inspection import summarize
from tests.helpers import Tally, assert_same_results

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 4))
Y = X @ [1, 2, 0, -1] + RNG.normal(size=60)
WEIGHTS = np.linspace(0.1, 4, 60)
TEXTS = [" ".join(RNG.choice(["red", "green", "blue", "grey", "pink"], 5)) for _ in range(60)]
FRAME = pd.DataFrame({"x": X[:, 0], "kind": RNG.choice(list("abcd"), 60), "text": TEXTS})
ALPHA = {"end__alpha": (0.01, 100)}


class Counted(TransformerMixin, BaseEstimator):
    def __init__(self, tally, shift=0):
        self.tally = tally
        self.shift = shift

    def fit(self, X, y=None):
        self.tally()
        if self.shift < 0:
            raise ValueError("negative shift")
        self.fitted_ = True
        return self

    def transform(self, X):
        return X + self.shift


class Vandal(Ridge):
    def fit(self, X, y):
        super().fit(X, y)
        X *= 2
        y += 1
        return self


def pipe(*steps, end=None):
    return Pipeline([*((f"s{i}", step) for i, step in enumerate(steps)), ("end", end or Ridge())])


def search(model, space=ALPHA, X=X, params=None, **options):
    options = {"n_iter": 10, "cv": 3, "random_state": 0, "refit": False} | options
    return SDAROSearchCV(model, space, **options).fit(X, Y, **params or {})


@pytest.fixture
def same_scores(monkeypatch):
    """Check that reuse takes place, and changes nothing."""
    stored, put = [], reuse.PrefixStore.put
    monkeypatch.setattr(
        reuse.PrefixStore, "put", lambda *args: stored.append(args[-1]) or put(*args)
    )

    def check(*args, **options):
        assert_same_results(
            search(*args, **options), search(*args, reuse_transformers=False, **options)
        )
        assert any(not isinstance(prefix, Obstacle) for prefix in stored)

    return check


def target_encoder():
    seeded = KFold(3, shuffle=True, random_state=0)
    if TargetEncoder().get_params().get("shuffle") is True:  # before it took a splitter
        return TargetEncoder(cv=3, random_state=0)
    return TargetEncoder(cv=seeded)


def columns(**options):
    parts = [(StandardScaler(), ["x"]), (OneHotEncoder(sparse_output=False), ["kind"])]
    return make_column_transformer(*parts, **options)


def looks_inside(model, X, y):
    return model.score(X, y) + model["s0"].mean_[0] + X[0, 0]


@pytest.mark.parametrize("train_scores", [False, True])
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (pipe(StandardScaler(), "passthrough", PCA(2)), {}),
        (pipe(StandardScaler(), PCA()), {"space": ALPHA | {"s1__n_components": [1, 3]}}),
        (pipe(StandardScaler(), PCA()), {"space": [ALPHA, {"s0": [None, PCA(3)], **ALPHA}]}),
        (
            pipe(StandardScaler(), PCA(2)),
            {"scoring": ["r2", "neg_mean_absolute_error"], "objective": "r2"},
        ),
        (pipe(StandardScaler(), PCA(2)), {"scoring": looks_inside}),
        (
            pipe(StandardScaler()),
            {"params": {"s0__sample_weight": WEIGHTS, "end__sample_weight": WEIGHTS[::-1]}},
        ),
        (pipe(StandardScaler(), end=Vandal()), {}),
        (pipe(StandardScaler(copy=False), PCA(2)), {"X": 3 * X + 1}),
        (pipe(KernelCenterer()), {"X": X @ X.T}),
        (
            pipe(TfidfVectorizer()),
            {"X": TEXTS, "space": ALPHA | {"s0__ngram_range": [(1, 1), (1, 2)]}},
        ),
        (
            pipe(
                make_column_transformer(
                    (TfidfVectorizer(), "text"), (OneHotEncoder(), ["kind"]), sparse_threshold=1
                )
            ),
            {"X": FRAME},
        ),
        (pipe(columns(), PCA(3)).set_output(transform="pandas"), {"X": FRAME}),
        (pipe(target_encoder()), {"X": FRAME[["kind"]]}),
        (pipe(RBFSampler(random_state=0)), {"n_jobs": 2}),
    ],
)
def test_reuse_changes_no_score(same_scores, model, options, train_scores):
    same_scores(model, return_train_score=train_scores, **options)


def test_routed_weights_reach_the_same_steps(same_scores):
    with config_context(enable_metadata_routing=True):
        end = Ridge().set_fit_request(sample_weight="other")
        scoring = get_scorer("r2").set_score_request(sample_weight=True)
        model = pipe(StandardScaler().set_fit_request(sample_weight=True), end=end)
        same_scores(
            model, params={"sample_weight": WEIGHTS, "other": WEIGHTS[::-1]}, scoring=scoring
        )


def test_steps_that_work_in_place_spoil_nothing(same_scores):
    model = pipe(PCA(), StandardScaler(copy=False))
    same_scores(model, ALPHA | {"s1__with_std": [True, False]})


def test_each_step_is_fitted_once_a_split_and_setting(tmp_path):
    tallies = [Tally(tmp_path / name) for name in "abc"]
    space = ALPHA | {"s1__shift": [0, 1], "s2__shift": (0.0, 1.0)}
    search(pipe(*map(Counted, tallies)), space, n_jobs=2)
    assert list(map(len, tallies)) == [3, 6, 30]


def test_the_best_estimator_is_a_whole_pipeline():
    found = search(pipe(StandardScaler(), PCA(2)), refit=True)
    expected = pipe(StandardScaler(), PCA(2)).set_params(**found.best_params_).fit(X, Y)
    assert (found.best_estimator_.predict(X) == expected.predict(X)).all()


def test_an_unseeded_step_is_fitted_for_each_candidate_but_those_before_it_are_not(tmp_path):
    before, after = Tally(tmp_path / "a"), Tally(tmp_path / "b")
    search(pipe(Counted(before), RBFSampler(), Counted(after)))
    assert (len(before), len(after)) == (3, 30)


def test_a_subclass_of_pipeline_is_fitted_the_ordinary_way(tmp_path):
    class Custom(Pipeline):
        pass

    tally = Tally(tmp_path)
    search(Custom(pipe(Counted(tally)).steps))
    assert len(tally) == 30


def test_a_failing_step_fails_its_candidates_as_usual(same_scores, tmp_path):
    with pytest.warns(FitFailedWarning, match="negative shift"):
        same_scores(pipe(Counted(Tally(tmp_path))), ALPHA | {"s0__shift": [-1, 1]})


def test_past_the_memory_cap_the_search_goes_on_without_reuse(monkeypatch, tmp_path):
    tally, wide = Tally(tmp_path), np.tile(X, 100)
    monkeypatch.setattr(reuse, "MEMORY_CAP", 1.5 * wide.nbytes)
    capped = search(pipe(Counted(tally)), X=wide)
    assert len(tally) == 2 + 2 * 10  # one split is stored; a second is tried and does not fit
    assert_same_results(capped, search(pipe(Counted(tally)), X=wide, reuse_transformers=False))


class Seeding(Counted):
    def fit(self, X, y=None):
        np.random.seed(0)  # noqa: NPY002
        random.seed(0)
        return super().fit(X)


@pytest.mark.parametrize("draw", [lambda: np.random.random(), lambda: random.random()])  # noqa: NPY002
def test_a_step_that_seeds_the_global_generators_gives_the_ordinary_scores(draw, tmp_path):
    class Unseeded(Ridge):
        def score(self, X, y):
            return super().score(X, y) + draw()

    model = pipe(Seeding(Tally(tmp_path)), end=Unseeded())
    model[0].fit(X)  # the generators are now in the very state that the step will set
    assert_same_results(search(model), search(model, reuse_transformers=False))


def test_reuse_leaves_a_globally_seeded_search_as_it_was():
    def seeded(reuse):
        np.random.seed(0)  # noqa: NPY002
        return search(pipe(StandardScaler(), RBFSampler()), reuse_transformers=reuse)

    assert_same_results(seeded(True), seeded(False))


def test_a_stored_view_does_not_keep_its_base(monkeypatch):
    stored, put = [], reuse.PrefixStore.put
    monkeypatch.setattr(reuse.PrefixStore, "put", lambda *a: stored.append(a[2]) or put(*a))
    search(pipe(FunctionTransformer(lambda X: X[:, :4000])), X=np.tile(X, 4000), n_iter=2)
    arrays = [array for packed in stored for array in packed.arrays]
    assert len(arrays) == 3
    assert all(array.base is None for array in arrays)


class OwnPipeline(Pipeline):
    pass


@pytest.mark.parametrize(
    ("model", "options", "said"),
    [
        (pipe(StandardScaler(), PCA(2)), {}, ["Reused steps: 's0', 's1'."]),
        (
            pipe(StandardScaler(), RBFSampler(), PCA(2)),
            {},
            [
                "Reused steps: 's0'.",
                "'s1', as it uses the global",
                "seed this",
                "'s2', as it comes",
            ],
        ),
        (
            pipe(RBFSampler(random_state=0)),
            {"space": ALPHA | {"s0__gamma": (0.1, 1.0)}},
            ["Not reused: 's0', as it has too many settings"],
        ),
        (pipe(PCA(2)), {"reuse_transformers": False}, ["as reuse_transformers is False"]),
        (OwnPipeline(pipe(PCA(2)).steps), {}, ["use Pipeline itself"]),
        (pipe(PCA(2)).set_params(verbose=True), {}, ["as the pipeline has verbose"]),
    ],
)
def test_the_summary_says_what_was_reused_or_else_why_not(model, options, said):
    text = summarize(search(model, **options))
    assert [words for words in said if words not in text] == []
