"""The quick metrics of early stopping give scikit-learn's results, or leave the call to it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn import metrics
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.model_selection import ShuffleSplit

from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.scoring import shortcuts
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import Outputs

ROUNDS, ROWS = 20, 90
ERRORS = ["mean_absolute_error", "mean_squared_error", "root_mean_squared_error", "r2_score"]
CASES = [
    *((name, columns) for name in ERRORS for columns in (1, 2)),
    *(
        (name, classes)
        for name in ("accuracy_score", "balanced_accuracy_score", "log_loss")
        for classes in (2, 3)
    ),
    ("roc_auc_score", 2),
]


def counted(monkeypatch, name, real=None):
    """Return a metric that has the shortcut of ``name``, and the list of its calls."""
    known, calls = getattr(metrics, name), []

    def metric(y, predicted, *, sample_weight=None, **options):
        calls.append(predicted)
        return (real or known)(y, predicted, sample_weight=sample_weight, **options)

    monkeypatch.setitem(shortcuts._SHORTCUTS, metric, shortcuts._SHORTCUTS[known])
    return metric, calls


def quickened(function, y, **options):
    quick = shortcuts.QuickMetric(Metric("", function, options=options), y)
    return lambda predicted: quick(Outputs(["predict"], None, lambda _: predicted))


def rounds_of(name, width, dtype=float):
    """Return targets, and predictions that have ties and end up certain of wrong answers."""
    rng = np.random.default_rng(0)
    if name in ERRORS:
        y = rng.normal(size=(ROWS, width)).squeeze()
        return y, (y + rng.normal(size=(ROUNDS, *y.shape))).astype(dtype)
    names = np.array(["ant", "bee", "cat"])[:width]
    margins = rng.integers(3, size=(ROUNDS, ROWS, width)) * 1.4 ** np.arange(ROUNDS)[:, None, None]
    chances, y = softmax(margins, axis=2).astype(dtype), pd.Series(rng.choice(names, ROWS))
    if name.endswith("accuracy_score"):
        return y, names[chances.argmax(axis=2)]
    return y, chances[..., 1] if width == 2 else chances


@pytest.mark.filterwarnings("ignore:.*do not sum to one")
@pytest.mark.parametrize("weights", [None, np.arange(ROWS) % 3 * 0.7], ids=["plain", "weighted"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("name", "width"), CASES)
def test_every_round_has_the_real_score_from_a_few_real_calls(
    monkeypatch, name, width, dtype, weights
):
    metric, calls = counted(monkeypatch, name)
    y, rounds = rounds_of(name, width, dtype)
    quick = quickened(metric, y, sample_weight=weights)
    for predicted in rounds:
        expected = getattr(metrics, name)(y, predicted, sample_weight=weights)
        assert quick(predicted) == pytest.approx(expected, 1e-12, 0)
    if dtype is np.float64:  # versions differ in where they widen single precision
        assert len(calls) == 3


def test_a_shortcut_that_disagrees_is_dropped(monkeypatch):
    def drifting(*arguments, **options):
        return metrics.r2_score(*arguments, **options) + 1e-9 * (len(calls) > 1)

    metric, calls = counted(monkeypatch, "r2_score", drifting)
    y, rounds = rounds_of("r2_score", 1)
    found = [*map(quickened(metric, y), rounds)]
    assert found[3:] == [metrics.r2_score(y, predicted) + 1e-9 for predicted in rounds[3:]]


@pytest.mark.parametrize("options", [{"normalize": False}, {"labels": ["ant", "bee", "cat"]}])
def test_options_get_their_own_results(options):
    y, rounds = rounds_of("log_loss", 3)
    y = y.replace("ant", "bee") if "labels" in options else y
    expected = [metrics.log_loss(y, predicted, **options) for predicted in rounds]
    assert [*map(quickened(metrics.log_loss, y, **options), rounds)] == pytest.approx(expected)


def test_what_the_metric_refuses_is_refused_in_every_round():
    y, rounds = rounds_of("log_loss", 3)
    quick = quickened(metrics.log_loss, y.replace("ant", "bee"))
    for predicted in rounds[:3]:
        with pytest.raises(ValueError, match="number of classes"):
            quick(predicted)
    y, rounds = rounds_of("log_loss", 2)
    (quick := quickened(metrics.roc_auc_score, y))(rounds[0])
    rounds[1, 0] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        quick(rounds[1])


@pytest.mark.parametrize("kind", ["default", "one", "several"])
def test_a_search_uses_them_and_leaves_its_scorer_alone(monkeypatch, kind):
    metric, calls = counted(monkeypatch, "accuracy_score")
    monkeypatch.setattr("sklearn_sdaro.scoring.scorer.accuracy_score", metric)
    scorer = metrics.make_scorer(metric)
    scoring = {"default": None, "one": scorer, "several": {"a": scorer, "b": "f1"}}[kind]
    X = np.random.default_rng(0).normal(size=(ROWS, 2))
    SDAROSearchCV(
        GradientBoostingClassifier(n_estimators=ROUNDS, random_state=0),
        {"max_depth": [1]},
        scoring=scoring,
        refit="a" if kind == "several" else False,
        cv=ShuffleSplit(1, random_state=0),
        early_stopping=ROUNDS,
    ).fit(X, X[:, 0] > 0)
    assert len(calls) == 3
    assert scorer._score_func is metric


@pytest.mark.parametrize("n_rows", [1, 2, 7, 129, 5000])
@pytest.mark.parametrize("name", shortcuts._PLAIN_TYPES)
@pytest.mark.filterwarnings("ignore")
def test_an_unchecked_shortcut_gives_the_very_bits(name, n_rows):
    function, rng = getattr(metrics, name), np.random.default_rng(n_rows)
    for y, predicted in rng.normal(size=(20, 2, n_rows)) * 10 ** rng.uniform(-9, 9, (20, 1, 1)):
        y, predicted = (y > 0, predicted > 0) if name == "accuracy_score" else (y, predicted)
        outputs = Outputs(["predict"], None, {"predict": predicted}.get)
        found = shortcuts.QuickMetric(Metric("", function), y).once(outputs)
        np.testing.assert_equal(found, function(y, predicted))


@pytest.mark.parametrize("weights", [None, np.arange(ROWS) % 3 * 0.7])
@pytest.mark.parametrize(
    ("width", "options"),
    [(2, {"pos_label": "ant", "beta": 2}), (3, {"average": "macro", "beta": 0.5})],
)
def test_an_f_score_has_a_shortcut(width, options, weights):
    y, rounds = rounds_of("accuracy_score", width)
    metric = Metric("", metrics.fbeta_score, options=options | {"sample_weight": weights})
    quick = shortcuts.QuickMetric(metric, y)
    for labels in rounds:
        assert quick(Outputs(["predict"], None, lambda _, a=labels: a)) == pytest.approx(
            metric(y, labels)
        )
    assert quick.shortcut
