"""The search's methods that use its ensemble, where it has one."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._labels import typed_labels


def _offers(method: str) -> Callable[["Predictor"], bool]:
    """Make a check that raises AttributeError, which says what is missing, or returns True."""

    def check(search: "Predictor") -> bool:
        if hasattr(search, "ensemble_"):
            getattr(search.ensemble_, method.replace("_log", ""))
            return True
        if search.estimator is None and not hasattr(search, "best_estimator_"):
            return method != "decision_function"  # of the default models, of either kind
        try:
            getattr(super(Predictor, search), method)
        except AttributeError as error:
            raise error.__cause__ or error from None  # the cause says why, such as refit=False
        blended = search.ensemble and not hasattr(search, "best_estimator_")
        # A blend of probabilities has no margins.
        return not (
            blended and method == "decision_function" and hasattr(search.estimator, "predict_proba")
        )

    return check


class Predictor(_compat.SearchBase):
    """Without an ``ensemble_``, each method is that of ``GridSearchCV``, on a copy of ``X``."""

    ensemble: bool | str

    def _delegate(self) -> Any:
        """Return the base class's view of a search whose best estimator is the model to use."""
        search = self
        if self.estimator is None:
            check_is_fitted(self)
        if hasattr(self, "ensemble_"):
            search = copy(self)
            search.best_estimator_ = self.ensemble_
        return super(Predictor, search)

    @available_if(_offers("predict"))
    def predict(self, X: Any) -> Any:
        """Predict with ``ensemble_`` if there is one, and otherwise with ``best_estimator_``.

        Parameters
        ----------
        X : array-like
            Rows like those that were given to `fit`.

        Returns
        -------
        ndarray
            The labels or values.
        """
        return self._delegate().predict(copied(X))

    @available_if(_offers("predict_proba"))
    def predict_proba(self, X: Any) -> Any:
        """Return the probabilities of the model that `predict` uses.

        Parameters
        ----------
        X : array-like
            Rows like those that were given to `fit`.

        Returns
        -------
        ndarray
            A column for each of ``classes_``.
        """
        return self._delegate().predict_proba(copied(X))

    @available_if(_offers("predict_log_proba"))
    def predict_log_proba(self, X: Any) -> Any:
        """Return the logarithms of `predict_proba`.

        Parameters
        ----------
        X : array-like
            Rows like those that were given to `fit`.

        Returns
        -------
        ndarray
            A column for each of ``classes_``.
        """
        if not hasattr(self, "ensemble_"):
            return super().predict_log_proba(copied(X))
        with np.errstate(divide="ignore"):
            return np.log(self.predict_proba(X))

    @available_if(_offers("decision_function"))
    def decision_function(self, X: Any) -> Any:
        """Return the margins of the model that `predict` uses.

        Parameters
        ----------
        X : array-like
            Rows like those that were given to `fit`.

        Returns
        -------
        ndarray
            One value a row for two classes, and otherwise one for each of ``classes_``.
        """
        return self._delegate().decision_function(copied(X))

    def score(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Score the model that `predict` uses, by the search's metric.

        Parameters
        ----------
        X : array-like
            Rows like those that were given to `fit`.
        y : array-like, optional
            Their target.
        **params : dict
            Passed to the scorer as in ``GridSearchCV``.

        Returns
        -------
        float
            The score. Of several metrics, it is the one that `refit` names.
        """
        y = typed_labels(y) if is_classifier(self) else y
        return self._delegate().score(copied(X), y, **params)
