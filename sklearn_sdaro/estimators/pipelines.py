"""The pipelines whose steps we can fit one by one: scikit-learn's and imbalanced-learn's."""

from typing import Any

from sklearn.pipeline import Pipeline


def is_plain_pipeline(estimator: Any) -> bool:
    """Whether it is one of those two. Any other subclass may fit in its own way."""
    return type(estimator) is Pipeline or takes_samplers(estimator)


def takes_samplers(estimator: Any) -> bool:
    """Whether it is imbalanced-learn's, whose samplers act only in ``fit`` and change ``y``."""
    kind = type(estimator)
    return (kind.__module__, kind.__name__) == ("imblearn.pipeline", "Pipeline")
