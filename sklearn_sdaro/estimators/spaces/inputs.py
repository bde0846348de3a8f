"""The rows and the target that each model inside a wrapper really gets."""

import warnings
from collections.abc import Mapping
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
from sklearn_sdaro._floats import quiet
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured, parts
from sklearn_sdaro.estimators.tabular.columns import as_table
from sklearn_sdaro.estimators.tabular.model import TableModel
from sklearn_sdaro.estimators.tabular.reader import TableReader

_ROWS_READ = 1000


@dataclass(frozen=True)
class Input:
    """What a model is fitted on."""

    n_rows: int
    unit: float  # the standard deviation of the target; 1 where it has none

    @classmethod
    @quiet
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


def find_inputs(estimator: Any, models: Mapping[str, Any], X: Any, y: Any) -> dict[str, Input]:
    """Return the smallest input of each of ``models``, by what its parameters' names start with.

    The wrappers are fitted once, with constant models in their place.
    """
    wrappers = [wrapper for start in models for wrapper in _wrappers(estimator, start)]
    if any(isinstance(wrapper, TableModel) for wrapper in wrappers):  # it standardises the target
        return dict.fromkeys(models, Input(_compat.count_rows(X), 1.0))
    given = Input.of(X, y)
    if all(type(wrapper) in (Pipeline, OneOf) for wrapper in wrappers):
        return dict.fromkeys(models, given)
    shell, seen = configured(estimator, {}), {start: list[Input]() for start in models}
    with (
        suppress(Exception),  # it may need more of its models; the search reports any real fault
        warnings.catch_warnings(),
        parallel_config(backend="sequential"),
    ):
        warnings.simplefilter("ignore")
        for start, model in models.items():
            noting = _NotingClassifier() if is_classifier(model) else _NotingRegressor()
            noting.seen = seen[start]
            shell.set_params(**{start.removesuffix("__"): noting})
        shell.fit(copied(X), copied(y))
    return {
        start: min(inputs, key=lambda found: found.n_rows, default=given)
        for start, inputs in seen.items()
    }


def gets_categories(estimator: Any, start: str, X: Any) -> bool:
    """Whether the booster whose parameters' names have this start gets columns of categories."""
    wrappers = _wrappers(estimator, start)
    if any(isinstance(wrapper, Pipeline) for wrapper in wrappers) or issparse(X):
        return False  # its steps may make anything of them
    if any(isinstance(wrapper, TableModel) for wrapper in wrappers):
        some = _compat.take_rows(X, np.arange(min(_compat.count_rows(X), _ROWS_READ)))
        with suppress(Exception):  # the fits will report it
            (reader := TableReader()).fit_transform(as_table(some))
            return bool(reader.categorical.any())
        return False
    declared = parts(estimator)[start].get_params().get("cat_features")
    return declared is not None or "category" in map(str, getattr(X, "dtypes", ()))


def _wrappers(estimator: Any, start: str) -> list[Any]:
    held = parts(estimator)
    return [held[outer] for outer in held if outer != start and start.startswith(outer)]
