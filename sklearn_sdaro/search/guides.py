"""Reading another search's results as a guide: which settings did well there."""

import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from sklearn_sdaro.estimators.parameters import own_values
from sklearn_sdaro.search.cells import AmbiguousError, code_of, is_blank, number_in, rows_of
from sklearn_sdaro.space.cube import Setting, Space


def is_results(given: Any) -> bool:
    """Whether ``initial_params`` is a table of results, and not a list of candidates."""
    return isinstance(given, Mapping) or hasattr(given, "columns")


def read_guide(
    results: Any, metric: str | None, estimator: Any, space: Space, ignored: Collection[str]
) -> tuple[list[Setting], int]:
    """Return the rows' settings from the best to the worst, and how many are outside the space.

    A name that is ``ignored`` or not searched does not count. One that a row lacks takes the
    estimator's own value, or else the middle of its range.
    """
    names = list(results if isinstance(results, Mapping) else results.columns)
    columns = {name: _listed(name, results[name]) for name in names if isinstance(name, str)}
    columns = _from_optuna(columns) if {"number", "state"} <= columns.keys() else columns
    rows = rows_of(columns)
    order, own = _best_first(columns, metric, len(rows)), own_values(estimator)
    found = [_setting(rows[row], space, own, ignored) for row in order]
    return list(dict.fromkeys(filter(None, found))), found.count(None)


def warn_of_skipped(n_skipped: int, n_kept: int) -> None:
    """Say how many of the user's rows could not be used."""
    if n_skipped:
        rest = "" if n_kept else " None is left, so the search starts afresh."
        warnings.warn(
            f"{n_skipped} rows of initial_params lie outside the space, and are skipped.{rest}",
            stacklevel=2,
        )


def _from_optuna(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Rename the columns of ``trials_dataframe()``, and keep its complete trials."""
    done = [row for row, state in enumerate(columns["state"]) if str(state).endswith("COMPLETE")]
    columns = {k.replace("params_", "param_", 1): [v[r] for r in done] for k, v in columns.items()}
    values = np.array([*map(number_in, columns.get("value", ()))], float)
    if "mean_test_score" in columns or not len(finite := values[np.isfinite(values)]):
        return columns
    # It does not say which way is better, but a study's later values crowd toward that end.
    late = np.median(finite[len(finite) // 2 :])
    rises = finite.max() - late <= late - finite.min()
    return columns | {"mean_test_score": [*(values if rises else -values)]}


def _listed(name: str, column: Any) -> list[Any]:
    if isinstance(column, str) or not hasattr(column, "__len__"):
        raise TypeError(
            "initial_params must be a list of dicts, or the cv_results_ of a search, whose values "
            f"are columns; it has {name!r}: {column!r}. Put one candidate in a list."
        )
    return list(column.values() if isinstance(column, Mapping) else column)


def _best_first(columns: dict[str, list[Any]], metric: str | None, n_rows: int) -> list[int]:
    """Order the rows by their means. A pruned row has none, so its rank places it after those."""
    metrics = [name.removeprefix("mean_test_") for name in columns if name.startswith("mean_test_")]
    key = next((name for name in (metric, "score") if name in metrics), None)
    if key is None and len(metrics) != 1:
        raise ValueError(
            f"initial_params needs a column mean_test_score, or mean_test_{metric or '<metric>'}, "
            f"in which higher is better; it has {[f'mean_test_{name}' for name in metrics]}."
        )
    keys = []
    for name, sign in (
        (f"rank_test_{key or metrics[0]}", 1),
        (f"mean_test_{key or metrics[0]}", -1),
    ):
        cells = columns.get(name, [None] * n_rows)
        numbers = [math.nan if is_blank(cell) else number_in(cell) for cell in cells]
        if None in numbers or len(numbers) != n_rows:
            raise ValueError(f"initial_params: {name} must have a number or a blank in each row.")
        keys.append(sign * np.array(numbers, float))
    return list(np.lexsort(keys).tolist())


def _setting(
    row: Mapping[str, Any], space: Space, own: Mapping[str, Any], ignored: Collection[str]
) -> Setting | None:
    said = {name for name, cell in row.items() if name not in ignored and not is_blank(cell)}
    for index, branch in sorted(enumerate(space.branches), key=lambda b: len(said ^ b[1].keys())):
        codes = {}
        for name, dimension in branch.items():
            if name in row and name not in ignored:
                try:
                    codes[name] = code_of(dimension, row[name])
                except AmbiguousError as error:
                    raise ValueError(f"initial_params: in column param_{name}, {error}.") from None
        if None in codes.values() or not codes:
            continue
        for name in branch.keys() - codes:
            code = branch[name]._encode(own[name]) if name in own else None
            codes[name] = branch[name]._decode(0.5) if code is None else code
        return space.setting(index, codes)
    return None
