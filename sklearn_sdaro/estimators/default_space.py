"""Built-in search spaces."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from sklearn.pipeline import Pipeline

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.families import family_by_encoding, family_of, library_of, trained_on
from sklearn_sdaro.estimators.inputs import find_inputs, gets_categories
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured, own_values, resolve_space, variants
from sklearn_sdaro.estimators.table_model import TableRegressor
from sklearn_sdaro.estimators.wrappers import (
    Held,
    choices_of,
    final_model,
    innermost,
    tunable_models,
    vectorizers,
)
from sklearn_sdaro.space import Categorical
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.tables.schema import Schema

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
    return spaces if choices_of(estimator) != [{}] else spaces[0]


def spaces_for_data(
    estimator: Any,
    X: Any,
    y: Any,
    schema: Schema | None,
    fewest_rows: Callable[[], int],
    text: bool,
) -> list[dict[str, Any]]:
    """Return each family's ranges, fitted to the data. ``fewest_rows`` is a split's least.

    With ``text``, they include those of any vectorizers.
    """

    def ranges(family: Any) -> dict[str, Any]:
        steps = _ranges(vectorizers(family)) if text else {}
        return steps | _fitted_ranges(family, X, y, schema, fewest_rows)

    return _by_family(estimator, ranges)


def _by_family(estimator: Any, ranges: Callable[[Any], dict[str, Any]]) -> list[dict[str, Any]]:
    if isinstance(estimator, type) or not hasattr(estimator, "get_params"):
        raise ValueError(f"default_space needs an estimator, such as SVC(); got {estimator!r}.")
    spaces = [
        {name: [choice] for name, choice in choices.items()}
        | ranges(configured(estimator, choices) if choices else estimator)
        for choices in choices_of(estimator)
    ]
    if not spaces[0]:
        raise ValueError(_no_space(estimator))
    return spaces


def ranges_of(estimator: Any) -> dict[str, Any]:
    """Return the ranges for an estimator as it stands, and the choices of its leading steps."""
    ranges = _ranges(tunable_models(estimator))
    for name, step in estimator.steps[:-1] if isinstance(estimator, Pipeline) else ():
        if isinstance(step, OneOf):
            ranges[f"{name}__choice"] = list(step._families)
    return ranges


def _ranges(models: Iterable[Held]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for held in models:
        for family in (family_of(held.model), family_by_encoding(held.table_model)):
            own = family.ranges(held.model.get_params(deep=False)) if family.ranges else {}
            found |= _named(held, own)
    return found


def _named(held: Held, ranges: Mapping[str, Any]) -> dict[str, Any]:
    """Give ranges the names that decide them in a model. A subclass may have fixed some."""
    params, library = held.model.get_params(), library_of(held.model)
    return {
        held.start + (library.deciding_name(name, params) if library else name): spec
        for name, spec in ranges.items()
        if library or name in params
    }


def _fitted_ranges(
    estimator: Any, X: Any, y: Any, schema: Schema | None, fewest_rows: Callable[[], int]
) -> dict[str, Any]:
    space, models = ranges_of(estimator), list(tunable_models(estimator))
    for held in models:
        if (more := family_of(held.model).for_categories) and gets_categories(held, X, schema):
            space |= _named(held, more)
    if not any(family_of(h.model).units or f"{h.start}n_neighbors" in space for h in models):
        return space
    n_rows = _compat.count_rows(X)
    for held, found in find_inputs(estimator, models, X, y):
        units = family_of(held.model).units
        factors = units(held.model.get_params(deep=False), found.unit) if units else {}
        for name, factor in _named(held, factors).items():
            if spec := space.get(name):
                low, high = (float(f"{factor * end:.3g}") for end in (spec.low, spec.high))
                space[name] = replace(spec, low=low, high=high)
        if spec := space.get(key := f"{held.start}n_neighbors"):
            sure = int(_SURE_SHARE * found.n_rows * fewest_rows() / n_rows)
            space[key] = replace(spec, high=max(min(spec.high, n_rows // 3, sure), 1))
    return space


def built_in_space(estimator: Any, ranges: Sequence[Mapping[str, Any]]) -> Space:
    """Read each family's built-in ranges, which come with the model's own values."""
    branches, owns = resolve_space(estimator, ranges).branches, list[dict[str, Any] | None]()
    for branch, choices in zip(branches, families := choices_of(estimator), strict=True):
        family = configured(estimator, choices)
        # Nobody chose the values that the families of default_models come with.
        if any(held.table_model for held in tunable_models(family)):
            owns.append(None)
        else:
            own = own_values(family, inert=True)
            owns.append({name: own[name] for name in branch if name in own})
    return Space(branches, owns, families=families != [{}])


def with_losses(estimator: Any, space: Space, wanted: Callable[[], list[str]]) -> Space:
    """Give each default regressor those of some losses that it can have; drop one that has none."""
    wanted, kept = cache(wanted), {}
    for index, branch in enumerate(space.branches):
        kept[index], family = branch, next(variants(estimator, branch))
        start, model = innermost(family)
        name, table_model = start.removesuffix("model__") + "loss", final_model(family)
        is_ours = isinstance(table_model, TableRegressor) and table_model.loss == "squared"
        if is_ours and name not in branch and wanted() != ["squared"]:
            losses = [loss for loss in wanted() if trained_on(model, Loss.of(loss), 1) is not None]
            del kept[index]
            if losses:
                kept[index] = dict(sorted((branch | {name: Categorical(losses)}).items()))
    own = space.own and [space.own[index] for index in kept]
    return Space([*kept.values()], own, families=space.families) if kept else space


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
