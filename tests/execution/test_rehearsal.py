"""A scorer that has been observed once gives, in later rounds, what it would have given."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn import metrics
from sklearn.linear_model import LogisticRegression

from sklearn_sdaro.execution.rehearsal import rehearsed
from sklearn_sdaro.execution.stand_in import METHODS, StandIn

X, Y = np.zeros((40, 1)), np.array(["no", "yes"])[np.arange(40) % 2]


def rounds():
    """Yield a model after each round. The first tells the classes apart in no way."""
    model, rng = StandIn(LogisticRegression(), METHODS), np.random.default_rng(0)
    for scale in range(6):
        margins = scale * (rng.normal(size=40) + (Y == "yes"))
        outputs = {
            "decision_function": margins,
            "predict_proba": expit(np.column_stack([-margins, margins])),
            "predict": np.where(margins > 0, "yes", "no"),
        }
        model.show([X], [outputs.get], np.unique(Y))
        yield model


@pytest.mark.parametrize("positive", ["no", "yes"])
@pytest.mark.parametrize("greater_is_better", [False, True])
@pytest.mark.parametrize(
    ("metric", "method"),
    [
        (metrics.average_precision_score, "decision_function"),
        (metrics.brier_score_loss, "predict_proba"),
        (metrics.recall_score, "predict"),
    ],
)
def test_it_keeps_the_class_the_sign_and_the_weights(
    metric, method, greater_is_better, positive, monkeypatch
):
    scorer = metrics.make_scorer(
        metric, response_method=method, greater_is_better=greater_is_better, pos_label=positive
    )
    weights = {"sample_weight": np.arange(40.0)}
    expected = [scorer(model, X, Y, **weights) for model in rounds()]
    real, calls = type(scorer).__call__, []
    monkeypatch.setattr(type(scorer), "__call__", lambda *a, **k: calls.append(a) or real(*a, **k))
    quick = rehearsed(scorer)
    assert [quick(model, X, Y, **weights) for model in rounds()] == expected
    assert len(calls) <= 2


def test_a_function_is_called_in_every_round():
    def scorer(model, X, y):
        return 0.0

    assert rehearsed(scorer) is scorer
