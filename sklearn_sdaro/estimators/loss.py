"""What a default regressor is trained to minimise."""

from dataclasses import dataclass

_NAMED = {"absolute": "quantile:0.5", "percentage": "quantile:0.5", "log": "squared"}


@dataclass(frozen=True)
class Loss:
    """The squared error, the pinball loss of a ``quantile``, or a Tweedie deviance's ``power``."""

    quantile: float | None = None
    power: float | None = None  # 1 is Poisson's, and 2 the gamma deviance

    @classmethod
    def of(cls, name: str) -> "Loss":
        """Read the ``loss`` of a `TableRegressor`, which sees to any logarithm or weights."""
        kind, _, number = _NAMED.get(name, str(name)).partition(":")
        level = float(number) if number.replace(".", "", 1).isdigit() else -1
        if (kind == "squared" and not number) or (kind == "quantile" and 0 < level < 1):
            return cls(level if number else None)
        if kind == "tweedie" and 1 <= level <= 2:
            return cls(power=level)
        raise ValueError(
            "loss must be 'squared', 'absolute', 'percentage', 'log', a quantile such as "
            f"'quantile:0.9', or a power from 1 to 2 such as 'tweedie:1.5'; got {name!r}."
        )

    @property
    def called(self) -> str:
        """The word by which the libraries know it, if it is not the squared error."""
        deviance = {1.0: "poisson", 2.0: "gamma"}.get(self.power or 0, "tweedie")
        return "quantile" if self.quantile else deviance
