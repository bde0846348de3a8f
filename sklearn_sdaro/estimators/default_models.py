"""``default_models``. Each has one thread, as a search spreads its fits over the cores."""

import warnings
from collections.abc import Mapping
from typing import Any

from sklearn.dummy import DummyClassifier, DummyRegressor

from sklearn_sdaro.estimators.families import FAMILIES
from sklearn_sdaro.estimators.family import Default
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.table_model import TableClassifier, TableRegressor
from sklearn_sdaro.tables.schema import check_columns

# A library whose binary will not load raises the first two; one that does not suit the installed
# version of what it imports, the rest.
_BROKEN_IMPORT = ImportError, OSError, AttributeError, RuntimeError, TypeError, ValueError


def default_models(kind: str, columns: Mapping[Any, str] | None = None) -> OneOf:
    """Return unlike models that each take a table as it comes from ``read_csv``.

    The table may be of pandas, polars, Arrow or NumPy, a list of dicts, or sparse. It may have
    numbers, categories, dates, times and prose, typed or as text, with gaps. Columns are matched by
    name, and the same values give the same predictions in any of those forms.

    Parameters
    ----------
    kind : {"classifier", "regressor"}
        What to predict.
    columns : dict, optional
        How to read some columns, by name or else by position: ``"number"``, ``"date"``,
        ``"category"``, ``"text"`` or ``"drop"``; a date format such as ``"%d/%m/%Y"``; or
        ``"1,234.5"`` or ``"1.234,5"`` for a number's marks. The rest are inferred, as
        `describe_columns` shows.

    Returns
    -------
    OneOf
        Its families are ``"lightgbm"``, ``"xgboost"`` and ``"catboost"`` where those are
        installed, with scikit-learn's ``"boosting"`` in LightGBM's place otherwise; and
        ``"made_columns"``, ``"linear"``, ``"splines"``, ``"mlp"``, ``"forest"`` and
        ``"extra_trees"``. Their parameters have names such as ``forest__model__max_features``.

    Examples
    --------
    >>> from sklearn_sdaro import default_models
    >>> rows = [["red", 1.0], ["blue", None], ["red", 2.5], ["blue", 4.0]]
    >>> model = default_models("classifier").set_params(choice="linear")
    >>> model.fit(rows, ["stop", "go", "stop", "go"]).predict([["red", 2.0]]).tolist()
    ['stop']
    """
    if kind not in ("classifier", "regressor"):
        raise ValueError(f"kind must be 'classifier' or 'regressor'; got {kind!r}.")
    check_columns(columns)
    wrapper = TableClassifier if kind == "classifier" else TableRegressor
    made, names = {}, set[str]()
    for entry in (entry for family in FAMILIES for entry in family.defaults):
        if entry.needs in (None, *names) and (model := _made(entry, kind)) is not None:
            made[entry], names = model, names | {entry.name}
    wanted = (entry for entry in made if entry.in_place_of not in names)
    return OneOf([(entry.name, wrapper(made[entry], entry.encoding, columns)) for entry in wanted])


def plainest_model(kind: str) -> Any:
    """Return a default model that needs no other library, to show what they all take and offer."""
    if kind == "classifier":
        return TableClassifier(DummyClassifier(), "scaled")
    return TableRegressor(DummyRegressor(), "scaled")


def _made(entry: Default, kind: str) -> Any:
    """Return an entry's model, or None if its library cannot be had."""
    try:
        return entry.make(kind.title())
    except _BROKEN_IMPORT as error:
        if not (isinstance(error, ModuleNotFoundError) and error.name == entry.name):
            warnings.warn(
                f"{entry.name} is installed but cannot be imported, so default_models leaves it "
                f"out. It raised {type(error).__name__}: {error}",
                stacklevel=4,
            )
        return None
