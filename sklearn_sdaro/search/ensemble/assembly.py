"""Puts fitted members together as one of scikit-learn's own estimators.

The members are fitted by us, with the user's labels and all the arguments of ``fit``.
``VotingClassifier.fit`` would renumber the labels, which changes what a ``class_weight`` means.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import StackingClassifier, VotingClassifier, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import LabelEncoder, OneHotEncoder
from sklearn.svm import LinearSVC
from sklearn.utils import Bunch

from sklearn_sdaro import _compat
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.search.ensemble.pool import Blend


@dataclass(frozen=True)
class Member:
    """A refitted candidate. It adds ``weight * scale * (its output - centre)`` to the blend."""

    row: int
    model: Any
    weight: float
    centre: float
    scale: float

    @property
    def name(self) -> str:
        """Its name in the ensemble."""
        return f"candidate_{self.row}"


def assemble(blend: Blend, members: Sequence[Member], data: Data) -> Any:
    """Return a fitted model. A clone of it can be fitted again, with the same weights."""
    unfitted = [(member.name, clone(member.model)) for member in members]
    if blend in (Blend.MARGINS, Blend.VOTES):
        return _stack(blend, members, data).set_params(estimators=unfitted, cv=2)
    weights = [member.weight for member in members]
    if blend is Blend.VALUES:
        model = VotingRegressor(unfitted, weights=weights)
    else:
        model = VotingClassifier(unfitted, voting="soft", weights=weights)
        model.le_ = LabelEncoder().fit(data.y)
        model.classes_ = model.le_.classes_
    model.estimators_ = [member.model for member in members]
    model.named_estimators_ = Bunch(**{member.name: member.model for member in members})
    if hasattr(members[0].model, "feature_names_in_"):
        model.feature_names_in_ = members[0].model.feature_names_in_
    return model


def _stack(blend: Blend, members: Sequence[Member], data: Data) -> StackingClassifier:
    """Voting classifiers cannot average margins, so a fixed linear layer does."""
    classes, examples = np.unique(data.y, return_index=True)
    binary, factors = len(classes) == 2, np.array([m.weight * m.scale for m in members])
    each = np.eye(len(classes))[1:] if binary else np.eye(len(classes))
    layer = final = LinearSVC()
    layer.coef_ = np.kron(factors, np.eye(1) if binary and blend is Blend.MARGINS else each)
    layer.intercept_ = np.full(len(each), -factors @ [member.centre for member in members])
    layer.classes_ = np.arange(len(classes))
    if blend is Blend.VOTES:
        final = make_pipeline(OneHotEncoder().fit(np.tile(classes[:, None], len(members))), layer)
    fitted = [(member.name, member.model) for member in members]
    stack = StackingClassifier(fitted, FrozenEstimator(final), cv="prefit")
    # Nothing is learnt here. A row of each class shows it the labels and the columns.
    return stack.fit(_compat.take_rows(data.X, examples), classes)
