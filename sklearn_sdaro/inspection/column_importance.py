"""Which of the user's columns a search's model relies on."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.inspection import permutation_importance

from sklearn_sdaro import _bars, _compat
from sklearn_sdaro._labels import typed_labels
from sklearn_sdaro._records import Split
from sklearn_sdaro._text import for_plot
from sklearn_sdaro.ensemble.export import export_model
from sklearn_sdaro.estimators.shared_table import schema_of
from sklearn_sdaro.fitting.data import labels_of
from sklearn_sdaro.fitting.folds import FOLDS, forward_splits, make_splits
from sklearn_sdaro.fitting.samples import Samples
from sklearn_sdaro.inspection.estimate import Evidence
from sklearn_sdaro.inspection.findings import LATER, OTHER_GROUPS
from sklearn_sdaro.inspection.plots import new_axes
from sklearn_sdaro.tables.copies import groups_with_copies
from sklearn_sdaro.tables.timeline import Timeline

_SPLITS, _SHUFFLES = 3, 3
_MOST_LEARNT, _MOST_TESTED, _MOST_COLUMNS = 20_000, 2000, 5000
_FEWEST_TESTED, _SHOWN = 20, 20


def column_importances(search: Any, X: Any, y: Any, **params: Any) -> dict[str, Any]:
    """Measure the score that a search's model loses when each column is shuffled.

    What `export_model` gives is fitted on three splits of the search's own kind, and scored on the
    rows that it did not learn from. It samples 20,000 rows to learn and 2,000 to test, and shows
    its progress if it takes long. Columns that stand in for each other share their importance.

    Parameters
    ----------
    search : AutoSearchCV, SDAROSearchCV or GridSearchCV
        A fitted search.
    X, y : array-like
        A table of up to 5,000 columns, and its target. The search's own rows will do.
    **params : dict
        Any other arguments of the search's ``fit``, such as ``groups`` or ``sample_weight``.

    Returns
    -------
    dict
        Columns, as in ``cv_results_``, the most important first: ``name``; ``importance``, in the
        search's metric; and ``std``, its standard error.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn_sdaro import SDAROSearchCV
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> search = SDAROSearchCV(Ridge(), {"alpha": [0.1, 1]}).fit(X, y)
    >>> sorted(column_importances(search, X, y)["name"][:2])
    ['bmi', 's5']
    """
    evidence, X, y = Evidence.of(search, None), _as_table(X), typed_labels(y)
    names = [*map(str, getattr(X, "columns", range(X.shape[1])))]
    scorer = search.scorer_[evidence.table.metric] if search.multimetric_ else search.scorer_
    splits, found = _splits(evidence, X, y, params.pop("groups", None)), []
    with _bars.open_bar(total=len(splits) * (1 + _SHUFFLES * len(names)), delay=2) as bar:

        def score(model: Any, rows: Any, y: Any, **weights: Any) -> Any:
            bar.update()
            return scorer(model, type(X)(rows) if sparse.issparse(X) else rows, y, **weights)

        for split in splits:
            (X_fit, X_test), (y_fit, y_test) = (
                [_compat.take_rows(a, r) for r in split] for a in (X, y)
            )
            own, tested = (_compat.index_params(X, params, rows) for rows in split)
            model = export_model(search, X_fit, y_fit, **own)
            X_test = X_test.toarray() if sparse.issparse(X) else X_test
            options = {"n_repeats": _SHUFFLES, "sample_weight": tested.get("sample_weight")}
            lost = permutation_importance(
                model, X_test, y_test, scoring=score, random_state=0, **options
            )
            found.append(lost.importances)
    losses = np.hstack(found)
    order = np.argsort(-losses.mean(axis=1), kind="stable")
    return {
        "name": [names[place] for place in order],
        "importance": losses.mean(axis=1)[order],
        "std": losses.std(axis=1, ddof=1)[order] / np.sqrt(len(splits)),
    }


def plot_columns(
    search: Any, X: Any = None, y: Any = None, *, ax: Any = None, **params: Any
) -> Any:
    """Plot the twenty highest `column_importances` as bars, with their standard errors.

    Parameters
    ----------
    search : AutoSearchCV, SDAROSearchCV, GridSearchCV or dict
        A fitted search; or what `column_importances` returned, which needs no `X` or `y`.
    X, y, **params
        As for `column_importances`.
    ax : matplotlib Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.
    """
    found = search if isinstance(search, Mapping) else column_importances(search, X, y, **params)
    names, values, errors = (found[key][:_SHOWN] for key in ("name", "importance", "std"))
    ax = new_axes((6, 1.2 + 0.3 * len(names))) if ax is None else ax
    ax.barh(places := -np.arange(len(names)), values, xerr=errors)
    ax.set_yticks(places, [for_plot(name[:40]) for name in names])
    ax.set_xlabel("score lost when the column is shuffled")
    return ax


def _as_table(X: Any) -> Any:
    """Return a form in which scikit-learn can shuffle a column, and keeps any names."""
    if nw.dependencies.is_into_dataframe(X) and not isinstance(X, pd.DataFrame):
        X = nw.from_native(X).to_pandas()
    elif isinstance(X, Mapping) or (isinstance(X, list | tuple) and not isinstance(X[0], str)):
        X = pd.DataFrame(X)
    shape: Any = getattr(X, "shape", ())
    if len(shape) != 2 or shape[1] > _MOST_COLUMNS:
        raise ValueError(
            f"X must be a table of at most {_MOST_COLUMNS:,} columns; its shape is {shape}."
        )
    return X.tocsr() if sparse.issparse(X) else X


def _splits(evidence: Evidence, X: Any, y: Any, groups: Any) -> list[Split]:
    """Return splits like the search's, on samples of the rows."""
    search, findings, times = evidence.search, evidence.findings, None
    if findings.new_rows == OTHER_GROUPS and groups is None:
        raise ValueError("The search kept groups whole, so pass its groups too.")
    labels, splits = labels_of(search, y), []
    if findings.time:
        times = Timeline.named(X, findings.time, schema_of(search)).ranks
        splits = forward_splits(times, labels, _SPLITS, None)
    elif hasattr(search.cv, "split"):
        last = map(Split._make, deque(search.cv.split(X, y, groups), _SPLITS))
        splits = [split for split in last if len(split.test) >= _FEWEST_TESTED]
    if not splits and findings.new_rows == LATER:
        splits = forward_splits(np.arange(X.shape[0]), labels, _SPLITS, None)
    splits = splits or make_splits(X.shape[0], labels, groups_with_copies(X, y, groups), FOLDS, 0)
    samples = Samples(splits := splits[-_SPLITS:], labels, groups, 0, times)
    return [
        Split(samples.split(number, _MOST_LEARNT).train, test[:: len(test) // _MOST_TESTED + 1])
        for number, (_, test) in enumerate(splits)
    ]
