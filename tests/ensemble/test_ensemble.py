"""What ``ensemble=True`` builds, and what it refuses."""

import pickle
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.cluster import KMeans
from sklearn.datasets import make_classification, make_friedman1
from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingRegressor, VotingClassifier, VotingRegressor
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge
from sklearn.metrics import get_scorer, make_scorer, mean_pinball_loss, r2_score
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.ensemble import builder as building
from sklearn_sdaro.ensemble import prediction_store as store
from sklearn_sdaro.inspection import summarize
from tests.helpers import Tally, assert_same_results

X, Y = make_friedman1(150, 6, noise=1.0, random_state=0)
TREE = DecisionTreeRegressor(max_features=0.5)
TREES = {"random_state": list(range(6)), "min_samples_leaf": [2, 5]}


def classes(n_classes=2):
    X, y = make_classification(
        150, 6, n_informative=4, n_classes=n_classes, flip_y=0.1, random_state=0
    )
    return X, np.array(["yes", "no", "maybe"])[y]


def blend(model=TREE, space=TREES, **options):
    defaults = {"cv": 3, "random_state": 0, "ensemble": True}
    return SDAROSearchCV(model, space, **defaults | options)


def members(search, X, y, **params):
    """Fit the members again, in the ordinary way."""
    rows = search.cv_results_["params"]
    return [
        (
            weight,
            clone(search.estimator).set_params(**clone(rows[i], safe=False)).fit(X, y, **params),
        )
        for i, weight in search.ensemble_weights_.items()
    ]


class LabelsOnly(ClassifierMixin, BaseEstimator):
    def __init__(self, random_state=0, min_samples_leaf=1):
        self.random_state, self.min_samples_leaf = random_state, min_samples_leaf

    def fit(self, X, y):
        self.tree_ = DecisionTreeClassifier(max_features=2, **self.get_params()).fit(X, y)
        self.classes_ = self.tree_.classes_
        return self

    def predict(self, X):
        return self.tree_.predict(X)


class Counted(DecisionTreeRegressor):
    on_fit = on_predict = None

    def fit(self, X, y, check_input=True):  # scikit-learn 1.6 expects this name
        if self.on_fit is not None:
            self.on_fit(X)
        return super().fit(X, y)

    def predict(self, X, check_input=True):
        if self.on_predict is not None:
            self.on_predict(X)
        return super().predict(X)


def test_a_blend_of_trees_beats_the_best_tree_and_leaves_the_search_as_it_was():
    search, plain = blend().fit(X, Y), blend(ensemble=False).fit(X, Y)
    assert_same_results(search, plain)
    assert (search.best_score_, search.best_params_) == (plain.best_score_, plain.best_params_)
    assert_array_equal(search.best_estimator_.predict(X), plain.predict(X))
    assert type(search.ensemble_) is VotingRegressor
    assert search.ensemble_.weights == list(search.ensemble_weights_.values())
    assert sum(search.ensemble_.weights) == pytest.approx(1)
    assert_allclose(search.predict(X), sum(w * m.predict(X) for w, m in members(search, X, Y)))
    assert_allclose(clone(search.ensemble_).fit(X, Y).predict(X), search.predict(X))
    unseen = make_friedman1(2000, 6, noise=1.0, random_state=1)
    assert search.score(*unseen) == r2_score(unseen[1], search.predict(unseen[0]))
    assert search.score(*unseen) > plain.score(*unseen) + 0.1
    assert search.n_unused_fits_ == 0
    assert not hasattr(search.set_params(ensemble=False).fit(X, Y), "ensemble_")


@pytest.mark.parametrize("n_classes", [2, 3])
def test_members_see_text_labels_as_their_class_weight_names_them(n_classes):
    X, y = classes(n_classes)
    model = DecisionTreeClassifier(max_features=2, class_weight=dict.fromkeys(y, 1) | {"no": 3})
    search = blend(model).fit(pd.DataFrame(X).add_prefix("x"), y)
    assert type(search.ensemble_) is VotingClassifier
    table = pd.DataFrame(X).add_prefix("x")
    expected = sum(w * m.predict_proba(X) for w, m in members(search, X, y))
    assert_allclose(search.predict_proba(table), expected)
    assert_allclose(np.exp(search.predict_log_proba(table)), expected)
    assert_array_equal(
        search.predict(table), search.classes_[search.predict_proba(table).argmax(1)]
    )
    assert list(search.ensemble_.feature_names_in_) == list(table)


SVMS = {"C": [0.5, 2, 8], "gamma": [0.03, 0.1, 0.5]}
MIXED = [
    {"m": [SVC()], "m__C": [1, 3, 9]},
    {"m": [LogisticRegression()], "m__C": [0.1, 1]},
    {"m": [KNeighborsClassifier()], "m__n_neighbors": [1, 2]},
]


@pytest.mark.parametrize(
    ("model", "space", "n_classes", "scoring"),
    [
        (SVC(), SVMS, 2, "roc_auc"),
        (SVC(), SVMS, 3, None),
        (SVC(), SVMS, 2, "f1_macro"),
        (Pipeline([("s", StandardScaler()), ("m", SVC())]), MIXED, 2, "roc_auc"),
        (Pipeline([("s", StandardScaler()), ("m", SVC())]), MIXED, 3, "balanced_accuracy"),
        (LabelsOnly(), TREES, 2, None),
        (LabelsOnly(), TREES, 3, None),
        (DecisionTreeClassifier(max_features=2), TREES, 3, "neg_log_loss"),
    ],
)
def test_the_model_is_the_blend_that_was_judged(model, space, n_classes, scoring):
    """Where the split trains and tests on all the rows, the two can be compared exactly."""
    X, y = classes(n_classes)
    everything, judged = (np.arange(150), np.arange(150)), []

    def evenly(judge, scores):
        weights = np.sqrt(np.arange(1, len(scores) + 1))
        judged.append((judge, weights / weights.sum()))
        return judged[0][1]

    if space is MIXED:  # so that an SVC is the best
        space = [space[0] | {"m__gamma": [9]}, *space[1:]]
    with patch.object(building, "select", evenly):
        search = blend(model, space, cv=[everything], scoring=scoring).fit(X, y)
    judge, weights = judged[0]
    assert len(search.ensemble_weights_) == len(search.cv_results_["params"])
    assert search.score(X, y) == pytest.approx(judge.scores(weights[None])[0, 0])
    assert hasattr(search, "predict_proba") == hasattr(search.best_estimator_, "predict_proba")
    if hasattr(search, "decision_function"):
        values = np.tensordot(weights, judge._pool.values[0], axes=1)
        assert_allclose(search.decision_function(X), values, atol=1e-9)


@pytest.mark.parametrize(
    ("scoring", "n_classes", "weighted", "quick"),
    [
        *((name, 0, True, True) for name in (None, "r2", "neg_mean_absolute_error")),
        *((f"neg_{root}mean_squared_error", 0, False, True) for root in ("", "root_")),
        *((name, 3, True, True) for name in (None, "balanced_accuracy", "neg_log_loss")),
        *((name, 2, False, True) for name in ("roc_auc", "neg_log_loss", "neg_brier_score")),
        ("roc_auc", 2, True, True),
        ("roc_auc_ovr", 3, False, False),
        (make_scorer(mean_pinball_loss, alpha=0.9, greater_is_better=False), 0, False, False),
    ],
)
def test_blends_are_judged_by_the_searchs_own_objective(scoring, n_classes, weighted, quick):
    rows = classes(n_classes) if n_classes else (X, Y)
    if scoring == "neg_brier_score":  # which refuses text
        rows = rows[0], rows[1] == "yes"
    model = (DecisionTreeClassifier if n_classes else DecisionTreeRegressor)(max_features=2)
    params = {"sample_weight": np.linspace(0.1, 2, 150)} if weighted else {}
    with patch.object(building, "select", wraps=building.select) as select:
        blend(model, scoring=scoring).fit(*rows, **params)
    judge, scores = select.call_args.args
    assert_allclose(judge.scores(np.eye(len(scores))), scores)
    assert judge.quick == quick
    assert judge.coarse == (n_classes > 0 and scoring in (None, "balanced_accuracy"))


def test_the_ensemble_is_served_without_this_package(tmp_path):
    X, y = classes(3)
    models = [blend(SVC(), SVMS).fit(X, y), blend(DecisionTreeClassifier()).fit(X, y)]
    (tmp_path / "saved").write_bytes(pickle.dumps((X, [m.ensemble_ for m in models])))
    program = (
        "import pickle, sys; sys.modules['sklearn_sdaro'] = None\n"
        "X, models = pickle.load(open('saved', 'rb'))\n"
        "print(*(label for model in models for label in model.predict(X)))"
    )
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert shown.split() == [label for model in models for label in model.predict(X)]
    assert_array_equal(pickle.loads(pickle.dumps(models[0])).predict(X), models[0].predict(X))


def test_an_outer_scorer_gets_the_blend_and_never_the_best_candidates_margins():
    X, y = classes()
    search = blend(LogisticRegression(), {"C": [0.01, 0.1, 1]}, scoring="roc_auc")
    assert not hasattr(search, "decision_function")
    assert not hasattr(search.fit(X, y), "decision_function")
    assert get_scorer("roc_auc")(search, X, y) == get_scorer("roc_auc")(search.ensemble_, X, y)
    assert np.isfinite(cross_val_score(search, X, y, cv=2, scoring="roc_auc")).all()


@pytest.mark.parametrize("model", [DecisionTreeClassifier(max_features=2), SVC(gamma=0.1)])
def test_a_class_may_be_missing_from_a_split_that_is_no_partition(model):
    X, y = classes(3)
    y[:80][y[:80] == "maybe"] = "no"
    space = SVMS if isinstance(model, SVC) else TREES
    search = blend(model, space, cv=TimeSeriesSplit(3)).fit(X, y)
    assert len(search.ensemble_weights_) > 1
    assert set(search.predict(X)) == {"yes", "no", "maybe"}


@pytest.mark.parametrize("routing", [False, True])
def test_weights_groups_and_several_metrics_reach_a_pipelines_members(routing):
    weights, groups = np.linspace(0.1, 2, 150), np.arange(150) // 10
    with sklearn.config_context(enable_metadata_routing=routing):
        tree, scorers = clone(TREE), {"r2": get_scorer("r2"), "mae": "neg_mean_absolute_error"}
        params = {"m__sample_weight": weights}
        if routing:
            tree.set_fit_request(sample_weight=True)
            scorers["mae"] = get_scorer(scorers["mae"]).set_score_request(sample_weight=False)
            scorers["r2"].set_score_request(sample_weight=True)
            params = {"sample_weight": weights}
        search = blend(
            Pipeline([("pca", PCA(5)), ("m", tree)]),
            {f"m__{name}": values for name, values in TREES.items()},
            cv=GroupKFold(3),
            scoring=scorers,
            refit="mae",
            objective="r2",
        )
        with patch.object(building, "select", wraps=building.select) as select:
            search.fit(X, Y, groups=groups, **params)
        expected = sum(w * m.predict(X) for w, m in members(search, X, Y, **params))
        assert search.score(X, Y) == pytest.approx(-np.abs(expected - Y).mean())
        judge, scores = select.call_args.args
        assert_allclose(judge.scores(np.eye(len(scores))), scores)
    assert scores.mean(axis=1).max() == pytest.approx(search.cv_results_["mean_test_r2"].max())


def test_a_precomputed_kernel_and_a_scorer_that_reads_its_rows():
    def by_first_column(model, X, y):
        return -np.average(np.abs(model.predict(X) - y), weights=X[:, 0])

    kernel = np.exp(-((X[:, None] - X) ** 2).sum(axis=2))
    search = blend(SVR(kernel="precomputed"), {"C": [3, 10, 30]}, scoring=by_first_column)
    expected = sum(w * m.predict(kernel) for w, m in members(search.fit(kernel, Y), kernel, Y))
    assert_allclose(search.predict(kernel), expected)


def test_a_step_that_works_in_place_is_applied_once():
    model, space = make_pipeline(StandardScaler(copy=False), Ridge()), {"ridge__alpha": [1, 9]}
    searches = [
        blend(model, space, ensemble=on, reuse_transformers=False).fit(X.copy(), Y)
        for on in (True, False)
    ]
    assert_same_results(*searches)


def test_the_scorer_shares_the_predictions(monkeypatch):
    calls = []
    monkeypatch.setattr(Counted, "on_predict", calls.append)
    search = blend(Counted(max_features=0.5)).fit(X, Y)
    assert len(calls) == search.n_fits_


@pytest.mark.parametrize("options", [{"n_jobs": 2}, {"reuse_transformers": False}])
def test_a_pruned_search_blends_complete_candidates_whatever_the_workers(options):
    model = Pipeline([("s", StandardScaler()), ("m", TREE)])
    space = {"m__random_state": [0, 1, 2], "m__min_samples_leaf": (1, 60)}
    one, other = (
        blend(model, space, n_iter=20, cv=5, prune=True, **more).fit(X, Y) for more in ({}, options)
    )
    assert one.ensemble_weights_ == other.ensemble_weights_
    assert_array_equal(one.predict(X), other.predict(X))
    pruned = one.cv_results_["pruned"]
    assert pruned.any()
    assert not pruned[list(one.ensemble_weights_)].any()


def test_members_have_the_rounds_that_early_stopping_chose():
    model = GradientBoostingRegressor(n_estimators=60, learning_rate=0.5, random_state=0)
    search = blend(model, {"max_depth": [1, 2, 3]}, early_stopping=3)
    with patch.object(building, "select", wraps=building.select) as select:
        search.fit(X, Y)
    judge, scores = select.call_args.args
    assert_allclose(judge.scores(np.eye(3)), scores)
    for row, member in zip(search.ensemble_weights_, search.ensemble_.estimators_, strict=True):
        assert member.n_estimators == search.cv_results_["params"][row]["n_estimators"] < 60


def test_a_resumed_search_gives_the_same_ensemble_without_repeating_a_fit(tmp_path):
    unseeded = TREE, {"min_samples_leaf": list(range(1, 13))}
    first = blend(*unseeded, checkpoint=tmp_path).fit(X, Y)
    again = blend(*unseeded, checkpoint=tmp_path).fit(X, Y)
    assert (again.n_fits_, again.n_unused_fits_) == (0, 0)
    assert again.ensemble_weights_ == first.ensemble_weights_


def test_a_search_that_was_stopped_resumes_to_the_uninterrupted_ensemble(tmp_path):
    blend(checkpoint=tmp_path, callback=lambda state: state.n_batches == 2).fit(X, Y)
    resumed = blend(checkpoint=tmp_path, callback=lambda state: False).fit(X, Y)
    assert (resumed.n_fits_, resumed.n_unused_fits_) == (4 * 3, 0)
    assert resumed.ensemble_weights_ == blend().fit(X, Y).ensemble_weights_


def test_predictions_that_are_missing_damaged_or_stale_are_made_again(tmp_path):
    expected = blend().fit(X, Y).ensemble_weights_
    blend(checkpoint=tmp_path, ensemble=False).fit(X, Y)
    later = blend(checkpoint=tmp_path).fit(X, Y)
    assert (later.n_fits_, later.n_unused_fits_, later.ensemble_weights_) == (0, 36, expected)
    files = sorted(tmp_path.glob("*.predictions/*"))
    files[0].write_bytes(files[0].read_bytes()[:-40])
    files[1].write_bytes(files[2].read_bytes())
    files[3].write_bytes(pickle.dumps(np.zeros(50)))
    mended = blend(checkpoint=tmp_path).fit(X, Y)
    assert (mended.n_unused_fits_, mended.ensemble_weights_) == (3, expected)
    assert blend(checkpoint=tmp_path).fit(X, Y).n_unused_fits_ == 0


@pytest.mark.parametrize("prune", [False, True])
def test_past_the_cap_only_the_leaders_predictions_are_kept(monkeypatch, tmp_path, prune):
    monkeypatch.setattr(store, "MEMORY_CAP", cap := int(4.1 * Y.nbytes))
    held, add = [], store.PredictionStore.add

    def measured(self, *arguments):
        add(self, *arguments)
        held.append(sum(p.nbytes for parts in self._held.values() for p in parts.values()))

    monkeypatch.setattr(store.PredictionStore, "add", measured)
    search = blend(checkpoint=tmp_path, prune=prune).fit(X, Y)
    assert cap / 2 < max(held) <= cap
    assert search.cv_results_["rank_test_score"][list(search.ensemble_weights_)].max() == 3
    assert 9 <= len(list(tmp_path.glob("*.predictions/*"))) <= 12


@pytest.mark.parametrize("error_score", [np.nan, "raise"])
def test_a_member_whose_refit_fails_is_left_out(monkeypatch, error_score):
    refits = []

    def second_refit_fails(_, rows):
        refits.append(len(rows) == 150)
        if refits[-1] and sum(refits) == 2:
            raise MemoryError("too many rows")

    search = blend(Counted(max_features=0.5), error_score=error_score)
    size = len(search.fit(X, Y).ensemble_weights_)
    monkeypatch.setattr(Counted, "on_fit", second_refit_fails)
    if error_score == "raise":
        with pytest.raises(MemoryError):
            search.fit(X, Y)
        return
    with pytest.warns(FitFailedWarning, match="left out of the ensemble.*too many rows"):
        search.fit(X, Y)
    assert len(search.ensemble_weights_) == size - 1
    assert sum(search.ensemble_weights_.values()) == pytest.approx(1)


class Cautious(LogisticRegression):
    """Predicts with another threshold than its probabilities suggest."""

    def predict(self, X):
        return self.classes_[(self.predict_proba(X)[:, 1] > 0.1).astype(int)]


def test_a_model_with_a_rule_that_no_blend_can_keep_stands_alone():
    X, y = classes()
    with pytest.warns(UserWarning, match="best candidate alone.*decision rule of its own"):
        search = blend(Cautious(), {"C": [0.1, 1, 10]}, scoring="roc_auc").fit(X, y == "yes")
    assert search.ensemble_ is search.best_estimator_
    assert search.ensemble_weights_ == {search.best_index_: 1.0}


def test_where_blending_does_harm_the_best_candidate_stands_alone():
    def whole_numbers(model, X, y):
        return np.mean(model.predict(X) % 1 == 0)

    pure = {"random_state": list(range(6))}
    search = blend(space=pure, scoring=whole_numbers).fit(X, Y.round())
    assert search.ensemble_ is search.best_estimator_
    assert search.ensemble_weights_ == {search.best_index_: 1.0}


class OwnScore(Ridge):
    def score(self, X, y):
        return 0.0


@pytest.mark.parametrize(
    ("model", "y", "options", "message"),
    [
        (Ridge(), Y, {"refit": False}, "needs refit"),
        (PCA(), Y, {}, "that have predict, which this PCA is not"),
        (KMeans(), None, {}, "classifiers or regressors"),
        (KNeighborsClassifier(), np.c_[Y, Y].round(-1), {}, "only where each is 0 or 1"),
    ],
)
def test_what_cannot_be_blended_is_refused_before_any_fit(
    model, y, options, message, tmp_path, monkeypatch
):
    fits = Tally(tmp_path)
    monkeypatch.setattr("sklearn_sdaro.fitting.fit_scheduler.fit_on_split", fits)
    with pytest.raises(ValueError, match=message):
        blend(model, {}, **options).fit(X, y)
    assert len(fits) == 0


@pytest.mark.parametrize(
    ("model", "scoring"),
    [
        (Ridge(), lambda m, X, y: -len(pickle.dumps(m))),
        (Ridge(), lambda m, X, y: -len(getattr(m, "coef_", ()))),
        (Ridge(), lambda m, X, y: -abs(m.coef_).sum()),
        (OwnScore(), None),
        (PoissonRegressor(), None),
    ],
)
def test_a_score_that_needs_more_than_predictions_leaves_the_best_candidate_alone(model, scoring):
    with pytest.warns(UserWarning, match="best candidate alone.*Name the metric in scoring"):
        search = blend(model, {"alpha": [0.1, 0.2]}, scoring=scoring).fit(X, Y)
    assert search.ensemble_ is search.best_estimator_


def test_a_function_as_scorer_only_ever_gets_real_models():
    kinds = set()

    def error(model, X, y):
        kinds.add(type(model))
        return -np.abs(model.predict(X) - y).mean()

    assert len(blend(scoring=error).fit(X, Y).ensemble_weights_) > 1
    assert kinds == {DecisionTreeRegressor, VotingRegressor}


def test_the_summary_shows_the_blend_and_its_cost_but_no_score_for_it():
    search = blend(cv=KFold(3)).fit(X, Y)
    search.cv_results_["mean_score_time"][:] = 0.01
    size, (row, weight) = (
        len(search.ensemble_weights_),
        next(iter(search.ensemble_weights_.items())),
    )
    assert f"blends {size} candidates, and takes about {size}.0 times as long" in summarize(search)
    assert f"{weight:.0%} candidate {row}: min_samples_leaf=" in summarize(search)
