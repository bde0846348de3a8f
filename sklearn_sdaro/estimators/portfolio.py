"""Settings that were learnt on other tables, from which a search without a space starts."""

import json
import math
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from sklearn_sdaro.estimators.default_space import ranges_of
from sklearn_sdaro.estimators.families import family_of
from sklearn_sdaro.estimators.parameters import configured, resolve_space, variant_params
from sklearn_sdaro.estimators.wrappers import tunable_models
from sklearn_sdaro.space import Integer, Real
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.space.dimension import Code, Dimension, is_number

# Those tables had no text. Its many rare terms want a linear model, with a weaker penalty.
_FOR_TEXT = {"family": "linear", "C": 30.0, "alpha": 1.0, "cost": 0.2}


@cache
def _portfolios() -> dict[int, list[dict[str, Any]]]:
    """Read the lists by the rows that each was learnt on. benchmarks.auto.portfolio writes them."""
    text = files(__package__).joinpath("portfolio.json").read_text(encoding="utf-8")
    return {int(n_rows): entries for n_rows, entries in json.loads(text).items()}


def portfolio(estimator: Any, space: Space, n_rows: int, has_text: bool) -> dict[Setting, float]:
    """Return settings of a built-in space, in the order of what they add to a blend for their cost.

    They come from the tables that were nearest in size, with the relative time of a fit there.
    """
    size = min(_portfolios(), key=lambda size: abs(math.log(size / max(n_rows, 1))))
    first, *rest = _portfolios()[size]
    entries, ranked = [first, *[_FOR_TEXT] * has_text, *rest], list[tuple[int, Setting]]()
    for index, corner in enumerate(next(variant_params(branch)) for branch in space.branches):
        choices = {name: v for name, v in corner.items() if name.rpartition("__")[2] == "choice"}
        ranked += _of_family(configured(estimator, choices), space, index, entries)
    ranked.sort(key=lambda pair: pair[0])
    return {setting: entries[place]["cost"] for place, setting in ranked}


def _of_family(
    estimator: Any, space: Space, index: int, entries: list[dict[str, Any]]
) -> Iterator[tuple[int, Setting]]:
    models = list(tunable_models(estimator))
    if len(models) != 1 or not (family := family_of(models[0].model)).portfolio:
        return
    # The splines are a linear model on another encoding, which has settings of its own.
    splines = getattr(models[0].table_model, "encoding", None) == "splines"
    usual, library = resolve_space(estimator, ranges_of(estimator)).branches[0], family.library
    own = "splines" if splines else family.portfolio
    for turn, place in enumerate(p for p, values in enumerate(entries) if values["family"] == own):
        codes, values = [], entries[place]
        for name, dimension in space.branches[index].items():
            leaf = name.rpartition("__")[2]
            leaf = library.usual_name(leaf) if library else leaf
            value = values.get(leaf, values.get(family.borrowed.get(leaf, "")))
            if leaf == "loss":  # of several, the settings take each in turn
                value = dimension._value(turn % (dimension._size or 1))
            codes.append(_code(value, usual.get(name, dimension), dimension))
        yield place, Setting(index, tuple(codes))


def _code(value: Any, usual: Dimension, fitted: Dimension) -> Code:
    """Return the code of a value; in a range that follows the data, of the same place in that."""
    if isinstance(usual, Real | Integer) and is_number(value):
        value = min(max(value, usual.low), usual.high)
    code = usual._encode(_as_tuple(value)) if value is not None else None
    if code is None or fitted._size == 1:
        return fitted._decode(0.5)
    return code if usual == fitted else fitted._decode(usual._locate(code))


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
