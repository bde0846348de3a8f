"""Whether each name that a space searches can change a boosting library's model."""

import warnings
from typing import Any

from sklearn_sdaro.estimators.families import library_of
from sklearn_sdaro.estimators.parameters import variants
from sklearn_sdaro.estimators.wrappers import parts
from sklearn_sdaro.space.branches import Branch
from sklearn_sdaro.space.choices import Categorical


def check_effects(estimator: Any, branch: Branch) -> None:
    """Raise for a name that an alias overrides, and warn of one that the other settings idle."""
    choices = (c for d in branch.values() if isinstance(d, Categorical) for c in d.choices[:64])
    models = [estimator, *(choice for choice in choices if hasattr(choice, "get_params"))]
    if not any(library_of(part) for model in models for part in _parts(model).values()):
        return
    reasons: dict[str, list[str | None]] = {}
    for variant in variants(estimator, branch):
        held = parts(variant)
        for name, dimension in branch.items():
            leaf = name.rpartition("__")[2]
            library = library_of(model := held.get(name.removesuffix(leaf), name))
            if library and dimension._size != 1:
                params = model.get_params()
                if params.get(leaf) is not None and (rivals := library.rivals(leaf, params)):
                    raise ValueError(
                        f"Searching {name!r} cannot take effect: this {type(model).__name__} also "
                        f"has {rivals[0]!r} set, which is another name for it. Search "
                        f"{name.removesuffix(leaf) + rivals[0]!r} alone."
                    )
                reasons.setdefault(name, []).append(library.why_unused(leaf, params))
    for name, found in reasons.items():
        if all(found):
            warnings.warn(f"Searching {name!r} has no effect while {found[0]}.", stacklevel=2)


def _parts(model: Any) -> dict[str, Any]:
    return {} if isinstance(model, type) else parts(model)
