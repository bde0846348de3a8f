"""What the estimator says about the parameters that a space names."""

import difflib
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from numbers import Integral
from typing import Any

from joblib import cpu_count
from sklearn.base import clone

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.families import library_of
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.wrappers import parts
from sklearn_sdaro.space.branches import Branch, Traits, Wording, is_named_steps, read_branches
from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Dimension, is_number

_VARIANTS_CHECKED = 64


def configured(estimator: Any, params: Mapping[str, Any]) -> Any:
    """Return a new estimator with these parameters; neither argument is changed or shared."""
    own = {name: v if is_number(v) else clone(v, safe=False) for name, v in params.items()}
    if type(estimator) is OneOf and estimator._families and "estimators" not in params:
        # Cloning every family would take longer than fitting a small one. The rest stay unused.
        used = {own.get("choice", estimator.choice) or next(iter(estimator._families))}
        used.update(name.partition("__")[0] for name in own)
        families = [(name, clone(m) if name in used else m) for name, m in estimator.estimators]
        return OneOf(families, estimator.choice).set_params(**own)
    return clone(estimator).set_params(**own)


def resolve_space(estimator: Any, param_space: Any, wording: Wording = Wording.OURS) -> Space:
    """Read ``param_space``, checking each name against the estimator."""
    return Space(read_branches(param_space, partial(_probe, estimator), wording))


def own_values(estimator: Any, inert: bool = False) -> dict[str, Any]:
    """Return an estimator's parameters, with true values for those that a library leaves open."""
    params = dict(estimator.get_params(deep=True))
    for start, model in parts(estimator).items():
        if library := library_of(model):
            values = library.true_values(model.get_params(), inert)
            params |= {start + name: value for name, value in values.items()}
    return params


def share_cores(estimator: Any, n_workers: int) -> None:
    """Give a worker's share of the cores to each model inside an estimator that asks for all."""
    for model in parts(estimator).values() if n_workers > 1 else ():
        if hasattr(model, "get_params") and not isinstance(model, type):
            name = library.threads if (library := library_of(model)) else "n_jobs"
            # scikit-learn reads None as one thread, and the boosting libraries as all.
            if (model.get_params(deep=False).get(name) or (-1 if library else 1)) < 0:
                model.set_params(**{name: max(cpu_count() // n_workers, 1)})


def variants(estimator: Any, branch: Branch) -> Iterator[Any]:
    """Yield the estimator at a corner of the space, then with each other choice or end in turn."""
    return (configured(estimator, params) for params in variant_params(branch))


def variant_params(branch: Branch) -> Iterator[dict[str, Any]]:
    """Yield the parameters of `variants`."""
    corner = {name: dimension._value(dimension._decode(0.0)) for name, dimension in branch.items()}
    yield corner
    for name, dimension in branch.items():
        few = isinstance(dimension, Categorical) and not dimension._ordered
        codes = (
            range(1, min(dimension._size or 0, _VARIANTS_CHECKED))
            if few
            else [dimension._decode(1.0)]
        )
        yield from (corner | {name: dimension._value(code)} for code in codes)


def _owners(estimator: Any, name: str, branch: Branch) -> Iterator[Any]:
    """Yield the estimator with each choice of the entries that decide who owns the parameter."""
    owners = {key: dimension for key, dimension in branch.items() if _may_own(key, dimension, name)}
    if not owners or (space := Space([dict(sorted(owners.items()))])).size == float("inf"):
        yield estimator
        return
    for setting in islice(space.grid(), _VARIANTS_CHECKED):
        yield configured(estimator, space.params(setting))


def _may_own(key: str, dimension: Dimension, name: str) -> bool:
    """Whether ``key`` replaces a step on the way to ``name``, or a list of named steps there."""
    if name.startswith(f"{key}__"):
        return True
    if not isinstance(dimension, Categorical) or not is_named_steps(dimension.choices[0]):
        return False
    parent = key[: key.rfind("__") + 2] if "__" in key else ""
    return name.startswith(parent)


def _probe(estimator: Any, name: str, branch: Branch) -> Traits:
    found = [_traits(variant, name) for variant in _owners(estimator, name, branch)]
    reals, words = {traits.only_reals for traits in found}, [traits.words for traits in found]
    return Traits(
        False if False in reals else True if True in reals else None,
        None if None in words else frozenset(word for some in words for word in some or ()),
        any(traits.is_tuple for traits in found),
    )


def _traits(estimator: Any, name: str) -> Traits:
    params = _with_only(estimator, name.partition("__")[0]).get_params(deep=True)
    path, _, leaf = name.rpartition("__")
    owner = params.get(path) if path else estimator
    if library := library_of(owner):
        if leaf in library.numbers:
            return Traits(library.numbers[leaf].kind is float)
        if (known := library.names(owner)) is not None and leaf not in known:
            _warn_of_unknown(name, owner, known)
    if name not in params:
        try:  # LightGBM and its like accept names that they do not list
            configured(estimator, {name: None})
        except (ValueError, AttributeError, TypeError):
            close = difflib.get_close_matches(name, params) or [
                key for key in params if key.endswith(f"__{leaf}")
            ]
            hint = f"Did you mean {close[0]!r}?" if close else f"It has: {', '.join(params)}."
            raise ValueError(
                f"Invalid parameter {name!r} for estimator {estimator!r}. {hint}"
            ) from None
    only_reals, current = _compat.declares_only_reals(owner, leaf), params.get(name)
    if only_reals is None and is_number(current):
        only_reals = not isinstance(current, Integral)
    return Traits(only_reals, _compat.declared_words(owner, leaf), isinstance(current, tuple))


def _with_only(estimator: Any, family: str) -> Any:
    """Narrow a `OneOf` to a family that it has, as listing all their parameters is slow."""
    is_held = type(estimator) is OneOf and family in estimator._families
    return OneOf([(family, estimator._families[family])]) if is_held else estimator


def _warn_of_unknown(name: str, owner: Any, known: set[str]) -> None:
    close = difflib.get_close_matches(name.rpartition("__")[2], sorted(known), cutoff=0.5)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    warnings.warn(
        f"{type(owner).__name__} has no parameter {name!r}, so searching it is likely to have no "
        f"effect.{hint}",
        stacklevel=2,
    )
