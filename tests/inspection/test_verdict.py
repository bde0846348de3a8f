"""Each piece of advice appears when it should, and not on a healthy search."""

import pickle
import warnings

import numpy as np
import pytest
from sklearn import config_context
from sklearn.datasets import load_diabetes, make_classification
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import make_scorer
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV
from sklearn_sdaro.inspection import summarize
from tests.helpers import PLANE, Formula, Tally, fails_above_a_third, tune, tuner

X, Y = make_classification(200, 6, n_informative=3, n_clusters_per_class=1, random_state=0)
SHUFFLED = np.random.default_rng(0).permutation(Y)
TREE = DecisionTreeClassifier(random_state=0)


def verdict(search):
    return summarize(search).split("\n\n")[0].splitlines()


def advice(search):
    plain = ("Expected", "Gain over", "No candidate did better")
    return [line for line in verdict(search) if not line.startswith(plain)]


def search(model, space="auto", rows=(X, Y), **options):
    return SDAROSearchCV(model, space, **{"n_iter": 16, "random_state": 0} | options).fit(*rows)


@pytest.mark.parametrize(
    ("model", "rows", "options", "name"),
    [
        (LogisticRegression(), (X, Y), {}, "accuracy"),
        (SVC(), (X, Y), {"scoring": "roc_auc", "prune": True}, "roc_auc"),
        (Ridge(), load_diabetes(return_X_y=True), {"ensemble": True}, "r2"),
    ],
)
def test_a_healthy_search_names_its_metric_and_its_gains_and_gets_no_advice(
    model, rows, options, name
):
    expected, constant, given = verdict(search(model, rows=rows, **options))
    assert expected.startswith(f"Expected {name} on new rows like these: 0.")
    assert constant.endswith("beyond the noise.")
    assert "the model as given" in given


@pytest.mark.parametrize(
    ("scoring", "dummy"),
    [
        ("accuracy", DummyClassifier()),
        ("neg_log_loss", DummyClassifier()),
        ("f1", DummyClassifier(strategy="constant", constant=1)),
        ("r2", DummyRegressor()),
        ("neg_mean_absolute_error", DummyRegressor(strategy="median")),
    ],
)
def test_the_constant_scores_what_the_best_dummy_does(scoring, dummy):
    classifies = isinstance(dummy, DummyClassifier)
    model, y = (
        (TREE, X[:, 0] > np.quantile(X[:, 0], 0.8)) if classifies else (Ridge(), np.exp(X[:, 0]))
    )
    line = verdict(search(model, rows=(X, y), scoring=scoring, n_iter=2))[1]
    shown = line.partition("(")[2].partition(")")[0]
    true = cross_val_score(dummy, X, y, scoring=scoring).mean()
    assert float(shown) == pytest.approx(true, abs=0.51 * 10 ** -len(shown.partition(".")[2]))


@pytest.mark.parametrize("keep", [False, True])
def test_random_labels_get_a_warning_and_no_advice_on_tuning(keep):
    found = search(TREE, {"max_depth": (1, 3), "max_features": (1, 6)}, (X, SHUFFLED))
    (line,) = advice(found.set_params(keep_predictions=keep, max_time=600).fit(X, SHUFFLED))
    assert "no better than chance" in line


def test_an_accuracy_that_is_the_majoritys_share_calls_for_another_metric():
    rare = make_classification(300, weights=[0.95], class_sep=0.2, flip_y=0, random_state=0)
    (line,) = advice(search(SVC(), rows=rare, n_iter=4))
    assert "majority's share, 95%" in line
    assert "balanced_accuracy" in line


def test_a_metric_that_a_constant_can_max_out_is_called_so():
    assert "cannot show" in advice(search(TREE, scoring="recall", n_iter=2))[0]


def test_a_gain_over_the_model_as_given_is_found_in_a_grid_too():
    grid = GridSearchCV(LogisticRegression(C=1e-3), {"C": [1e-3, 1]}, scoring="neg_brier_score")
    grid.fit(X, Y)
    assert verdict(grid)[1].startswith("Gain over the model as given")
    assert verdict(grid)[1].endswith("beyond the noise.")


def test_time_that_n_iter_left_unused_is_pointed_out():
    assert "n_iter ended the search" in " ".join(advice(tune(max_time=600, cv=2)))
    assert "n_iter ended" not in summarize(tune(max_time=600, cv=2, space={"a": [0.1, 0.2]}))


@pytest.mark.parametrize(("order", "improving"), [(1, True), (-1, False)])
def test_a_search_whose_best_came_last_was_still_improving(order, improving):
    first = [{"a": a, "b": 0.8} for a in np.linspace(0.9, 0.4, 8)][::order]
    found = tune(n_iter=8, initial_params=first, cv=3)
    assert ("still improving" in summarize(found)) == improving


@pytest.mark.filterwarnings("ignore")
def test_many_failures_are_reported_with_their_commonest_cause():
    failing = tune(Formula(on_fit=fails_above_a_third), cv=2, n_iter=8)
    assert advice(failing)[0].endswith("most often with: ValueError: a is too large")
    few = tune(Formula(on_fit=fails_above_a_third), {"a": [*np.linspace(0, 0.3, 19), 0.9]})
    assert "fits failed" not in summarize(few)


def test_a_range_is_too_narrow_only_where_the_model_allows_more():
    rows = X, X[:, 0] + X[:, 1] ** 2
    tree = DecisionTreeRegressor(random_state=0)
    assert "min_samples_leaf = 20 is at the lower edge" in summarize(
        search(tree, {"min_samples_leaf": (20, 60)}, rows)
    )
    at_the_limit = search(tree, {"min_samples_leaf": [1, 20, 40, 60]}, rows)
    assert at_the_limit.best_params_ == {"min_samples_leaf": 1}
    assert advice(at_the_limit) == []


def test_an_edge_that_does_not_matter_gets_no_advice():
    found = tune(Formula(lambda m: -abs(m.a - 0.5) + 1e-6 * m.b), PLANE | {"b": [1, 2, 3]}, cv=2)
    assert "edge" not in summarize(found)


def test_a_row_that_a_callable_chose_is_not_called_the_best():
    found = search(TREE, {"max_depth": [1, 3]}, refit=lambda results: 0)
    scores = found.cv_results_["mean_test_score"]
    assert f"Best score: {scores[1]:.6g}, candidate 1" in summarize(found)
    assert f"Chosen by refit: {scores[0]:.6g}, candidate 0\n  max_depth = 1" in summarize(found)


def test_the_verdict_costs_no_call_of_the_users_code(tmp_path):
    calls = Tally(tmp_path)

    def agreement(true, predicted):
        calls()
        return np.mean(true == predicted)

    found = search(TREE, scoring=make_scorer(agreement), n_iter=3, keep_predictions=True)
    assert verdict(found)[0].startswith("Expected agreement on new rows")
    assert len(calls) == 3 * 5


@pytest.mark.parametrize("cv", [None, [(np.arange(100), np.arange(100, 200))]])
def test_auto_warns_of_a_model_that_is_no_better_than_a_constant(cv):
    auto = AutoSearchCV(LogisticRegression(), {"C": [0.1, 1]}, cv=cv, random_state=0)
    with pytest.warns(UserWarning, match="no better than chance"):
        auto.fit(X, SHUFFLED)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        auto.fit(X, X[:, 0] > np.median(X[:, 0]))


@pytest.mark.parametrize(("signal", "said"), [(1, "The model has learnt"), (0, "than chance")])
def test_a_metric_that_cannot_show_what_was_learnt_does_not_blame_the_data(signal, said):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(3000, 3))
    y = rng.random(3000) < np.where(signal * rows[:, 0] > 0, 0.95, 0.65)  # so 1 is always likelier
    found = AutoSearchCV(LogisticRegression(), {"C": [0.1, 1]}, scoring="f1", random_state=0)
    with pytest.warns(UserWarning, match=said):
        found.fit(rows, y)
    assert said in summarize(pickle.loads(pickle.dumps(found)))


def test_a_notebook_shows_the_verdict_as_text_beside_the_diagram():
    name = "<script>alert(1)</script>"
    found = search(TREE, scoring={name: "accuracy"}, refit=name, n_iter=2)
    for page in (found._repr_html_(), found._repr_mimebundle_()["text/html"]):
        assert "sk-top-container" in page
        assert page.count("Expected &lt;script&gt;alert(1)&lt;/script&gt; on new rows") == 1
        assert name not in page.rpartition("<pre")[2]
    assert "on new rows" not in tuner()._repr_html_()
    with config_context(display="text"):
        assert list(found._repr_mimebundle_()) == ["text/plain"]
