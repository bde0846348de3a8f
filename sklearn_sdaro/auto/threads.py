"""Dividing the cores among the workers, for models that would each take them all."""

from typing import Any

from joblib import cpu_count

from sklearn_sdaro.estimators.boosting import CATBOOST, library_of
from sklearn_sdaro.estimators.parameters import parts


def share_cores(estimator: Any, n_workers: int) -> None:
    """Give a worker's share of the cores to each model inside an estimator that asks for all."""
    for model in parts(estimator).values() if n_workers > 1 else ():
        if hasattr(model, "get_params") and not isinstance(model, type):
            library = library_of(model)
            name = "thread_count" if library is CATBOOST else "n_jobs"
            # scikit-learn reads None as one thread, and the boosting libraries as all.
            threads = model.get_params(deep=False).get(name) or (-1 if library else 1)
            if threads < 0:
                model.set_params(**{name: max(cpu_count() // n_workers, 1)})
