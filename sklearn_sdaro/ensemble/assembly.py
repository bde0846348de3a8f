"""Puts fitted members together from scikit-learn's own estimators, to be served without ours.

The members are fitted by us, with the user's labels and all the arguments of ``fit``.
``VotingClassifier.fit`` would renumber the labels, which changes what a ``class_weight`` means.
"""

import warnings
from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import (
    StackingClassifier,
    StackingRegressor,
    VotingClassifier,
    VotingRegressor,
)
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, RidgeClassifier
from sklearn.model_selection import FixedThresholdClassifier
from sklearn.multioutput import MultiOutputClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, LabelEncoder, OneHotEncoder
from sklearn.svm import LinearSVC
from sklearn.utils import Bunch

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Layout
from sklearn_sdaro.ensemble.blends import Blend, Form
from sklearn_sdaro.estimators.decisions import Threshold, threshold_of, usual_cut
from sklearn_sdaro.estimators.shared_table import voting_class
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.scoring.outputs import ShortcutError, methods_of

_JUST_BELOW_ONE = 1 - 1e-14  # so that rounding takes no sum of probabilities above 1


@dataclass(frozen=True)
class Member:
    """A model in a blend, to which it adds ``weight * scale`` times its output."""

    weight: float
    scale: float
    layout: Layout
    in_place: bool  # whether it was seen to change its input
    name: str = ""  # these three follow once it has been chosen
    unfitted: Any = None
    model: Any = None

    @property
    def threshold(self) -> Threshold | None:
        """Its own threshold, if it has one."""
        return threshold_of(self.model, methods_of(self.model)[0])

    @property
    def cut(self) -> float:
        """The output above which it predicts the second class, or a label."""
        method = methods_of(self.model)[0]
        return self.threshold.on_second(method) if self.threshold else usual_cut(method)

    def guarded(self, model: Any) -> Any:
        """Return its fitted or unfitted model; if that may change its input, behind a copy."""
        flags = (v for k, v in model.get_params().items() if k.split("__")[-1].startswith("copy"))
        if not (self.in_place or any(flag is False for flag in flags)):
            return model
        step = "copy_input", FunctionTransformer(deepcopy).set_output(transform="default")
        if type(model) is Pipeline:
            return copy(model).set_params(steps=[step, *model.steps])
        return Pipeline([step, ("model", model)])


def assemble(form: Form, members: Sequence[Member], data: Data) -> Any:
    """Return a fitted model."""
    if form.blend is Blend.VALUES:
        flat = all(member.layout == Layout.USUAL for member in members)
        return _voting(VotingRegressor, members) if flat else _of_targets(form, members, data)
    if form.several:
        return _of_labels(form, members, data)
    if form.blend is Blend.PROBABILITIES:
        return _of_probabilities(members)
    return _of_margins(form.blend, members, data)


def _voting(kind: Any, members: Sequence[Member], **options: Any) -> Any:
    """Return a voting estimator, a clone of which can be fitted again with the same weights."""
    kind = voting_class(kind, [member.model for member in members])
    model = kind(_unfitted(members), weights=[member.weight for member in members], **options)
    model.estimators_ = [member.guarded(member.model) for member in members]
    model.named_estimators_ = Bunch(**{member.name: member.model for member in members})
    if hasattr(members[0].model, "feature_names_in_"):
        model.feature_names_in_ = members[0].model.feature_names_in_
    return model


def _of_probabilities(members: Sequence[Member]) -> Any:
    model, best = _voting(VotingClassifier, members, voting="soft"), members[0]
    model.le_ = LabelEncoder()
    model.classes_ = model.le_.classes_ = np.asarray(best.model.classes_)
    if not any(member.threshold for member in members):
        return model
    threshold = best.threshold or Threshold(0.5, True)
    shift = sum(member.weight * (member.cut - best.cut) for member in members)
    cutting = FixedThresholdClassifier(
        model,
        threshold=threshold.value + (-shift if threshold.of_first else shift),
        pos_label=model.classes_.tolist()[0 if threshold.of_first else 1],
        response_method="predict_proba",
    )
    cutting.estimator_ = model
    return cutting


def _of_margins(blend: Blend, members: Sequence[Member], data: Data) -> StackingClassifier:
    """Voting classifiers cannot average margins, so a fixed linear layer does."""
    classes, examples = np.unique(data.y, return_index=True)
    binary = len(classes) == 2
    each = np.eye(len(classes))[1:] if binary else np.eye(len(classes))
    layer = final = LinearSVC()
    layer.coef_ = _coefficients(members, np.eye(1) if binary and blend is Blend.MARGINS else each)
    layer.intercept_ = np.full(len(each), _intercept(members))
    layer.classes_ = np.arange(len(classes))
    if blend is Blend.VOTES:
        final = make_pipeline(OneHotEncoder().fit(np.tile(classes[:, None], len(members))), layer)
    stack = _stack(StackingClassifier, members, final, _compat.take_rows(data.X, examples), classes)
    return stack.set_params(estimators=_unfitted(members), cv=2)


def _of_targets(form: Form, members: Sequence[Member], data: Data) -> StackingRegressor:
    """Voting regressors take only one value a row, so a fixed linear layer averages several."""
    layer = LinearRegression()
    coefficients = _coefficients(members, np.eye(int(np.prod(np.shape(data.y)[1:]))))
    layer.coef_ = coefficients if form.layout == Layout.COLUMNS else coefficients[0]
    layer.intercept_ = 0.0
    return _stack(StackingRegressor, members, layer, _compat.take_rows(data.X, [0]), [0.0])


def _of_labels(form: Form, members: Sequence[Member], data: Data) -> Pipeline:
    """Set the members' outputs side by side in a stack, and average them in a linear layer."""
    rows, three = _compat.take_rows(data.X, [0, 0, 0]), np.arange(3)  # of two, it drops a column
    stack = _stack(StackingClassifier, members, DummyClassifier().fit(three, three), rows, three)
    coefficients = _coefficients(members, np.eye(np.shape(data.y)[1]))
    if form.blend is not Blend.PROBABILITIES:
        layer = _shaped(RidgeClassifier(), coefficients)
        layer.coef_, layer.intercept_ = coefficients, _intercept(members)
    elif form.layout == Layout.LIST:
        layer = MultiOutputClassifier(MLPClassifier())
        layer.estimators_ = [_averaging(row[None]) for row in coefficients]
        layer.classes_ = [part.classes_ for part in layer.estimators_]
    else:
        layer = _averaging(coefficients)
    model = Pipeline([("members", stack), ("mean", layer)])
    if stack.transform(rows).shape[1] != coefficients.shape[1]:
        raise ShortcutError("one of the labels is the same in every row")
    return model


def _averaging(coefficients: ndarray) -> MLPClassifier:
    """Return the one classifier whose probabilities can be linear in its input."""
    layer = _shaped(MLPClassifier((), max_iter=1, random_state=0), coefficients)
    layer.coefs_ = [_JUST_BELOW_ONE * coefficients.T]
    layer.intercepts_, layer.out_activation_ = [np.zeros(len(coefficients))], "identity"
    return layer


def _shaped(layer: Any, coefficients: ndarray) -> Any:
    """Fit a classifier on two rows, which shows it how many inputs and labels there are."""
    n_labels, n_inputs = coefficients.shape
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return layer.fit(np.eye(2, n_inputs), np.tile([[0], [1]], n_labels))


def _stack(kind: Any, members: Sequence[Member], final: Any, X: Any, y: Any) -> Any:
    """Return a stack in which nothing is learnt. ``X`` and ``y`` show it columns and classes."""
    fitted = [(member.name, member.guarded(member.model)) for member in members]
    stack = kind(fitted, FrozenEstimator(final), cv="prefit").set_output(transform="default")
    return stack.fit(X, y)


def _unfitted(members: Sequence[Member]) -> list[tuple[str, Any]]:
    return [(member.name, member.guarded(member.unfitted)) for member in members]


def _coefficients(members: Sequence[Member], each: ndarray) -> ndarray:
    return np.kron([member.weight * member.scale for member in members], each)


def _intercept(members: Sequence[Member]) -> float:
    return -sum(member.weight * member.scale * member.cut for member in members)
