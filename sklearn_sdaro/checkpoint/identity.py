"""What makes two searches the same search, for the purpose of a checkpoint."""

from dataclasses import dataclass

from sklearn_sdaro._records import Split
from sklearn_sdaro.checkpoint.entries import VERSION
from sklearn_sdaro.checkpoint.setup import Setup
from sklearn_sdaro.checkpoint.version1 import digest


@dataclass(frozen=True)
class Identity:
    """A digest of each part of a search."""

    parts: dict[str, str]
    unseeded: bool  # whether another run would draw other splits

    @classmethod
    def of(cls, setup: Setup, splits: list[Split]) -> "Identity":
        """Digest a search that has drawn these splits."""
        unseeded, digests = _is_unseeded(setup, splits), {}
        for name, part in setup.parts(None if unseeded else splits).items():
            try:
                digests[name] = digest(part)
            except TypeError as error:
                raise TypeError(f"checkpoint cannot identify the {name}: {error}.") from error
        return cls(digests, unseeded)

    @property
    def name(self) -> str:
        """One digest of it all."""
        return digest([VERSION, self.parts])


def _is_unseeded(setup: Setup, splits: list[Split]) -> bool:
    if hasattr(setup.cv, "random_state") and getattr(setup.cv, "shuffle", True):
        return setup.cv.random_state is None
    return digest(setup.data.splits(setup.cv)) != digest(splits)
