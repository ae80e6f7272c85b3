"""What must, and must not, be bought now."""

import math

import numpy as np

from evfw.arrays import Indices
from evfw.errors import InputError
from evfw.options import FirstStage, check_resources
from evfw.problems.base import Problem


class Terms:
    """Turns both into costs, so that no method needs to know: free, and not on sale."""

    def __init__(self, problem: Problem, require: FirstStage, forbid: FirstStage) -> None:
        self._problem = problem
        self.required = check_resources("require", require, problem)
        forbidden = check_resources("forbid", forbid, problem)
        self.first_stage_costs = problem.first_stage_costs.copy()
        self.first_stage_costs[forbidden] = np.inf
        self._check_on_sale("require", self.required)
        if len(forbidden):
            problem._check_feasible(self.first_stage_costs)
        self.sunk_cost = math.fsum(self.first_stage_costs[self.required].tolist())
        self.first_stage_costs[self.required] = 0.0

    def check_initial(self, initial: FirstStage) -> Indices:
        first_stage = check_resources("initial", initial, self._problem)
        self._check_on_sale("initial", first_stage)
        return first_stage

    def _check_on_sale(self, name: str, resources: Indices) -> None:
        for resource in resources[np.isinf(self.first_stage_costs[resources])]:
            on_sale = math.isfinite(self._problem.first_stage_costs[resource])
            cause = "forbid names it too" if on_sale else "its first-stage cost is infinite"
            raise InputError(f"{name} buys resource {resource} now, but {cause}")
