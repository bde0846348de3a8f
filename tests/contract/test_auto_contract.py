"""``AutoSearchCV`` through every pair of metric, target, weights, groups or time, and member."""

import pickle
import warnings
from itertools import combinations, product
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import get_scorer, make_scorer, mean_pinball_loss

from sklearn_sdaro import AutoSearchCV, OneOf, export_model
from sklearn_sdaro.inspection import estimate_score, summarize
from sklearn_sdaro.search.run import SearchRun
from tests.contract.cases import agreement, closeness
from tests.estimators.test_default_models import FAMILIES, quick_families
from tests.simulation import simulated

RNG, N = np.random.default_rng(0), 150
X = RNG.normal(size=(N, 3))
SIGNAL = X @ [2, 1, 0] + 0.3 * RNG.normal(size=N)
RANKS = SIGNAL.argsort().argsort()
TARGETS = {
    "truths as objects": pd.Series(SIGNAL > 0, dtype=object),
    "nullable truths": pd.Series(SIGNAL > 0, dtype="boolean"),
    "floats": (SIGNAL > 0) * 1.0,
    "three positives": (RANKS >= N - 3) * 1,
    "integers as objects": pd.Series(RANKS // 50, dtype=object),
    "a rare class": np.where(RANKS >= N - 3, "rare", np.where(SIGNAL > 0, "up", "down")),
    "a lone row": pd.Series(np.where(RANKS == 0, 7, SIGNAL > 0), dtype="Int64"),
    "values": 1e4 * SIGNAL,
    "nullable values": pd.Series(SIGNAL, dtype="Float64"),
}
PINBALL = make_scorer(mean_pinball_loss, alpha=0.7, greater_is_better=False)


def share_right(y, labels, sample_weight=None):
    return np.average(np.asarray(y) == labels, weights=sample_weight)


COSTS = make_scorer(share_right)
METRICS = {  # for two classes, for more, and for values
    "default": (None, None, None),
    "labels": ("f1", "balanced_accuracy", "r2"),
    "costs": (COSTS, COSTS, "neg_mean_absolute_percentage_error"),
    "probabilities": ("neg_log_loss", "neg_log_loss", PINBALL),
    "ranking": ("roc_auc", "roc_auc_ovr", "neg_median_absolute_error"),
    "pairs": ("average_precision", "roc_auc_ovo", "explained_variance"),
    "callable": (agreement, agreement, closeness),
    "several": (["neg_log_loss", "recall"], ["neg_log_loss", "accuracy"], ["r2", "neg_max_error"]),
}
WEIGHTS = {"none": None, "tiny": RNG.uniform(1, 2, N) / 1e4, "zeros": 1.0 * (RANKS % 10 != 4)}
GROUPS = {"none": None, "even": np.arange(N) % 25, "uneven": RNG.geometric(0.15, N).astype(str)}
GROUPS["time"] = None  # the last column
MEMBERS = {name: name for name in (FAMILIES[0], "mlp", "made_columns")}  # beside "linear"
AXES = TARGETS, METRICS, WEIGHTS, GROUPS, MEMBERS


def pairwise(axes):
    left, chosen = {case: set(combinations(enumerate(case), 2)) for case in product(*axes)}, []
    while left:
        chosen.append(case := max(left, key=lambda case: len(left[case])))
        left = {other: new for other, pairs in left.items() if (new := pairs - left[case])}
    return chosen


@pytest.mark.parametrize("case", pairwise(AXES), ids="-".join)
@patch("sklearn_sdaro.inspection.tested_rows._UNITS", 6)
@patch("sklearn_sdaro.inspection.bootstrap._BLEND_DRAWS", 1)
def test_the_promises_hold(case):
    y, metrics, weights, groups, member = (
        axis[name] for axis, name in zip(AXES, case, strict=True)
    )
    kind, clean = "regressor" if "values" in case[0] else "classifier", np.array(list(y))
    scoring = metrics[2 if kind == "regressor" else int(len(set(clean)) > 2)]
    if scoring == "roc_auc_ovo" and weights is not None:  # which that metric does not take
        is_text = clean.dtype.kind == "U"  # for which scikit-learn 1.6 lacks the other
        scoring = "roc_auc_ovr" if is_text else "average_precision"
    families = [(name, dict(quick_families(kind))[name]) for name in (member, "linear")]
    space = {"choice": [name for name, _ in families]}
    time = 2 if case[3] == "time" else "auto"
    search = AutoSearchCV(OneOf(families), space, scoring=scoring, cv=4, time=time, random_state=0)
    params = {"sample_weight": weights, "groups": groups}
    with (
        simulated(duration=lambda _: 1.0) as clock,
        warnings.catch_warnings(record=True) as caught,
        patch.object(SearchRun, "run", autospec=True, side_effect=SearchRun.run) as run,
    ):
        warnings.simplefilter("always")
        search.fit(X, y, **{name: value for name, value in params.items() if value is not None})
    said = " ".join(str(warning.message) for warning in caught)
    assert not any(words in said for words in ("failed", "non-finite", "blend", "unique")), said
    assert clock.now < 60

    splits, results = run.call_args.args[0].splits, search.cv_results_
    assert all(np.isfinite(results[name]).all() for name in results if name.startswith("split"))
    for train, test in splits:
        assert groups is None or set(groups[train]).isdisjoint(groups[test])
        assert weights is None or weights[test].all()
        if time == 2:
            assert X[train, 2].max() < X[test, 2].min()
        else:
            assert kind == "regressor" or set(clean[train]) == set(clean)

    # A split's score is that of an ordinary fit.
    (train, test), key = splits[0], scoring[0] if isinstance(scoring, list) else "score"
    scorer = search.scorer_[key] if search.multimetric_ else search.scorer_
    own = None if weights is None else weights[train]
    model = clone(search.best_estimator_)
    if own is None:
        model.fit(X[train], clean[train])
    else:  # a threshold passes no weights on
        getattr(model, "estimator", model).fit(X[train], clean[train], sample_weight=own)
    if weights is None and (kind == "regressor" or set(clean[train]) == set(clean)):
        ordinary = scorer(model, X[test], clean[test])
        assert_allclose(results[f"split0_test_{key}"][search.best_index_], ordinary, rtol=1e-6)
    named = scoring[0] if isinstance(scoring, list) else scoring
    if named:
        assert search.score(X, y) == pytest.approx(get_scorer(named)(search, X, clean))

    exported = export_model(search, X, y, sample_weight=weights)
    both = exported.predict(X), search.predict(X)
    assert (np.corrcoef(both)[0, 1] if kind == "regressor" else np.mean(np.equal(*both))) > 0.7

    stored = pickle.dumps(search)
    loaded = pickle.loads(stored)
    assert_array_equal(loaded.predict(X), search.predict(X))
    assert estimate_score(loaded) == estimate_score(search)
    assert search.cv_predictions_
    assert not hasattr(loaded, "cv_predictions_")
    assert b"TestedRows" not in stored
    assert "Expected" in summarize(loaded)
