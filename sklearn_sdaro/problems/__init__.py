"""Test problems: the classical 23 functions, CEC2005 and three engineering designs."""

from sklearn_sdaro.problems.catalog import get_problem, list_problems
from sklearn_sdaro.problems.problem import Problem

__all__ = ["Problem", "get_problem", "list_problems"]
