"""Two-stage stochastic resource allocation: what to buy now, and what to leave until later."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from evfw._version import __version__ as __version__

# At once, before another library can load OpenMP with its own settings.
import_module("evfw._core")

if TYPE_CHECKING:
    from evfw import generate, plotting
    from evfw.analysis.evaluate import evaluate
    from evfw.analysis.evaluation import Evaluation
    from evfw.analysis.export import plan_graph, plan_labels, plan_table, plan_unserved
    from evfw.analysis.frontier import Frontier, frontier
    from evfw.errors import InputError
    from evfw.io.formats import read
    from evfw.params import PaperParams
    from evfw.problems.base import Problem
    from evfw.problems.choice import Choice
    from evfw.problems.custom import CustomProblem
    from evfw.problems.facility_location import FacilityLocationProblem
    from evfw.problems.set_cover import SetCoverProblem
    from evfw.problems.steiner import SteinerProblem
    from evfw.result import Plan, Result, Step
    from evfw.risk import CVaR
    from evfw.solve import solve
    from evfw.writing import write

__all__ = [
    "CVaR",
    "Choice",
    "CustomProblem",
    "Evaluation",
    "FacilityLocationProblem",
    "Frontier",
    "InputError",
    "PaperParams",
    "Plan",
    "Problem",
    "Result",
    "SetCoverProblem",
    "SteinerProblem",
    "Step",
    "evaluate",
    "frontier",
    "generate",
    "plan_graph",
    "plan_labels",
    "plan_table",
    "plan_unserved",
    "plotting",
    "read",
    "solve",
    "write",
]

_HOMES = {
    "evfw.analysis.evaluate": ["evaluate"],
    "evfw.analysis.evaluation": ["Evaluation"],
    "evfw.analysis.export": ["plan_graph", "plan_labels", "plan_table", "plan_unserved"],
    "evfw.analysis.frontier": ["Frontier", "frontier"],
    "evfw.errors": ["InputError"],
    "evfw.io.formats": ["read"],
    "evfw.params": ["PaperParams"],
    "evfw.problems.base": ["Problem"],
    "evfw.problems.choice": ["Choice"],
    "evfw.problems.custom": ["CustomProblem"],
    "evfw.problems.facility_location": ["FacilityLocationProblem"],
    "evfw.problems.set_cover": ["SetCoverProblem"],
    "evfw.problems.steiner": ["SteinerProblem"],
    "evfw.result": ["Plan", "Result", "Step"],
    "evfw.risk": ["CVaR"],
    "evfw.solve": ["solve"],
    "evfw.writing": ["write"],
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _load(name: str) -> object:
    """On first use, so that the command hears Ctrl-C before the slow imports begin."""
    if any(name in names for names in _HOMES.values()):
        # All together: no import then hides in the time of a later call.
        for home, names in _HOMES.items():
            for each in names:
                globals().setdefault(each, getattr(import_module(home), each))
        sys.modules[__name__].__class__ = ModuleType
        return globals()[name]
    if name.isidentifier() and not name.startswith("_") and find_spec(f"evfw.{name}"):
        return import_module(f"evfw.{name}")
    raise AttributeError(f"module 'evfw' has no attribute {name!r}")


class _Unloaded(ModuleType):
    """The package until then: importing its module `solve` must not hide the function."""

    def __setattr__(self, name: str, value: object) -> None:
        if not (name == "solve" and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[object, ...]:
        # cloudpickle sends a module by name, but does not know a subclass for one.
        return import_module, (self.__name__,)


if not TYPE_CHECKING:  # a type checker would take any name for good
    __getattr__ = _load
sys.modules[__name__].__class__ = _Unloaded
