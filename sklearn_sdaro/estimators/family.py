"""All that we know of one kind of model. `families` has a file for each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sklearn_sdaro.estimators.booster import Booster
from sklearn_sdaro.estimators.library import Library
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.estimators.nesting import Nesting
from sklearn_sdaro.space import Integer, Real
from sklearn_sdaro.tables.encodings import Encoding

Params = Mapping[str, Any]  # a model's, as the user has set them


@dataclass(frozen=True)
class Default:
    """An entry of `default_models`. ``make`` gets "Classifier" or "Regressor"."""

    name: str
    make: Callable[[str], Any]
    encoding: Encoding
    needs: str | None = None  # an earlier entry, whose library has to be there
    in_place_of: str | None = None  # the entry whose library has to be missing


@dataclass(frozen=True)
class Family:
    """A kind of model. One that we do not know has ``Family()``.

    The ranges were chosen on the development half of ``python -m benchmarks spaces --develop``.
    """

    classes: str = ""  # each as "package.Class"; a subclass has the family of its nearest base
    ranges: Callable[[Params], dict[str, Any]] | None = None  # to search, given the parameters
    # From the target's standard deviation to factors on some ranges, as the objective implies.
    units: Callable[[Params, float], dict[str, float]] | None = None
    for_categories: Mapping[str, Any] = field(default_factory=dict)  # more ranges, if it gets any
    portfolio: str | None = None  # the name of its settings in the portfolios
    # In place of classes: it is any default model with this, and adds to that model's own family.
    encoding: Encoding | None = None
    borrowed: Mapping[str, str] = field(default_factory=dict)  # its names that differ there
    library: Library | None = None  # its aliases, and parameters without effect
    nesting: Nesting | None = None  # how it contains smaller models; a `Booster` is one kind
    idle: Callable[[Params], Iterable[str]] | None = None  # the parameters that change nothing
    class_power: float = 0.0  # of the classes, as which its time grows, unless it is a booster
    defaults: tuple[Default, ...] = ()
    # From a default regressor, and its rows, to one that has another loss; None if it cannot.
    for_loss: Callable[[Any, Loss, int], Any] = lambda model, loss, n_rows: None
    # From a fitted default model to a smaller one, of which so many will be averaged.
    thinned: Callable[[Any, int], Any] = lambda model, n_alike: model

    @property
    def booster(self) -> Booster | None:
        """How it is grown in rounds, if it is."""
        return self.nesting if isinstance(self.nesting, Booster) else None


def log(low: float, high: float) -> Real | Integer:
    """Return a range on a log scale, of whole numbers if its ends are."""
    return Integer(int(low), int(high), True) if isinstance(low, int) else Real(low, high, True)


def when(condition: bool, **entries: Any) -> dict[str, Any]:
    """Return some entries if a condition holds."""
    return entries if condition else {}


def only(**ranges: Any) -> Callable[[Params], dict[str, Any]]:
    """Return ranges that do not depend on a model's parameters."""
    return lambda p: dict(ranges)
