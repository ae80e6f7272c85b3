"""The rules of a study, for the plans that it makes without `solve`."""

from typing import Any

from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices, Ragged
from evfw.problems.steiner import SteinerProblem
from evfw.run.check import check_plan
from evfw.run.terms import Terms
from evfw.run.wiring import open_scenarios

_RULES = ("require", "forbid", "connected", "budget", "risk")


def terms_of(
    problem: SteinerProblem, options: dict[str, Any], incomes: Floats | None = None
) -> Terms:
    """`options` are those of `solve`."""
    rules = {name: options[name] for name in _RULES if name in options}
    return Terms(problem, incomes=incomes, **rules)


def check_against(
    problem: SteinerProblem, terms: Terms, first_stage: Indices, recourse: Ragged
) -> None:
    """The check that `solve` makes of its own plans."""
    costs = terms.first_stage_costs
    with open_scenarios(problem, costs, seed=0, threads=1, watch=Watch(), client=None) as here:
        check_plan(here, problem, terms, first_stage, recourse)
