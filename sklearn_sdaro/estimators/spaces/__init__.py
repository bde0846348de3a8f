"""Built-in search spaces."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import library_of
from sklearn_sdaro.estimators.spaces.inputs import find_inputs
from sklearn_sdaro.estimators.spaces.tables import TABLES, UNITS

_WRAPPED = ("estimator", "regressor", "classifier", "base_estimator", "final_estimator")
_SURE_SHARE = 0.8  # of the rows that a model is expected to get, as wrappers draw them by class


def default_space(estimator: Any) -> dict[str, Any]:
    """Return ranges that suit a model, as ``SDAROSearchCV`` uses when it is given no space.

    Choices such as the kernel, the solver and the loss are left as you set them, and only the
    parameters that then have an effect are included. A search without a space also fits these
    ranges to the data: to the target's units, and to the rows that there are for neighbours.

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
    space = {
        start + name: spec
        for start, model in _models(estimator, "")
        for name, spec in _ranges(model).items()
    }
    if not space:
        raise ValueError(_no_space(estimator))
    return space


def space_for_data(
    estimator: Any, X: Any, y: Any, fewest_rows: Callable[[], int]
) -> dict[str, Any]:
    """Return `default_space`, fitted to the data. ``fewest_rows`` is the least that a split has."""
    space, models = default_space(estimator), dict(_models(estimator, ""))
    if not any(_entry(UNITS, m) or "n_neighbors" in _ranges(m) for m in models.values()):
        return space
    innermost = {s: m for s, m in models.items() if not _parts(m, m.get_params(deep=False))}
    n_rows = _compat.count_rows(X)
    for start, found in find_inputs(estimator, innermost, X, y).items():
        model = models[start]
        library, params = library_of(model), model.get_params(deep=False)
        factors = units(params, found.unit) if (units := _entry(UNITS, model)) else {}
        for name, factor in factors.items():
            if spec := space.get(
                key := start + (library.deciding_name(name, params) if library else name)
            ):
                low, high = (float(f"{factor * end:.3g}") for end in (spec.low, spec.high))
                space[key] = replace(spec, low=low, high=high)
        if spec := space.get(key := f"{start}n_neighbors"):
            sure = int(_SURE_SHARE * found.n_rows * fewest_rows() / n_rows)
            space[key] = replace(spec, high=max(min(spec.high, n_rows // 3, sure), 1))
    return space


def _models(model: Any, start: str) -> Iterator[tuple[str, Any]]:
    """Yield the models that have a table, with what their parameters' names start with."""
    if not hasattr(model, "get_params") or isinstance(model, type):
        return
    if _entry(TABLES, model):
        yield start, model
    for name, part in _parts(model, model.get_params(deep=False)):
        yield from _models(part, f"{start}{name}__")


def _ranges(model: Any) -> dict[str, Any]:
    params, library, ranges = model.get_params(deep=False), library_of(model), {}
    for name, spec in _entry(TABLES, model)(params).items():
        if library and name in library.numbers:
            ranges[library.deciding_name(name, params)] = spec
        elif name in params:  # a subclass may have fixed it
            ranges[name] = spec
    return ranges


def _entry(table: Mapping[str, Any], model: Any) -> Any:
    """Return what a table has for a model's class, or else for its nearest base."""
    names = (f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(model).__mro__)
    return next((table[name] for name in names if name in table), None)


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
