"""An estimator that is one of several."""

import warnings
from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any, ClassVar

from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import CopiedWhole
from sklearn_sdaro.estimators.families import output_of

_OWN = ("estimators", "choice")


def _offers(method: str) -> Callable[["OneOf"], bool]:
    return lambda one: hasattr(getattr(one, "estimator_", one._chosen[1]), method)


def _delegated(method: str) -> Any:
    def call(self: "OneOf", X: Any) -> Any:
        check_is_fitted(self)
        return output_of(self.estimator_, method, X)

    call.__name__, call.__qualname__ = method, f"OneOf.{method}"
    call.__doc__ = f"Call ``{method}`` of the fitted choice on ``X``."
    return available_if(_offers(method))(call)


class OneOf(CopiedWhole, MetaEstimatorMixin, BaseEstimator):
    """An estimator that is one of several, so that a search can choose among them.

    It has the methods of its choice, and may be a pipeline's step. Its parameters are ``choice``,
    and each estimator's own after its name, as in ``forest__max_depth``. Without a space, a search
    gives each of these families its built-in space, and they share one budget. Once it is fitted,
    its pickle holds only the choice, and so loads without the other families' libraries.

    Parameters
    ----------
    estimators : list of (str, estimator)
        The families, by name.
    choice : str, optional
        The name of the one to be. By default, the first.

    Attributes
    ----------
    estimator_ : estimator
        A fitted clone of the choice.
    classes_, n_features_in_, feature_names_in_
        Those of `estimator_`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> from sklearn_sdaro import OneOf, SDAROSearchCV
    >>> model = OneOf([("tree", DecisionTreeRegressor(random_state=0)), ("linear", Ridge())])
    >>> search = SDAROSearchCV(model, n_iter=12, random_state=0)
    >>> best = search.fit(*load_diabetes(return_X_y=True)).best_params_
    >>> best["choice"], list(best)
    ('linear', ['choice', 'linear__alpha'])
    """

    # scikit-learn 1.6's default scorer reads this, and not the router. `score` then asks that.
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __init__(self, estimators: Sequence[tuple[str, Any]], choice: str | None = None) -> None:
        self.estimators = estimators
        self.choice = choice

    @property
    def _families(self) -> dict[str, Any]:
        """The estimators by name; none while ``estimators`` is malformed, which `fit` reports."""
        try:
            return dict(self.estimators)
        except (TypeError, ValueError):
            return {}

    @property
    def _chosen(self) -> tuple[str, Any]:
        families = self._families
        known = isinstance(self.choice, str) and self.choice in families
        name = str(self.choice) if known else next(iter(families), "")
        return name, families.get(name)

    def _check(self) -> None:
        families = self._families
        sound = all(isinstance(k, str) and hasattr(v, "fit") for k, v in families.items())
        if not (isinstance(self.estimators, list | tuple) and families and sound):
            raise ValueError(
                "OneOf takes a list of (name, estimator) pairs, such as [('linear', Ridge()), "
                f"('tree', DecisionTreeRegressor())]; got {self.estimators!r}."
            )
        names = [name for name, _ in self.estimators]
        if odd := [n for n in names if "__" in n or n in _OWN or names.count(n) > 1]:
            raise ValueError(
                f"OneOf cannot name an estimator {odd[0]!r}: its names must be distinct, have no "
                "'__', and be neither 'choice' nor 'estimators'."
            )
        if self.choice is not None and self.choice not in names:
            raise ValueError(f"choice must be one of {names}, or None; got {self.choice!r}.")

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return ``estimators`` and ``choice``; with `deep`, also each family and its own."""
        params = {"choice": self.choice, "estimators": self.estimators}
        for name, model in self._families.items() if deep else ():
            own = model.get_params() if hasattr(model, "get_params") else {}
            params |= {name: model} | {f"{name}__{key}": value for key, value in own.items()}
        return params

    def set_params(self, **params: Any) -> "OneOf":
        """Set any of the names that `get_params` gives, and return the estimator."""
        self.estimators = params.pop("estimators", self.estimators)
        self.choice = params.pop("choice", self.choice)
        if swapped := {name: params.pop(name) for name in self._families if name in params}:
            self.estimators = list((self._families | swapped).items())
        nested: dict[str, dict[str, Any]] = {}
        for key, value in params.items():
            name, _, rest = key.partition("__")
            if name not in self._families:
                raise ValueError(
                    f"Invalid parameter {key!r} for OneOf. It has 'choice', and names that start "
                    f"with one of {[f'{family}__' for family in self._families]}."
                )
            nested.setdefault(name, {})[rest] = value
        for name, own in nested.items():
            self._families[name].set_params(**own)
        return self

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> "OneOf":
        """Fit a clone of the choice.

        Parameters
        ----------
        X, y : array-like
            The training data.
        sample_weight : array-like, optional
            Goes to the choice; if that is a pipeline, to its last step.
        **params : dict
            Go to the choice. A name that starts with a family's, as ``lightgbm__init_score`` does,
            is for that family alone. With metadata routing, the families' requests decide.

        Returns
        -------
        OneOf
            The estimator itself.
        """
        model, params = self._prepare(params | {"sample_weight": sample_weight})
        self.estimator_ = model.fit(X, y, **params)
        return self

    @available_if(_offers("transform"))
    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Fit as `fit` does, and return ``X`` as the choice transforms it in training."""
        model, params = self._prepare(params)
        if hasattr(model, "fit_transform"):
            transformed = model.fit_transform(X, y, **params)
        else:
            transformed = model.fit(X, y, **params).transform(X)
        self.estimator_ = model
        return transformed

    def _prepare(self, params: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """Return a clone of the choice, and the arguments of its ``fit``."""
        self._check()
        (name, model), families = self._chosen, self._families
        params = {key: value for key, value in params.items() if value is not None}
        if get_config()["enable_metadata_routing"]:
            return clone(model), dict(process_routing(self, "fit", **params)[name].fit)
        own = {
            key.removeprefix(f"{name}__"): value
            for key, value in params.items()
            if key.startswith(f"{name}__") or key.partition("__")[0] not in families
        }
        if "sample_weight" in own:
            own[_last_step(model) + "sample_weight"] = own.pop("sample_weight")
        return clone(model), own

    predict = _delegated("predict")
    predict_proba = _delegated("predict_proba")
    predict_log_proba = _delegated("predict_log_proba")
    decision_function = _delegated("decision_function")
    score_samples = _delegated("score_samples")
    transform = _delegated("transform")
    inverse_transform = _delegated("inverse_transform")

    @available_if(_offers("score"))
    def score(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> Any:
        """Return the fitted choice's own score. With metadata routing, it gets what it requests."""
        check_is_fitted(self)
        params |= {} if sample_weight is None else {"sample_weight": sample_weight}
        if get_config()["enable_metadata_routing"]:
            routed = self.get_metadata_routing().route_params(caller="score", params=params)
            params = routed[self._chosen[0]].score
        elif sample_weight is not None and not _takes_weights(self.estimator_.score):
            kind = type(self.estimator_).__name__  # GridSearchCV does the same for that model alone
            warnings.warn(f"{kind}.score takes no sample_weight, so it gets none.", stacklevel=2)
            del params["sample_weight"]
        return self.estimator_.score(X, y, **params)

    @available_if(_offers("get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the names of the columns that the fitted choice makes of ``input_features``."""
        check_is_fitted(self)
        return self.estimator_.get_feature_names_out(input_features)

    def set_output(self, *, transform: str | None = None) -> "OneOf":
        """Set the container that each family's ``transform`` returns, and return the estimator."""
        for model in (*self._families.values(), getattr(self, "estimator_", None)):
            if model is not None and hasattr(model, "set_output"):
                model.set_output(transform=transform)
        return self

    def get_metadata_routing(self) -> MetadataRouter:
        """Return a router by which the choice gets the metadata that it requests, and no other.

        What other families request is accepted and dropped, as a search may change the choice.
        """
        router = MetadataRouter(owner=type(self).__name__)
        for name, model in self._families.items():
            mapping = MethodMapping().add(caller="fit", callee="fit")
            mapping.add(caller="fit_transform", callee="fit").add(caller="score", callee="score")
            chosen = name == self._chosen[0]
            router.add(
                method_mapping=mapping, **{name: model if chosen else _compat.requested_by(model)}
            )
        return router

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        return state | {"estimators": [self._chosen]} if "estimator_" in state else state

    def __getattr__(self, name: str) -> Any:
        if name in ("classes_", "n_features_in_", "feature_names_in_"):
            return getattr(self.estimator_, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __sklearn_tags__(self) -> Any:
        model = self._chosen[1]
        return get_tags(model) if hasattr(model, "__sklearn_tags__") else super().__sklearn_tags__()


def _takes_weights(method: Any) -> bool:
    parameters = signature(method).parameters.values()
    return any(p.name == "sample_weight" or p.kind is p.VAR_KEYWORD for p in parameters)


def _last_step(model: Any) -> str:
    if not isinstance(model, Pipeline):
        return ""
    name, step = model.steps[-1]
    return f"{name}__{_last_step(step)}"
