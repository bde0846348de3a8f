"""The SDARO optimizer of Yan and Liang (2026)."""

from sklearn_sdaro.core.driver import minimize
from sklearn_sdaro.core.optimizer import SDARO

__all__ = ["SDARO", "minimize"]
