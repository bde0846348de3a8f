"""The rows and the target that each model inside a wrapper really gets."""

import warnings
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import parallel_config
from scipy.sparse import issparse
from sklearn.base import is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import Held, inner_parts
from sklearn_sdaro.tables.schema import Schema


@dataclass(frozen=True)
class Input:
    """What a model is fitted on."""

    n_rows: int
    unit: float  # the standard deviation of the target; 1 where it has none

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, X: Any, y: Any) -> "Input":
        """Measure some data. The unit is rounded, so that the ranges are easy to read."""
        unit = 1.0
        with suppress(TypeError, ValueError):
            unit = float(f"{np.std(np.asarray(y, dtype=float), axis=0).mean():.2g}")
        return cls(_compat.count_rows(X), unit if 0 < unit < np.inf else 1)


class _Noting:
    """A constant model that notes its input in ``seen``, a list that its clones share."""

    seen: list[Input]

    def __sklearn_clone__(self) -> Any:
        return copy(self)

    def fit(self, X: Any, y: Any) -> Any:  # bagging draws rows only for a model without weights
        self.seen.append(Input.of(X, y))
        return super().fit(X, y)  # type: ignore[misc]


class _NotingClassifier(_Noting, DummyClassifier):
    pass


class _NotingRegressor(_Noting, DummyRegressor):
    pass


def find_inputs(estimator: Any, models: list[Held], X: Any, y: Any) -> list[tuple[Held, Input]]:
    """Return the smallest input of each of some models that holds no other.

    The wrappers are fitted once, with constant models in their place.
    """
    models = [held for held in models if not inner_parts(held.model)]
    if any(held.table_model for held in models):  # it standardises the target
        return [(held, Input(_compat.count_rows(X), 1.0)) for held in models]
    given = Input.of(X, y)
    if all(type(wrapper) in (Pipeline, OneOf) for held in models for wrapper in held.wrappers):
        return [(held, given) for held in models]
    shell, seen = configured(estimator, {}), {held.start: list[Input]() for held in models}
    with (
        suppress(Exception),  # in the user's wrappers, which may need more than a constant model
        warnings.catch_warnings(),
        parallel_config(backend="sequential"),
    ):
        warnings.simplefilter("ignore")
        for held in models:
            noting = _NotingClassifier() if is_classifier(held.model) else _NotingRegressor()
            noting.seen = seen[held.start]
            shell.set_params(**{held.start.removesuffix("__"): noting})
        shell.fit(copied(X), copied(y))
    return [(h, min(seen[h.start], key=lambda found: found.n_rows, default=given)) for h in models]


def gets_categories(held: Held, X: Any, schema: Schema | None) -> bool:
    """Whether a model gets columns of categories. ``schema`` is how the search has read ``X``."""
    if any(isinstance(wrapper, Pipeline) for wrapper in held.wrappers) or issparse(X):
        return False  # its steps may make anything of them
    if held.table_model:
        return not schema or any(kind.read_as == "category" for kind in schema.kinds.values())
    declared = held.model.get_params().get("cat_features")
    return declared is not None or "category" in map(str, getattr(X, "dtypes", ()))
