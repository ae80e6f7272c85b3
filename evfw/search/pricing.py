"""Price iteration: the Lagrangian bound, and the first stages that it suggests."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evfw._core.budgets import Budgets
from evfw._core.prices import Prices
from evfw.arrays import Floats
from evfw.search.incumbent import Incumbent

NEWTON = 4
SMOOTH = 0.3
TOL = 0.003
MODE = 0


@dataclass(frozen=True)
class Certificate:
    """Why no plan costs less than `bound`, and how much more it costs to use each resource.

    A plan with minimal solutions that buys r now costs at least ``bound +
    first_stage_penalties[r]``, and one whose scenario s uses r at least ``bound + penalties[s, r]``.
    """

    bound: float
    first_stage_penalties: Floats
    penalties: Floats


class Pricing:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._held = incumbent.held
        self._scenarios = scenarios = incumbent.scenarios
        self._held.call(Prices.begin)
        mean_costs = self._held.total(Prices.load, np.full(scenarios.n_resources, -np.inf))[0]
        self._budgets = Budgets(scenarios.first_stage_costs, mean_costs)
        self._reach = np.where(self._budgets.shifts == 0, scenarios.first_stage_costs, 0.0)
        self._budgets.shifts[:] -= self._reach
        self._stride = 0.0
        self.lower_bound = 0.0
        self.last = 0.0
        self._project(1.0)

    def step(self, stride: float, reclaim: float = 0.0) -> None:
        budgets = self._budgets
        self._strides = stride * self._reach
        bounds = self._held.gather(
            Prices.relax, budgets.shifts, budgets.scales, self._strides, SMOOTH, reclaim,
            next(self._incumbent.steps),
        )
        self.bounds = bounds
        self.last = math.fsum((bounds * self._scenarios.weights).tolist())
        self.lower_bound = max(self.lower_bound, self.last)
        self._project(stride / self._stride if self._stride else 0.0)
        self._stride = stride

    def certificate(self) -> Certificate:
        rows = self._held.gather(
            Prices.certify, self._budgets.shifts, self._budgets.scales, next(self._incumbent.steps)
        )
        needed = rows[:, 1].sum(axis=0)
        unneeded = np.maximum(0.0, self._scenarios.first_stage_costs - needed[:-1])
        return Certificate(float(needed[-1]), unneeded, rows[:, 0, :-1])

    def appeal(self) -> Floats:
        spending = self._held.total(Prices.habitual_spending)
        costs = self._scenarios.first_stage_costs
        return np.divide(spending, costs, out=np.ones_like(costs), where=costs > 0)

    def _project(self, factor: float) -> None:
        budgets = self._budgets
        budgets.restart(factor)
        tolerance = TOL * (self._incumbent.cost - self.lower_bound)
        for left in range(NEWTON, -1, -1):
            load = self._held.total(Prices.load, budgets.shifts)
            if budgets.settle(load, tolerance) or not left:
                break
            budgets.advance(load)
