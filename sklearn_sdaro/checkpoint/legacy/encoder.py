"""The class that 15b4cae's pickles name for an encoder, and the encoding of its network."""

from typing import Any, ClassVar

from numpy import ndarray
from scipy.special import ndtri

from sklearn_sdaro.tables import encodings


class NormalEncoder(encodings.Encoder):
    """Bends each standardised number halfway to a normal distribution. It is never fitted anew."""

    _MOST_LEVELS: ClassVar = {"normal": 64}

    def _with_curves(self, scaled: ndarray, shares: ndarray) -> list[ndarray]:
        scaled[:, self._bent] = (scaled[:, self._bent] + ndtri(shares).clip(-3, 3)) / 2
        return [scaled]


class _StoredEncoder:
    """Turns into the class that has its encoding."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind: type = NormalEncoder if state["_encoding"] == "normal" else encodings.Encoder
        self.__class__ = kind
        vars(self).update(state)


Encoder = _StoredEncoder
