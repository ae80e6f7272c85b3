"""Two-stage stochastic resource allocation: what to buy now, and what to leave until later."""

from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.result import Plan, Result, Step

__all__ = [
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Step",
]
