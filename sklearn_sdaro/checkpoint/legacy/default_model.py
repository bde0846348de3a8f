"""The classes that 15b4cae's pickles name for a default model. Each turns into today's."""

from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from sklearn_sdaro.estimators import table_model


class RawReader(BaseEstimator):
    """Checks raw rows as such a model did, and hands them to its `TableReader` if it had one."""

    def __init__(self, reader: Any) -> None:
        self.reader = reader
        self.categorical = reader.categorical if reader else np.zeros(0, bool)

    def transform(self, X: Any) -> Any:
        """Return numbers for some rows."""
        named = X
        if hasattr(X, "iloc") and not (X.columns.is_unique and X.columns.inferred_type == "string"):
            named = np.empty((1, X.shape[1]))  # scikit-learn refuses such names, so order decides
        validate_data(self, named, reset=False, skip_check_array=True)
        if self.reader:
            return self.reader.transform(X)
        X = sparse.csr_matrix(X, dtype=float, copy=True)
        X.data[~np.isfinite(X.data)] = 0
        return X


class _StoredModel:
    today: ClassVar[type]
    arguments: ClassVar[dict[str, Any]]  # that came later

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = self.arguments | state
        if state["encoding"] == "normal":  # for its next fit; the encoder that it has is kept
            state["encoding"] = "scaled"
        if "reader_" in state:
            reader = RawReader(state["reader_"])
            for name in {"n_features_in_", "feature_names_in_"} & state.keys():
                setattr(reader, name, state[name])
            state |= {"reader_": reader, "made_": None, "learnt_": None}
        self.__class__ = self.today
        self.__setstate__(state)


class _StoredClassifier(_StoredModel):
    today = table_model.TableClassifier
    arguments: ClassVar = {"columns": None}


class _StoredRegressor(_StoredModel):
    today = table_model.TableRegressor
    arguments: ClassVar = {"columns": None, "loss": "squared"}


TableClassifier, TableRegressor = _StoredClassifier, _StoredRegressor
