"""The Lagrangian multipliers: each first-stage cost, shared out among the scenarios as prices."""

import math
from collections.abc import Callable

import numpy as np

from evfw._core.auto.dual import multipliers as kernel
from evfw._core.auto.dual.projection import Projection
from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats
from evfw.search.auto.context import Context
from evfw.search.auto.dual.forms import typical_prices
from evfw.search.auto.dual.rule_multipliers import RuleMultipliers


class Multipliers:
    """What the engines move, and the best bound so far.

    They start in proportion to the first-stage costs, and their expectation never exceeds those.
    With two `directions`, each direction of a resource has prices and a cost of its own.
    `budget_price` is a first guess at what a further unit of budget would save.
    """

    def __init__(
        self,
        context: Context,
        upper_bound: Callable[[], float],
        directions: int = 1,
        budget_price: float = 0.0,
    ) -> None:
        self.context, self.upper_bound, self.directions = context, upper_bound, directions
        workspace, settings, scenarios = context.workspace, context.settings, context.scenarios
        self.guides = workspace.hold(SolutionSet, workspace.block.local)
        self.held = workspace.hold(
            kernel.Multipliers, workspace.block.local, self.guides.local, directions
        )
        self.costs = costs = np.tile(scenarios.first_stage_costs, directions)
        self.bound = self.latest_bound = 0.0
        # No scenario pays for these, which only weakens the bound while it lasts.
        self.fixed = np.zeros(len(costs), np.bool_)
        self._rules = RuleMultipliers(context, costs, budget_price)

        levels = workspace.block.gather(kernel.price_levels)
        mean_level = math.fsum((levels * scenarios.weights).tolist())
        self.held.call(kernel.Multipliers.normalise_levels, mean_level)
        if self._rules.risk:
            self.held.call(kernel.Multipliers.set_weights, scenarios.weights)
        self._mean_costs = mean_costs = self._measure_mean_costs()
        self.projection = Projection(self._rules.costs, mean_costs)
        is_shared = mean_costs > self._rules.costs
        self.typical = typical_prices(costs, mean_costs, settings)
        # The rules may make a resource worth sharing that is not so now.
        self.is_at_stake = costs < np.inf if self._rules.are_active else is_shared & (costs > 0)
        self.step_sizes = np.where(self.is_at_stake, self.typical, 0.0)
        self.projection.thresholds[is_shared] = -self._rules.costs[is_shared]
        self._solve_projection(1.0)

    def first_stage(self) -> Floats:
        """How much of each resource the relaxation buys now."""
        bought = self._bought
        if self.directions > 1:
            bought = np.maximum(bought, 0).reshape(self.directions, -1).sum(axis=0)
        return np.where(self.context.scenarios.first_stage_costs == 0, 1.0, bought)

    def record(self, bounds: Floats, needed: Floats | None = None) -> None:
        """Take note of each scenario's bound, which holds at expected prices of `needed`."""
        rules = self._rules
        bound = math.fsum((bounds * rules.weights).tolist()) - rules.credit
        if needed is not None:
            excess = needed - rules.costs
            bound -= math.fsum(excess[excess > 0].tolist())
        self.latest_bound, self.bound = bound, max(self.bound, bound)

    def project(self, factor: float) -> None:
        """Make the prices feasible again, from `factor` times the last thresholds."""
        rules = self._rules
        if rules.risk:
            rules.risk.step(self.held.gather(kernel.Multipliers.estimated_later_costs))
            self.held.call(kernel.Multipliers.set_weights, rules.weights)
            self._mean_costs = self._measure_mean_costs()
        if rules.are_active:
            rules.step(self._bought, self.step_sizes)
            self.projection.set_costs(np.maximum(rules.costs, 0), self._mean_costs)
        self._solve_projection(factor)

    def _solve_projection(self, factor: float) -> None:
        projection, settings = self.projection, self.context.settings
        tolerance = settings.projection_tolerance * max(0.0, self.upper_bound() - self.bound)
        projection.restart(factor)
        for left in reversed(range(settings.projection_steps)):
            load = self.held.total(kernel.Multipliers.load, projection.thresholds)
            if projection.settle(load, tolerance) or not left or self.context.watch.is_expired:
                break
            projection.advance(load)
        projection.scales[self.fixed] = 0.0
        # The projection's own multiplier is the relaxed first stage.
        self._bought = np.zeros(len(self.costs))
        is_priced = (self.step_sizes > 0) & (projection.thresholds > -np.inf)
        np.divide(projection.thresholds, self.step_sizes, out=self._bought, where=is_priced)

    def _measure_mean_costs(self) -> Floats:
        no_limit = np.full(len(self.costs), -np.inf)
        mean_costs: Floats = self.held.total(kernel.Multipliers.load, no_limit)[0]
        return mean_costs
