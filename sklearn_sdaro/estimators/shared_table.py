"""Parsing a table once for all the default models in a search, or in a blend."""

from operator import attrgetter
from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingClassifier, VotingRegressor
from sklearn.utils.validation import check_is_fitted

from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.table_model import TableModel
from sklearn_sdaro.estimators.wrappers import choices_of, chosen_model, final_model
from sklearn_sdaro.tables.parsed import ParsedTable
from sklearn_sdaro.tables.schema import Schema
from sklearn_sdaro.tables.sparse_reader import is_wide_and_sparse

_HOLDERS = "best_estimator_", "estimator_", "regressor_", "estimator"  # of a fitted model


def parsed_for(estimator: Any, X: Any) -> ParsedTable | None:
    """Parse a search's table, if any of its families is a default model that gets it as it is."""
    if is_wide_and_sparse(X) or not hasattr(estimator, "get_params"):
        return None
    families = (configured(estimator, c) if c else estimator for c in choices_of(estimator))
    reader = next((found for found in map(_reading_model, families) if found is not None), None)
    return None if reader is None else ParsedTable.of(X, reader.columns)


def takes(model: Any, table: ParsedTable) -> bool:
    """Whether an unfitted model can have a parsed table in place of the raw one."""
    return (reader := _reading_model(model)) is not None and reader.columns == table.schema.given


def schema_of(model: Any) -> Schema | None:
    """Return how the default models in a fitted model or search read their table."""
    if isinstance(model := final_model(model), TableModel):
        return model.schema_
    held = [getattr(model, name, None) for name in _HOLDERS]
    held += members if isinstance(members := getattr(model, "estimators_", None), list) else []
    return next((found for part in held if part is not None and (found := schema_of(part))), None)


def voting_class(kind: Any, models: list[Any]) -> Any:
    """Return the class for a blend. Its default models come to share what they learnt alike."""
    readers = [model for model in map(_reading_model, models) if model is not None]
    shared: dict[str, Any] = {}
    for model in filter(attrgetter("schema_"), readers):  # each worker has sent its own copies
        model.reader_ = shared.setdefault(model.reader_.key, model.reader_)
        model.schema_ = shared.setdefault(model.schema_.token, model.schema_)
    ours = TableVotingClassifier if kind is VotingClassifier else TableVotingRegressor
    return ours if readers else kind


class TableVotingClassifier(VotingClassifier):
    """A soft vote in which the default models parse the rows once."""

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the weighted mean of the members' probabilities."""
        return _mean(self, "predict_proba", X)

    def fit(self, X: Any, y: Any, **params: Any) -> Any:
        """Fit clones of the members."""
        return super().fit(_for_members(self, X), y, **params)


class TableVotingRegressor(VotingRegressor):
    """A vote in which the default models parse the rows once."""

    def predict(self, X: Any) -> np.ndarray:
        """Return the weighted mean of the members' values."""
        return _mean(self, "predict", X)

    def fit(self, X: Any, y: Any, **params: Any) -> Any:
        """Fit clones of the members."""
        return super().fit(_for_members(self, X), y, **params)


def _for_members(blend: Any, X: Any) -> Any:
    table = parsed_for(blend.estimators[0][1], X)
    return table if table and all(takes(model, table) for _, model in blend.estimators) else X


def _mean(blend: Any, method: str, X: Any) -> np.ndarray:
    check_is_fitted(blend)
    tables, outputs = dict[str, ParsedTable](), []
    for member in blend.estimators_:
        if schema := getattr(_reading_model(member), "schema_", None):
            tables[schema.token] = tables.get(schema.token) or ParsedTable.by(schema, X)
        outputs.append(getattr(member, method)(tables[schema.token] if schema else X))
    return np.asarray(np.average(outputs, axis=0, weights=blend.weights))


def _reading_model(model: Any) -> Any:
    """Return the default model to which an estimator hands its rows unchanged, if there is one."""
    if type(model := chosen_model(model)) is TransformedTargetRegressor:
        return _reading_model(getattr(model, "regressor_", model.regressor))
    return model if isinstance(model, TableModel) else None
