"""How the default models read each column."""

from collections.abc import Iterator
from typing import Any

from sklearn_sdaro.estimators.shared_table import schema_of

_NAMED = 10


def describe_columns(model_or_search: Any) -> dict[str, list[Any]]:
    """Say how `default_models` read each column of its table, and why any was left out.

    Parameters
    ----------
    model_or_search : estimator
        A fitted search of `default_models`, its ``ensemble_``, or any fitted model that holds one.

    Returns
    -------
    dict
        Columns, as in ``cv_results_``, which ``pandas.DataFrame`` takes: ``name``; ``read_as``,
        one of "number", "truth value", "category", "date", "time of day", "duration", "text",
        "identifier", "constant" and "dropped"; ``used``; and ``detail``, in words.

    Examples
    --------
    >>> from sklearn_sdaro import default_models
    >>> rows = [{"id": i, "price": f"${i}.50", "day": f"2024-03-1{i}"} for i in range(6)]
    >>> model = default_models("regressor").set_params(choice="linear").fit(rows, range(6))
    >>> describe_columns(model)["read_as"]
    ['identifier', 'number', 'date']
    """
    if (schema := schema_of(model_or_search)) is None:
        raise ValueError(
            "describe_columns needs one of default_models that this release has fitted on a table, "
            f"or a search that has refitted one; got a {type(model_or_search).__name__} with none."
        )
    kinds = schema.kinds.values()
    return {
        "name": list(schema.kinds),
        "read_as": [kind.read_as for kind in kinds],
        "used": [kind.is_used for kind in kinds],
        "detail": [kind.detail for kind in kinds],
    }


def left_out(search: Any) -> Iterator[str]:
    """Yield a line that names the columns which a search's default models left out, if any."""
    kinds = schema.kinds if (schema := schema_of(search)) else {}
    if names := [f"{name!r} ({kind.read_as})" for name, kind in kinds.items() if not kind.is_used]:
        more = f", and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        yield f"Columns left out: {', '.join(names[:_NAMED])}{more}."
