"""Two-stage stochastic resource allocation: what to buy now, and what to leave until later."""

from evfw import generate
from evfw.errors import InputError
from evfw.io.formats import read, write
from evfw.params import PaperParams
from evfw.problems.base import Problem
from evfw.problems.choice import Choice
from evfw.problems.custom import CustomProblem
from evfw.problems.facility_location import FacilityLocationProblem
from evfw.problems.set_cover import SetCoverProblem
from evfw.problems.steiner import SteinerProblem
from evfw.result import Plan, Result, Step
from evfw.solve import solve

__version__ = "1.0.0"

__all__ = [
    "Choice",
    "CustomProblem",
    "FacilityLocationProblem",
    "InputError",
    "PaperParams",
    "Plan",
    "Problem",
    "Result",
    "SetCoverProblem",
    "SteinerProblem",
    "Step",
    "generate",
    "read",
    "solve",
    "write",
]
