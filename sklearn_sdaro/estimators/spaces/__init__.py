"""Built-in search spaces."""

from collections.abc import Iterator
from typing import Any

from sklearn.pipeline import Pipeline

from sklearn_sdaro.estimators.libraries import library_of
from sklearn_sdaro.estimators.spaces.tables import TABLES, Table

_WRAPPED = ("estimator", "regressor", "classifier", "base_estimator", "final_estimator")


def default_space(estimator: Any) -> dict[str, Any]:
    """Return ranges that suit a model, as ``SDAROSearchCV`` uses when it is given no space.

    Choices such as the kernel, the solver and the loss are left as you set them, and only the
    parameters that then have an effect are included.

    Parameters
    ----------
    estimator : estimator
        One of scikit-learn's commonly tuned models, or of LightGBM, XGBoost or CatBoost. It may be
        the last step of a pipeline, or inside wrappers such as ``OneVsRestClassifier``.

    Returns
    -------
    dict
        A new ``param_space``, to read or edit.

    Raises
    ------
    ValueError
        If no model in `estimator` has a built-in space.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> from sklearn_sdaro import default_space
    >>> list(default_space(SVC()))
    ['C', 'gamma']
    >>> list(default_space(SVC(kernel="linear")))
    ['C']
    """
    if isinstance(estimator, type) or not hasattr(estimator, "get_params"):
        raise ValueError(f"default_space needs an estimator, such as SVC(); got {estimator!r}.")
    if not (space := dict(_entries(estimator, ""))):
        raise ValueError(_no_space(estimator))
    return space


def _entries(model: Any, start: str) -> Iterator[tuple[str, Any]]:
    if not hasattr(model, "get_params") or isinstance(model, type):
        return
    params = model.get_params(deep=False)
    if table := _table_of(model):
        library = library_of(model)
        for name, spec in table(params).items():
            if library and name in library.numbers:
                yield start + library.numbers[name].name_in(params), spec
            elif name in params:  # a subclass may have fixed it
                yield start + name, spec
    for name, part in _parts(model, params):
        yield from _entries(part, f"{start}{name}__")


def _table_of(model: Any) -> Table | None:
    names = (f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(model).__mro__)
    return next((TABLES[name] for name in names if name in TABLES), None)


def _parts(model: Any, params: dict[str, Any]) -> list[tuple[str, Any]]:
    """Return the models inside a wrapper whose parameters can be set through it."""
    if isinstance(model, Pipeline):
        return list(model.steps[-1:])
    if hasattr(model, "_run_search"):  # it tunes its model itself
        return []
    deep = model.get_params(deep=True)
    named = [pair[0] for pair in params.get("estimators") or () if isinstance(pair, tuple | list)]
    names = [name for name in (*named, *_WRAPPED) if name in deep]
    return [(name, deep[name]) for name in names if any(k.startswith(f"{name}__") for k in deep)]


def _no_space(estimator: Any) -> str:
    model, start = estimator, ""
    while isinstance(model, Pipeline):
        start, model = f"{start}{model.steps[-1][0]}__", model.steps[-1][1]
    params = model.get_params(deep=False) if hasattr(model, "get_params") else {}
    examples = [
        f"{start + name!r}: {example}"
        for name, value in params.items()
        if (example := _example(value)) and name not in ("verbose", "random_state", "n_jobs")
    ]
    shown = ", ".join(examples[:3]) or "'a': (0.01, 100), 'b': [True, False]"
    return (
        f"There is no built-in space for this {type(model).__name__}. Pass one, in which a tuple "
        f"is a range and a list is choices: SDAROSearchCV(model, {{{shown}}}). Its parameters "
        f"are: {', '.join(params) or 'none'}."
    )


def _example(value: Any) -> str | None:
    if isinstance(value, bool):
        return "[True, False]"
    if isinstance(value, int) and value > 0:
        return f"(1, {4 * value})"
    if isinstance(value, float) and 0 < value < float("inf"):
        return f"({value / 10:.3g}, {value * 10:.3g})"
    return None
