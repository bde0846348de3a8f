"""Settings that were learnt on other tables, from which a search without a space starts."""

import json
import math
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import accumulate
from operator import itemgetter
from typing import Any

from sklearn_sdaro.estimators.default_space import ranges_of
from sklearn_sdaro.estimators.families import family_by_encoding, family_of
from sklearn_sdaro.estimators.family import Family
from sklearn_sdaro.estimators.parameters import configured, resolve_space, variant_params
from sklearn_sdaro.estimators.wrappers import is_choice, tunable_models
from sklearn_sdaro.space import Integer, Real
from sklearn_sdaro.space.branches import Branch
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.space.dimension import Code, Dimension, is_number

# Those tables had no text. Its many rare terms want a linear model, with a weaker penalty.
_FOR_TEXT = {"family": "linear", "C": 30.0, "alpha": 1.0, "cost": 0.2}


@cache
def read_portfolios(of_default_models: bool) -> dict[int, list[dict[str, Any]]]:
    """Read the lists by the rows that each was learnt on. benchmarks.auto.portfolio writes them."""
    name = "default_portfolio.json" if of_default_models else "portfolio.json"
    text = files(__package__).joinpath(name).read_text(encoding="utf-8")
    return {int(n_rows): entries for n_rows, entries in json.loads(text).items()}


def portfolio(
    estimator: Any, space: Space, n_rows: int, n_outputs: int, has_text: bool
) -> dict[Setting, float]:
    """Return settings of a built-in space, in the order of what they add to a blend for their cost.

    They come from the tables that were nearest in size, with the relative time of a fit here. A
    setting's turn is when it would have ended there; later, if many classes slow its trees.
    """
    ranked = list[tuple[float, Setting, float]]()
    for index, corner in enumerate(next(variant_params(branch)) for branch in space.branches):
        choices = {name: v for name, v in corner.items() if is_choice(name)}
        if len(models := [*tunable_models(model := configured(estimator, choices))]) != 1:
            continue
        held = models[0]
        lists = read_portfolios(held.table_model is not None)
        first, *rest = lists[min(lists, key=lambda size: abs(math.log(size / max(n_rows, 1))))]
        entries = [first, *[_FOR_TEXT] * has_text, *rest]
        family, ends = family_of(held.model), [*accumulate(entry["cost"] for entry in entries)]
        name = family_by_encoding(held.table_model).portfolio or family.portfolio
        has_trees = family.booster and family.booster.adds_trees
        factor = n_outputs ** (1 if has_trees else family.class_power)
        delay = 1 if family.portfolio == "linear" else factor  # it is still among the cheapest
        places = [place for place, entry in enumerate(entries) if entry["family"] == name]
        usual = resolve_space(model, ranges_of(model)).branches[0] if places else {}
        for turn, place in enumerate(places):
            codes = _codes(entries[place], turn, family, space.branches[index], usual)
            cost = factor * entries[place]["cost"]
            ranked.append((delay * ends[place], Setting(index, tuple(codes)), cost))
    return {setting: cost for _, setting, cost in sorted(ranked, key=itemgetter(0))}


def _codes(
    values: dict[str, Any], turn: int, family: Family, branch: Branch, usual: Branch
) -> Iterator[Code]:
    for name, dimension in branch.items():
        leaf = name.rpartition("__")[2]
        leaf = family.library.usual_name(leaf) if family.library else leaf
        value = values.get(leaf, values.get(family.borrowed.get(leaf, "")))
        if leaf == "loss":  # of several, the settings take each in turn
            value = dimension._value(turn % (dimension._size or 1))
        yield _code(value, usual.get(name, dimension), dimension)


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
