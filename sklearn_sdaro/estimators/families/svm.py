"""Support vector machines."""

from typing import Any

from sklearn_sdaro.estimators.family import Family, Params, log, only, when
from sklearn_sdaro.space import Integer, Real

_OF_KERNELS = {
    "rbf": ["gamma"],
    "sigmoid": ["gamma", "coef0"],
    "poly": ["gamma", "coef0", "degree"],
}


def _ranges(p: Params) -> dict[str, Any]:
    kernel = p.get("kernel")
    # The solver's time grows with C, and without bound for a kernel that has no top.
    bounded = kernel in ("rbf", "sigmoid")
    return {
        "C": log(0.03, 300.0) if bounded else log(1e-3, 10.0),
        **when(bounded, gamma=log(1e-4, 1.0)),
        **when(kernel == "poly", degree=Integer(2, 4), coef0=Real(0.0, 1.0)),
        "epsilon": log(1e-3, 1.0),
    }


def _idle(p: Params) -> set[str]:
    return set(_OF_KERNELS["poly"]) - set(_OF_KERNELS.get(str(p["kernel"]), ()))


FAMILIES = [
    Family("sklearn.SVC", _ranges, portfolio="svm", idle=_idle),
    Family("sklearn.NuSVC", idle=_idle),
    Family(
        "sklearn.SVR sklearn.NuSVR",
        _ranges,
        lambda p, unit: {"C": unit, "epsilon": unit},
        portfolio="svm",
        idle=_idle,
    ),
    Family("sklearn.LinearSVC", only(C=log(1e-4, 100.0))),
    Family(
        "sklearn.LinearSVR",
        only(C=log(1e-4, 100.0)),
        lambda p, unit: when(p.get("loss") == "epsilon_insensitive", C=unit),
    ),
]
