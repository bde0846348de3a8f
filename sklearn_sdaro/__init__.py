"""A hyperparameter tuner for scikit-learn, and the SDARO optimizer behind it."""

from sklearn_sdaro.core import SDARO, minimize

__all__ = ["SDARO", "minimize"]
