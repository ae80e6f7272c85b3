"""Projected subgradient steps, for any problem. See "Subgradient steps" in docs/mathematics.md."""

import math
from collections.abc import Iterator

import numpy as np

from evfw._core.auto.dual.projection import Projection
from evfw._core.auto.dual.subgradient import SubgradientEngine
from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Mask
from evfw.search.auto.context import Context
from evfw.search.auto.dual.base import PROJECTION_TOLERANCE, Certificate, Dual
from evfw.search.auto.dual.forms import scenario_levels, typical_prices
from evfw.search.auto.dual.rule_multipliers import start_multipliers
from evfw.search.auto.termination import Target
from evfw.search.master.allocation import Allocation
from evfw.search.workspace import Resident

_NEWTON_STEPS = 10


class Subgradient(Dual):
    """Each scenario raises the price of what it uses. Scenarios may be on a cluster."""

    def __init__(self, context: Context, master: Allocation) -> None:
        self._context, self._master, self._params = context, master, context.settings.subgradient
        workspace, scenarios = context.workspace, context.scenarios
        self._guides = workspace.hold(SolutionSet, workspace.block.local)
        levels = scenario_levels(scenarios, workspace)
        self._held = workspace.hold(
            SubgradientEngine, workspace.block.local, self._guides.local, levels
        )
        costs = scenarios.first_stage_costs
        self._rules = rules = start_multipliers(context, master, costs)
        # No scenario pays for these, which only weakens the bound while it lasts.
        self._fixed = np.zeros(len(costs), np.bool_)
        self._weigh()
        self._projection = Projection(rules.costs, self._mean_costs)
        is_shared = self._mean_costs > rules.costs
        # The rules may make a resource worth sharing that is not so now.
        is_at_stake = costs < np.inf if rules.moves_costs or rules.moves_rates else is_shared
        self._typical = np.where(is_at_stake, typical_prices(costs, self._mean_costs), 0.0)
        self._projection.thresholds[is_shared] = -rules.costs[is_shared]
        self._size = 1.0
        self._project(1.0)
        # The first thresholds only scale the prices, and say nothing of what is bought.
        self._size, self._bought = math.inf, np.zeros(len(costs))

    @property
    def guides(self) -> Resident[SolutionSet]:
        return self._guides

    def epochs(self, target: Target) -> Iterator[bool]:
        """The bound has stalled when the steps have become too small."""
        params, count = self._params, target.effort * self._params.epochs
        falls = np.linspace(1, 1 / 3.1, count * params.iterations)
        # A longer run starts nearer the optimum, so with shorter steps.
        sizes = params.step_size / target.effort * falls * falls * falls
        # The prices of a single scenario stand still, so each step is good only for its guide.
        length = params.iterations if self._context.scenarios.n_scenarios > 1 else 1
        for epoch in sizes.reshape(-1, length).tolist():
            for size in epoch:
                self._step(size)
            yield True

    def first_stage(self) -> Floats:
        return np.where(self._context.scenarios.first_stage_costs == 0, 1.0, self._bought)

    def fix(self, bought: Mask) -> None:
        self._fixed[:] = bought
        self._follow()

    def unfix(self) -> None:
        self._fixed[:] = False
        self._follow()
        self._follow()

    def spending(self, plan: Resident[SolutionSet]) -> Floats:
        return self._held.total(SubgradientEngine.spending, self._projection.thresholds, plan.local)

    def reduced_costs(self) -> Certificate:
        prices, step = self._projection, next(self._context.steps)
        rows = self._held.gather(SubgradientEngine.certify, prices.thresholds, prices.scales, step)
        needed = rows[:, 1].sum(axis=0)
        unneeded = np.maximum(0.0, self._rules.costs - needed[:-1])
        return Certificate(float(needed[-1]) - self._rules.credit, unneeded, rows[:, 0, :-1])

    def _follow(self) -> None:
        """A few short steps, for the prices to follow a change in what is fixed."""
        for share in (0.4, 0.32, 0.24, 0.2):
            self._step(share * self._params.step_size)

    def _step(self, size: float) -> None:
        rules, prices, params = self._rules, self._projection, self._params
        step_sizes, bought = size * self._typical, np.clip(self._bought, 0, 1)
        bounds, later = self._held.gather(
            SubgradientEngine.step,
            prices.thresholds,
            prices.scales,
            step_sizes,
            bought,
            min(1.0, params.release * size),
            next(self._context.steps),
        ).T
        self.latest_bound = math.fsum((bounds * self._weights).tolist()) - rules.credit
        self.bound = max(self.bound, self.latest_bound)
        if self._context.watch.is_expired:
            return
        if rules.moves_rates:
            outcomes = later + rules.offsets
            spread = np.abs(outcomes - (self._weights * outcomes).sum())
            response = (self._context.scenarios.weights * spread).sum() / (params.risk_step * size)
            rules.follow_later_costs(later.copy(), np.full(len(later), response))
            self._weigh()
        if rules.moves_costs:
            responses = np.divide(1, step_sizes, out=np.zeros_like(bought), where=step_sizes > 0)
            rules.follow_purchases(bought, responses / params.budget_step)
        prices.set_costs(rules.costs, self._mean_costs)
        self._project(size)

    def _weigh(self) -> None:
        self._weights = self._context.scenarios.weights * self._rules.rates
        self._held.call(SubgradientEngine.set_weights, self._weights)
        no_limit = np.full(len(self._fixed), -np.inf)
        self._mean_costs: Floats = self._held.total(SubgradientEngine.load, no_limit)[0]

    def _project(self, size: float) -> None:
        """Make the prices feasible again after a step of this size."""
        projection = self._projection
        tolerance = PROJECTION_TOLERANCE * max(0.0, self._master.objective - self.bound)
        projection.restart(size / self._size)
        self._size = size
        for left in reversed(range(_NEWTON_STEPS)):
            load = self._held.total(SubgradientEngine.load, projection.thresholds)
            if projection.settle(load, tolerance) or not left or self._context.watch.is_expired:
                break
            projection.advance(load)
        projection.scales[self._fixed] = 0.0
        # The projection's own multiplier is the relaxed first stage.
        self._bought = np.zeros(len(self._fixed))
        is_priced = (self._typical > 0) & (projection.thresholds > -np.inf)
        np.divide(projection.thresholds, size * self._typical, out=self._bought, where=is_priced)
