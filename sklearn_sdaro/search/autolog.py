"""Under ``mlflow.sklearn.autolog()``, logs a search as MLflow logs ``GridSearchCV``.

MLflow recognises only scikit-learn's own searches, and would take each of our fits for a result.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from sklearn_sdaro._text import for_spreadsheet

_TESTED = "3"
_LONGEST_VALUE = 500  # characters; every MLflow server takes as many


@contextmanager
def tracked(search: Any) -> Iterator[None]:
    """Log the search that a block fits, if the user has turned autologging on."""
    tools: Any = sys.modules.get("mlflow.utils.autologging_utils")
    if tools is None or not _is_wanted(tools):
        yield
        return
    mlflow = sys.modules["mlflow"]

    def option(name: str) -> Any:
        return tools.get_autologging_config("sklearn", name)

    tags = {"mlflow.autologging": "sklearn", **(option("extra_tags") or {})}
    with ExitStack() as stack:
        stack.enter_context(tools.disable_autologging())
        logging = not (mlflow.active_run() and option("exclusive"))
        if mlflow.active_run() is None:
            _log_each([lambda: stack.enter_context(mlflow.start_run(tags=tags))])
        yield
        if logging and mlflow.active_run():
            steps: list[Callable[[], Any]] = [
                *_result_steps(mlflow, search),
                partial(_log_children, mlflow, search, option("max_tuning_runs"), tags),
            ]
            if option("log_models") and hasattr(search, "best_estimator_"):
                steps.append(partial(_log_models, mlflow, search, option))
            _log_each(steps)


def _is_wanted(tools: Any) -> bool:
    """Whether autologging is on, and this search is not part of something larger that it logs."""
    try:
        attrgetter("get_autologging_config", "disable_autologging")(tools)
        return not (
            tools.autologging_is_disabled("sklearn")
            or getattr(tools, "_AUTOLOGGING_GLOBALLY_DISABLED", False)
            or getattr(tools, "_has_active_training_session", bool)()
        )
    except (AttributeError, TypeError) as error:
        warnings.warn(
            f"The search is not logged: SDAROSearchCV supports MLflow {_TESTED}, and this version "
            f"lacks something that it needs ({error}).",
            stacklevel=2,
        )
        return False


def _log_each(steps: list[Callable[[], Any]]) -> None:
    """Log all that the server takes. It refuses a parameter that the run has another value of."""
    errors, faults = [], 0
    for step in steps:
        try:
            step()
        except Exception as error:  # in the user's stores or model; it must not cost the search
            errors.append(error)
            faults += getattr(error, "error_code", None) != "INVALID_PARAMETER_VALUE"
            if faults > 1:  # the server is down, and each try may take minutes
                break
    if errors:
        warnings.warn(
            f"Some of the search could not be logged to MLflow: {errors[0]}", stacklevel=2
        )


def _result_steps(mlflow: Any, search: Any) -> Iterator[Callable[[], Any]]:
    best = {f"best_{name}": value for name, value in getattr(search, "best_params_", {}).items()}
    yield partial(mlflow.set_tags, _kind(search))
    for name, value in _shown(search.get_params(deep=False) | best).items():
        yield partial(mlflow.log_param, name, value)
    if hasattr(search, "best_score_"):
        yield partial(mlflow.log_metric, "best_cv_score", float(search.best_score_))
    yield lambda: mlflow.log_text(_as_csv(search.cv_results_), "cv_results.csv")


def _as_csv(results: dict[str, Any]) -> str:
    def cell(value: Any) -> str:
        if value is np.ma.masked:
            return ""
        return str(value) if isinstance(value, Real) else for_spreadsheet(str(value))

    cells = {cell(name): [*map(cell, column)] for name, column in results.items()}
    return str(pd.DataFrame(cells).to_csv(index=False, lineterminator="\r\n"))  # so both are quoted


def _log_children(mlflow: Any, search: Any, most: int | None, tags: dict[str, str]) -> None:
    results, model = search.cv_results_, search.estimator
    ranks = [name for name in results if name.startswith("rank_test_")]
    chosen = (
        f"rank_test_{metric}" for metric in (search.refit, getattr(search, "objective", None))
    )
    rank = next((name for name in chosen if name in ranks), ranks[0])
    columns = [name for name in results if not name.startswith(("param", "split"))]
    experiment = mlflow.active_run().info.experiment_id
    for row in np.argsort(results[rank], kind="stable")[:most]:
        with mlflow.start_run(experiment_id=experiment, nested=True, tags=tags | _kind(model)):
            mlflow.log_params(_shown(model.get_params(deep=True) | results["params"][row]))
            values = {name: results[name][row] for name in columns}
            mlflow.log_metrics(
                {_key(k): float(v) for k, v in values.items() if isinstance(v, Real)}
            )


def _log_models(mlflow: Any, search: Any, option: Any) -> None:
    shared = {"serialization_format": option("serialization_format")}
    mlflow.sklearn.log_model(search.best_estimator_, "best_estimator", **shared)
    registered = option("registered_model_name")
    mlflow.sklearn.log_model(search, "model", registered_model_name=registered, **shared)


def _kind(estimator: Any) -> dict[str, str]:
    kind = type(estimator)
    return {
        "estimator_name": kind.__name__,
        "estimator_class": f"{kind.__module__}.{kind.__name__}",
    }


def _shown(params: dict[str, Any]) -> dict[str, str]:
    return {_key(name): str(value)[:_LONGEST_VALUE] for name, value in params.items()}


def _key(name: str) -> str:
    """Replace the characters that MLflow refuses in a name, on any system."""
    return re.sub(r"[^\w. -]", "_", name)
