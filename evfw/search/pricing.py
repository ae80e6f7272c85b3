"""Price iteration: the Lagrangian bound, and the first stages that it suggests."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evfw._core.budgets import Budgets
from evfw._core.prices import Prices
from evfw.arrays import Floats
from evfw.search.incumbent import Incumbent

NEWTON = 8
SMOOTH = 0.3
TOL = 0.001
MIX = 0.25
RHO = 1.0
FLOOR = 0.01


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
        self._mean_costs = mean_costs = self._held.total(Prices.load, np.full(scenarios.n_resources, -np.inf))[0]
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

    def begin_fractional(self) -> None:
        typical = np.minimum(self._scenarios.first_stage_costs, self._mean_costs)
        usable = typical[(typical > 0) & np.isfinite(typical)]
        middle = np.median(usable) if len(usable) else 1.0
        typical = np.clip(typical, FLOOR * middle, 1e6 * middle)
        typical = typical ** (1 - MIX) * middle ** MIX
        self._held.call(Prices.begin_fractional, typical)
        self._strides = np.where(self._reach > 0, RHO * typical, 0.0)

    def iterate(self, with_bound: bool) -> None:
        budgets = self._budgets
        bounds = self._held.gather(
            Prices.iterate, budgets.shifts, budgets.scales, self._strides, with_bound,
            next(self._incumbent.steps),
        )
        if with_bound:
            self.last = math.fsum((bounds * self._scenarios.weights).tolist())
            self.lower_bound = max(self.lower_bound, self.last)
        self._project(1.0)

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
