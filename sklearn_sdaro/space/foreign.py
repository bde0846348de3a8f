"""Other tuners' dimensions, which are known by their class names, so that none is imported."""

from typing import Any

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Dimension
from sklearn_sdaro.space.ranges import Integer, Real

_TUNERS = {
    "skopt": "scikit-optimize",
    "optuna": "Optuna",
    "hyperopt": "Hyperopt",
    "ray": "Ray Tune",
    "flaml": "FLAML",
    "sklearn_genetic": "sklearn-genetic-opt",
    "ConfigSpace": "ConfigSpace",
    "nevergrad": "Nevergrad",
    "keras_tuner": "KerasTuner",
    "ax": "Ax",
    "syne_tune": "Syne Tune",
    "nni": "NNI",
}
# Another tuner's ``rvs`` may ignore its bounds, as that of sklearn-genetic-opt does.
WITH_TRUE_RVS = ("ConfigSpace",)


def tuner_of(thing: Any) -> str | None:
    """Name the tuner that an object belongs to, unless it is a model."""
    roots = (kind.__module__.partition(".")[0] for kind in type(thing).__mro__)
    tuner = next((_TUNERS[root] for root in roots if root in _TUNERS), None)
    return None if tuner is None or hasattr(thing, "fit") else tuner


def translate(spec: Any) -> Dimension | None:
    """Return our twin of a dimension of scikit-optimize or Optuna."""
    for kind in type(spec).__mro__:
        match kind.__module__.partition(".")[0], kind.__name__:
            case "skopt", "Real":
                return Real(spec.low, spec.high, spec.prior == "log-uniform")
            case "skopt", "Integer":
                return Integer(spec.low, spec.high, spec.prior == "log-uniform")
            case "skopt", "Categorical":
                return Categorical(spec.categories)
            case "optuna", "FloatDistribution":
                return Real(spec.low, spec.high, spec.log, spec.step)
            case "optuna", "IntDistribution":
                return Integer(spec.low, spec.high, spec.log, spec.step)
            case "optuna", "CategoricalDistribution":
                return Categorical(spec.choices)
    return None


def refusal(thing: Any) -> TypeError:
    """Return the error for any other object of a tuner."""
    return TypeError(
        f"{tuner_of(thing)}'s {type(thing).__name__} cannot be read here. Write a range as "
        "(low, high) or (low, high, 'log'), and choices as a list"
    )
