"""Parameters' values as they come back from a DataFrame or a CSV file. Nothing is evaluated."""

import ast
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sklearn_sdaro.space import Categorical, Real
from sklearn_sdaro.space.dimension import Dimension, identity, is_number, plain

_CLOSE = 1e-12  # what writing a number and reading it back may change
_LONGEST = 100_000  # characters that are parsed
_NUMPY_SCALAR = re.compile(r"np\.(u?int\d+|float\d+|str_)")
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+|\s+")
_UNREADABLE = (ValueError, SyntaxError, TypeError, MemoryError, RecursionError)


class AmbiguousError(ValueError):
    """A cell could stand for several choices."""


@dataclass(frozen=True)
class Cell:
    """A value whose type may have been lost, as may any object but for its text."""

    content: Any


def rows_of(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Return each row's parameters: from ``params`` where that can be read, as it keeps types."""
    single = {name[6:]: cells for name, cells in columns.items() if name.startswith("param_")}
    sizes = {len(cells) for cells in (*single.values(), columns.get("params")) if cells is not None}
    if len(sizes) != 1:
        raise ValueError(
            "initial_params needs a column params, or a column param_<name> for each parameter, "
            f"all of one length; it has {list(columns)}."
        )
    rows = []
    for row in range(sizes.pop()):
        whole = columns["params"][row] if "params" in columns else None
        if (params := whole if isinstance(whole, Mapping) else _parsed(whole)) is None:
            if not single:
                raise ValueError(f"initial_params: in column params, {whole!r:.80} is no dict.")
            cells = ((name, column[row]) for name, column in single.items())
            params = {name: Cell(cell) for name, cell in cells if cell is not np.ma.masked}
        rows.append(dict(params))
    return rows


def is_blank(value: Any) -> bool:
    """Whether a cell is empty."""
    value = value.content if isinstance(value, Cell) else value
    if isinstance(value, str):
        return not value.strip()
    return value is None or value is pd.NA or (is_number(value) and value != value)


def number_in(content: Any) -> float | None:
    """Return the number that a cell holds, even as text."""
    with suppress(ValueError, OverflowError):
        return float(content) if is_number(content) or isinstance(content, str) else None
    return None


def code_of(dimension: Dimension, value: Any) -> Any:
    """Return a value's code in a dimension, or None if it lies outside."""
    if not isinstance(value, Cell):
        code = dimension._encode(value)
        # A checkpoint's results have only the repr of an object.
        return code_of(dimension, Cell(value)) if code is None and isinstance(value, str) else code
    content = plain(value.content)
    if isinstance(dimension, Categorical) and not isinstance(dimension.choices, range):
        codes = [code for code, choice in enumerate(dimension.choices) if _may_be(content, choice)]
        if len(codes) > 1:
            choices = " or ".join(repr(dimension.choices[code]) for code in codes)
            shown = "a blank" if is_blank(content) else repr(content)
            raise AmbiguousError(f"{shown} could be {choices}. Pass the results with their params")
        return next(iter(codes), None)
    if (number := number_in(content)) is None:
        return dimension._encode(_literal(content) if isinstance(content, str) else content)
    ends = (dimension.low, dimension.high) if isinstance(dimension, Real) else ()
    return dimension._encode(next((end for end in ends if _near(end, number)), number))


def _may_be(content: Any, choice: Any) -> bool:
    choice = plain(choice)
    if is_blank(content):  # pandas reads these words as missing too
        return is_blank(choice) or (isinstance(choice, str) and choice in ("None", "NA", "null"))
    if isinstance(content, bool) or isinstance(choice, bool):
        return str(content).lower() == str(choice).lower()
    if (number := number_in(content)) is not None:
        return (other := number_in(choice)) is not None and _near(number, other)
    if isinstance(content, str):
        texts = (_ADDRESS.sub("", text) for text in (str(choice), repr(choice)))
        return content == choice if isinstance(choice, str) else _ADDRESS.sub("", content) in texts
    return identity(content) == identity(choice) or Categorical([choice])._encode(content) == 0


def _near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_CLOSE)


class _WithoutNumPy(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        is_scalar = _NUMPY_SCALAR.fullmatch(ast.unparse(node.func)) and len(node.args) == 1
        return node.args[0] if is_scalar else node


def _tree(text: Any) -> ast.expr | None:
    if isinstance(text, str) and len(text) <= _LONGEST:
        with suppress(*_UNREADABLE):
            tree: ast.expr = _WithoutNumPy().visit(ast.parse(text.strip(), mode="eval").body)
            return tree
    return None


def _literal(text: str) -> Any:
    with suppress(*_UNREADABLE):
        return ast.literal_eval(_tree(text) or "")
    return text


def _parsed(text: Any) -> dict[str, Any] | None:
    """Read the text of a dict. A value that is no literal stays text."""
    if not isinstance(tree := _tree(text), ast.Dict):
        return None
    params = {}
    for key, node in zip(tree.keys, tree.values, strict=True):
        if not (isinstance(key, ast.Constant) and isinstance(key.value, str)):
            return None
        try:
            params[key.value] = ast.literal_eval(node)
        except _UNREADABLE:
            params[key.value] = Cell(re.sub(r"^np\.(True|False)_$", r"\1", ast.unparse(node)))
    return params
