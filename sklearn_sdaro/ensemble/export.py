"""``export_model``: a search's result as an ordinary estimator."""

from collections import Counter
from copy import copy
from types import SimpleNamespace
from typing import Any

from sklearn.base import clone, is_classifier
from sklearn.ensemble import VotingClassifier, VotingRegressor
from sklearn.exceptions import NotFittedError

from sklearn_sdaro._copies import copied
from sklearn_sdaro._labels import classes_of, typed_labels
from sklearn_sdaro.estimators.rules import unruled
from sklearn_sdaro.estimators.shared_table import voting_class
from sklearn_sdaro.estimators.wrappers import without_choices

_NOTHING_FOUND = SimpleNamespace(rule=None, shift=None, fit_params=())  # by another search
_KEPT = 0.8  # of a blend's weight, heaviest first (python -m benchmarks auto --develop)


def export_model(search: Any, X: Any, y: Any, **params: Any) -> Any:
    """Return a small, ordinary estimator that predicts as a search does, fitted on these rows.

    It has one model for each member that matters to the blend, with its rounds fixed, inside any
    decision rule. ``clone(model).fit(new_X, new_y)`` trains it again with no search. It loads with
    only the libraries that its members use.

    Parameters
    ----------
    search : AutoSearchCV, SDAROSearchCV or GridSearchCV
        A fitted search. Of a blend of margins or of several targets, the best candidate is taken.
    X, y : array-like
        The rows to fit on: the search's own, or newer ones.
    **params : dict
        Passed to ``fit``. Any that the search's models got, such as ``sample_weight``, are needed.

    Returns
    -------
    estimator
        One model, or a voting estimator of several.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn_sdaro import AutoSearchCV, export_model
    >>> X, y = load_diabetes(return_X_y=True)
    >>> export_model(AutoSearchCV(Ridge(), {"alpha": [0.1, 100]}).fit(X, y), X, y)
    Ridge(alpha=0.1)
    """
    if not hasattr(search, "best_estimator_"):
        raise NotFittedError(f"Expected a search that is fitted, with refit; got {search!r}.")
    findings = getattr(search, "_findings", _NOTHING_FOUND)
    for name in set(findings.fit_params) - params.keys():
        raise ValueError(f"The search's models got {name}, so pass that too, or {name}=None.")
    y = typed_labels(y) if is_classifier(search) else y
    rule, best = findings.rule or findings.shift, search.best_estimator_
    best, whole = (unruled(m) if rule else m for m in (best, getattr(search, "ensemble_", best)))
    blend = getattr(whole, "estimator_", whole)  # inside the mean of the members' own thresholds
    is_vote = whole is not best and isinstance(blend, VotingClassifier | VotingRegressor)
    model = _vote_of(blend, y) if is_vote else without_choices(clone(best))
    model.fit(copied(X), y, **{name: value for name, value in params.items() if value is not None})
    if is_vote and blend is not whole:
        whole = copy(whole)
        whole.estimator = whole.estimator_ = model
        return whole
    return rule.around(model) if rule else model


def _vote_of(blend: Any, y: Any) -> Any:
    """Return an unfitted vote of a blend's heaviest candidates, each once; or the only one."""
    weights, models, kept = Counter[str](), {}, dict[str, float]()
    for (name, model), weight in zip(blend.estimators, blend.weights, strict=True):
        weights[name := name.partition("_split_")[0]] += weight
        models[name] = model
    for name, weight in weights.most_common():
        kept |= {name: float(weight)} if sum(kept.values()) < _KEPT else {}
    members = [(name, without_choices(clone(models[name]))) for name in kept]
    if len(members) == 1:
        return members[0][1]
    if not is_classifier(blend):
        return voting_class(VotingRegressor, [m for _, m in members])(
            members, weights=[*kept.values()]
        )
    places = {label: place for place, label in enumerate(classes_of(y).tolist())}
    for _, model in members:  # a vote numbers the classes for its members
        for name, value in model.get_params().items():
            if name.endswith("class_weight") and isinstance(value, dict):
                model.set_params(**{name: {places[label]: v for label, v in value.items()}})
            elif name.endswith("pos_label") and value is not None:
                model.set_params(**{name: places[value]})
    kind = voting_class(VotingClassifier, [model for _, model in members])
    return kind(members, voting="soft", weights=[*kept.values()])
