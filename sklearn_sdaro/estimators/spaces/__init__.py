"""Built-in search spaces."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.boosting import library_of
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.spaces.inputs import find_inputs, gets_categories
from sklearn_sdaro.estimators.spaces.structure import (
    entry,
    families_of,
    inner_parts,
    tabled_models,
    vectorizers,
)
from sklearn_sdaro.estimators.spaces.tables import FOR_CATEGORIES, TABLES, UNITS

_SURE_SHARE = 0.8  # of the rows that a model is expected to get, as wrappers draw them by class


def default_space(estimator: Any) -> Any:
    """Return ranges that suit a model, as ``SDAROSearchCV`` uses when it is given no space.

    Choices such as the kernel, the solver and the loss are left as you set them, and only the
    parameters that then have an effect are included. A search without a space also fits these
    ranges to the data: to the target's units, to the rows that there are for neighbours, and to
    any columns of categories.

    Parameters
    ----------
    estimator : estimator
        One of scikit-learn's commonly tuned models, or of LightGBM, XGBoost or CatBoost. It may be
        the last step of a pipeline, or inside wrappers such as ``OneVsRestClassifier``.

    Returns
    -------
    dict or list of dicts
        A new ``param_space``, to read or edit. Of a `OneOf`, it has a dict for each family.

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
    spaces = _by_family(estimator, ranges_of)
    return spaces if families_of(estimator) != [{}] else spaces[0]


def spaces_for_data(
    estimator: Any, X: Any, y: Any, fewest_rows: Callable[[], int], text: bool = False
) -> list[dict[str, Any]]:
    """Return each family's ranges, fitted to the data. ``fewest_rows`` is a split's least.

    With ``text``, they include those of any vectorizers.
    """

    def ranges(family: Any) -> dict[str, Any]:
        steps = _tabled(vectorizers(family)) if text else {}
        return steps | _fitted_ranges(family, X, y, fewest_rows)

    return _by_family(estimator, ranges)


def _by_family(estimator: Any, ranges: Callable[[Any], dict[str, Any]]) -> list[dict[str, Any]]:
    if isinstance(estimator, type) or not hasattr(estimator, "get_params"):
        raise ValueError(f"default_space needs an estimator, such as SVC(); got {estimator!r}.")
    spaces = [
        {name: [choice] for name, choice in choices.items()}
        | ranges(configured(estimator, choices) if choices else estimator)
        for choices in families_of(estimator)
    ]
    if not spaces[0]:
        raise ValueError(_no_space(estimator))
    return spaces


def ranges_of(estimator: Any) -> dict[str, Any]:
    """Return the ranges for an estimator as it stands, and the choices of its leading steps."""
    ranges = _tabled(tabled_models(estimator))
    for name, step in estimator.steps[:-1] if isinstance(estimator, Pipeline) else ():
        if isinstance(step, OneOf):
            ranges[f"{name}__choice"] = list(step._families)
    return ranges


def _tabled(models: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {
        start + name: spec
        for start, model in models
        for name, spec in _named(model, entry(TABLES, model)(model.get_params(deep=False))).items()
    }


def _named(model: Any, ranges: Mapping[str, Any]) -> dict[str, Any]:
    """Give ranges the names that decide them in a model. A subclass may have fixed some."""
    params, library = model.get_params(), library_of(model)
    return {
        library.deciding_name(name, params) if library else name: spec
        for name, spec in ranges.items()
        if library or name in params
    }


def _fitted_ranges(
    estimator: Any, X: Any, y: Any, fewest_rows: Callable[[], int]
) -> dict[str, Any]:
    space, models = ranges_of(estimator), dict(tabled_models(estimator))
    for start, model in models.items():
        if (more := entry(FOR_CATEGORIES, model)) and gets_categories(estimator, start, X):
            space |= {start + name: spec for name, spec in _named(model, more).items()}
    if not any(entry(UNITS, m) or f"{start}n_neighbors" in space for start, m in models.items()):
        return space
    innermost = {start: model for start, model in models.items() if not inner_parts(model)}
    n_rows = _compat.count_rows(X)
    for start, found in find_inputs(estimator, innermost, X, y).items():
        model = models[start]
        units = entry(UNITS, model)
        factors = _named(model, units(model.get_params(deep=False), found.unit)) if units else {}
        for name, factor in factors.items():
            if spec := space.get(start + name):
                low, high = (float(f"{factor * end:.3g}") for end in (spec.low, spec.high))
                space[start + name] = replace(spec, low=low, high=high)
        if spec := space.get(key := f"{start}n_neighbors"):
            sure = int(_SURE_SHARE * found.n_rows * fewest_rows() / n_rows)
            space[key] = replace(spec, high=max(min(spec.high, n_rows // 3, sure), 1))
    return space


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
        f"is a range and a list is choices: param_space={{{shown}}}. Its parameters "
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
