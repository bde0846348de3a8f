"""What a piece of compiled code does, and which names from outside it reads."""

import dis
import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from types import CodeType
from typing import Any

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_CONSTANTS = ("LOAD_CONST", "LOAD_SMALL_INT")
_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS | inspect.CO_GENERATOR | inspect.CO_COROUTINE


@dataclass(frozen=True, order=True)
class Import:
    """An import statement inside a function."""

    module: str
    level: int
    names: tuple[str, ...]


def meaning(code: CodeType) -> list[Any]:
    """Describe code without its name, file, line numbers or docstring."""
    n_arguments = code.co_argcount + code.co_kwonlyargcount
    steps = list(dis.get_instructions(code))
    return [
        (code.co_argcount, code.co_posonlyargcount, code.co_flags & _FLAGS),
        code.co_varnames[:n_arguments],
        code.co_names,
        " ".join(s.opname if s.opcode in dis.hasconst else f"{s.opname}:{s.arg}" for s in steps),
        [code.co_consts[step.arg or 0] for step in steps if step.opcode in dis.hasconst],
        getattr(code, "co_exceptiontable", None),
    ]


def _bodies(code: CodeType) -> Iterator[list[dis.Instruction]]:
    yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)


def globals_read(code: CodeType) -> set[tuple[str, ...]]:
    """Return each global that is read, with the attributes that are then taken from it."""
    found = set()
    for steps in _bodies(code):
        for i, step in enumerate(steps):
            if step.opname in _LOADS and not _only_counts(steps[i : i + 4]):
                following = (steps[j] for j in range(i + 1, len(steps)))
                taken = takewhile(lambda later: later.opname in _ATTRIBUTES, following)
                found.add((step.argval, *(later.argval for later in taken)))
    return found


def _only_counts(steps: list[dis.Instruction]) -> bool:
    """Whether these steps are ``name += 1``, which takes nothing from the value."""
    names = [step.opname for step in steps]
    return (
        names[2:] in (["BINARY_OP", "STORE_GLOBAL"], ["INPLACE_ADD", "STORE_GLOBAL"])
        and names[1] in _CONSTANTS
        and steps[0].argval == steps[3].argval
    )


def globals_set(code: CodeType) -> set[str]:
    """Return the globals that are assigned to."""
    return {s.argval for steps in _bodies(code) for s in steps if s.opname == "STORE_GLOBAL"}


def imports(code: CodeType) -> set[Import]:
    """Return the imports that are made when the code runs."""
    return {
        Import(step.argval, steps[i - 2].argval, tuple(steps[i - 1].argval or ()))
        for steps in _bodies(code)
        for i, step in enumerate(steps)
        if step.opname == "IMPORT_NAME"
    }


def texts(code: CodeType) -> set[str]:
    """Return the string constants."""
    constants = (s.argval for steps in _bodies(code) for s in steps if s.opname in _CONSTANTS)
    return {constant for constant in constants if isinstance(constant, str)}
