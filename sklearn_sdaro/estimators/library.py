"""How a boosting library reads its parameters. Each library's family fills in a `Library`."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Parameter:
    """A number with several names. ``default`` is None where the data or other settings decide."""

    kind: type
    default: float | None
    names: tuple[str, ...]  # the usual one first


class Library(ABC):
    """The parameters of a library whose estimators leave them as None, or do not list them."""

    numbers: Mapping[str, Parameter]  # each under all of its names
    threads = "n_jobs"  # the parameter that limits them; None there means all the cores
    telling: tuple[str, ...] = ()  # to set one of these, even to its default, changes the model

    @abstractmethod
    def names(self, model: Any) -> set[str] | None:
        """Return every name that a model understands; None if its library does not say."""

    @abstractmethod
    def synonyms(self, name: str) -> tuple[str, ...]:
        """Return all of a parameter's names. Of those that are set, the first decides."""

    @abstractmethod
    def why_unused(self, name: str, params: Mapping[str, Any]) -> str | None:
        """Name the setting under which a model with these parameters ignores one of them."""

    def rivals(self, name: str, params: Mapping[str, Any]) -> list[str]:
        """Return the other names that are set, and that keep ``name`` from deciding its value."""
        names = self.synonyms(name)
        return [other for other in names[: names.index(name)] if params.get(other) is not None]

    def deciding_name(self, name: str, params: Mapping[str, Any]) -> str:
        """Return the name that decides a parameter's value; ``name`` itself if none is set."""
        return next((other for other in self.synonyms(name) if params.get(other) is not None), name)

    def value(self, name: str, params: Mapping[str, Any]) -> Any:
        """Return the value that a model with these parameters runs with; None if not known."""
        value = params.get(self.deciding_name(name, params))
        return self.numbers[name].default if value is None and name in self.numbers else value

    def true_values(self, params: Mapping[str, Any], inert: bool) -> dict[str, Any]:
        """Return the numbers that a model runs with, under every name, where they are known.

        With ``inert``, only values are given that can be set without changing the model.
        """
        values = {
            name: self.value(name, params)
            for name, parameter in self.numbers.items()
            if not (inert and parameter.names[0] in self.telling)
        }
        return {name: value for name, value in values.items() if value is not None}

    def usual_name(self, name: str) -> str:
        """Return the name under which the estimator lists a parameter."""
        return self.numbers[name].names[0] if name in self.numbers else name


def number_table(rows: Mapping[str, Any]) -> dict[str, Parameter]:
    """Read names, with the usual one first, and a default; or a type, if there is no fixed one."""
    table: dict[str, Parameter] = {}
    for names, value in rows.items():
        kind, default = (value, None) if isinstance(value, type) else (type(value), value)
        table |= dict.fromkeys(names.split(), Parameter(kind, default, tuple(names.split())))
    return table


def constructor_names(model: Any) -> set[str]:
    """Return the arguments of a model's constructor, and of its base classes'."""
    inits = (vars(kind).get("__init__") for kind in type(model).__mro__[:-1])
    return {name for init in inits if init for name in inspect.signature(init).parameters}
