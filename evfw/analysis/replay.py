"""What each scenario does with the resources that a plan gives it."""

from collections.abc import Iterator

import numpy as np

from evfw._core.heuristic import Heuristic, construct
from evfw.arrays import Indices, Offsets, Ragged
from evfw.problems.base import Problem
from evfw.problems.internals import Internals

# In working units. Above zero, so that a heuristic takes nothing that it has no use for.
_TOKEN_COST = 2.0**-30


def replay(
    problem: Problem, heuristic: Heuristic, first_stage: Indices, recourse: Ragged
) -> Iterator[tuple[Offsets, float]]:
    """Each scenario's used resources and service cost, neither of which a plan records."""
    # A user's function may be another than the plan was made for, so it is denied nothing.
    internals = Internals(problem)
    is_custom, later = internals.is_custom, internals.costs
    for scenario in range(problem.n_scenarios):
        costs = later.row(scenario) if is_custom else np.full(problem.n_resources, np.inf)
        costs[first_stage] = costs[recourse[scenario]] = 0.0 if is_custom else _TOKEN_COST
        yield construct(heuristic, scenario, costs)
