"""ADMM with all scenarios on this machine, where bundles and branching can join in."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.dual.joint import Decision, JointEngine, scenario_costs
from evfw._core.auto.dual.multipliers import price_levels
from evfw._core.auto.solution_set import SolutionSet
from evfw._core.fractional import State
from evfw.arrays import Floats, Mask
from evfw.search.auto.context import Context
from evfw.search.auto.dual.engine import Certificate, Dual
from evfw.search.auto.dual.forms import Form, Tuning, typical_prices, while_time_allows
from evfw.search.auto.dual.iterate import Bundle, Iterate, Layout
from evfw.search.monitor import OPTIMAL_GAP
from evfw.search.workspace import Resident

Decisions: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Restriction:
    """The plans that buy and do not buy these now, and follow a `Decision` in each scenario."""

    bought: Mask
    barred: Mask
    decisions: Decisions


class JointAdmm(Dual):
    """For a problem that is `_bundleable`, and without rules that couple resources.

    Under a restriction `latest_bound` is that of its plans, and `bound` stands still.
    """

    def __init__(
        self, context: Context, form: Form, spending: Floats, upper_bound: Callable[[], float]
    ) -> None:
        self._context, self.form, self._upper_bound = context, form, upper_bound
        self.has_close_guides = form == "dense"
        scenarios, workspace = context.scenarios, context.workspace
        listed, later = scenarios.first_stage_costs, workspace.block.gather(scenario_costs)
        is_unavailable = later == np.inf
        later[is_unavailable] = 0.0
        self._caps = np.multiply(later, scenarios.weights[:, np.newaxis], out=later)
        mean_costs = np.add.reduce(self._caps)
        typical = typical_prices(listed, mean_costs, context.settings)
        self.tuning = Tuning.of(form, typical, spending, context.settings)
        # What is cheaper later on average is never bought now.
        self.unrestricted = self._restriction = Restriction(
            np.zeros(len(listed), np.bool_),
            mean_costs <= listed,
            is_unavailable * np.uint8(Decision.UNAVAILABLE),
        )
        self._bound = self._latest_bound = 0.0
        self._guides = workspace.hold(SolutionSet, workspace.block.local)
        self._chosen, self._services = np.zeros(later.shape, np.uint8), np.zeros(len(later))
        self._before_dive: Iterate | None = None

        levels = workspace.block.gather(price_levels)
        levels /= math.fsum((levels * scenarios.weights).tolist())
        self._lay_out(Layout.of(scenarios.weights, levels, []))
        states = [self._engine.make_state(row) for row in range(len(later))]
        start = np.tile(np.minimum(listed, mean_costs), (len(later), 1))
        self._iterate = Iterate(
            self._layout, states, np.zeros_like(start), start, start[:0], np.zeros_like(listed)
        )
        self.restrict(self.unrestricted)
        start[:], self._iterate.thresholds[:] = self.prices(), 0.0

    @property
    def bound(self) -> float:
        return self._bound

    @property
    def latest_bound(self) -> float:
        return self._latest_bound

    @property
    def guides(self) -> Resident[SolutionSet]:
        block = self._context.workspace.block
        self._guides.call(SolutionSet.load, block.local, self._chosen, self._services)
        return self._guides

    @property
    def scenario_bounds(self) -> Floats:
        return self._row_bounds[: len(self._caps)]

    @property
    def iterate(self) -> Iterate:
        return self._iterate

    def step(self, iterations: int | None = None, *, guided: bool = True) -> None:
        context, iterations = self._context, iterations or self.tuning.iterations
        if self.form == "dense" or context.n_prices <= context.settings.branched_prices:
            self.advance(iterations)
        else:
            for _ in while_time_allows(context.watch, iterations):
                self.advance(1)
        self._project()
        self._measure(guided, None)

    def advance(self, iterations: int) -> None:
        """Without a new bound."""
        settings, iterate = self._context.settings, self._iterate
        self._engine.iterate(
            iterations,
            iterate.primal_weight,
            self._tolerance(),
            settings.sweeps,
            next(self._context.steps),
        )

    def first_stage(self) -> Floats:
        iterate = self._iterate
        shares = iterate.thresholds / (iterate.primal_weight * self.tuning.penalties)
        is_free = self._restriction.bought | (self._context.scenarios.first_stage_costs == 0)
        return np.where(is_free, 1.0, shares)

    def prices(self) -> Floats:
        """Times its weight, a row is what it pays."""
        return self._prices.export()

    def fix(self, bought: Mask) -> None:
        self._before_dive = self._before_dive or self._iterate.copy()
        self.restrict(replace(self.unrestricted, bought=bought))
        self.step(self._context.settings.dive_iterations)

    def unfix(self) -> None:
        self.restrict(self.unrestricted, self._before_dive)
        self._before_dive = None

    def spending(self, plan: Resident[SolutionSet]) -> Floats:
        layout, chosen = self._layout, plan.gather(SolutionSet.export)
        paid = layout.per_scenario(self.prices() * layout.weights[:, np.newaxis])
        uses = np.clip(self._iterate.uses[: len(chosen)], 0, 1)
        return np.array([np.add.reduce(uses * self._caps), np.add.reduce(paid * chosen)])

    def reduced_costs(self) -> Certificate:
        """Also gives the guides a local search at the prices."""
        penalties = np.zeros_like(self._caps)
        needed = self._measure(True, penalties)
        if needed is None:
            return Certificate(0.0, np.zeros_like(self._costs), np.zeros_like(penalties))
        rises = self._context.scenarios.first_stage_costs - np.add.reduce(needed)
        rises -= self._excesses(needed)
        # A scenario's penalties count on all of its prices, also where its bound does not.
        count = len(penalties)
        paid = self.prices()[:count] * self._layout.weights[:count, np.newaxis]
        is_open = self._restriction.decisions == Decision.OPEN
        np.maximum(needed[:count], paid, out=needed[:count], where=is_open)
        return Certificate(self._total(self._row_bounds, needed), rises, penalties)

    def solution_costs(self, plan: Resident[SolutionSet]) -> Floats:
        """A row with each scenario's weighted cost of its guide, and one for `plan`.

        They pay in full for what the relaxation does not buy now. Where that is not used its price
        is free to fall, just until a solution ties with the bound.
        """
        decisions, count = self._restriction.decisions, len(self._caps)
        weighted = self.prices() * self._layout.weights[:, np.newaxis]
        unpaid = np.maximum(0, self._caps - self._layout.per_scenario(weighted))
        paid = weighted[:count] + unpaid * (self.first_stage() < 0.5)
        service = self._context.scenarios.weights * self._services
        costs = []
        for chosen in (self._chosen > 0, plan.gather(SolutionSet.export)):
            is_allowed = ~(chosen & (decisions == Decision.UNUSED)).any(axis=1)
            cost = (paid * (chosen | (decisions == Decision.USED))).sum(axis=1) + service
            costs.append(np.where(is_allowed, cost, np.inf))
        return np.array(costs)

    def bound_with(
        self, scenarios: list[int], solve: Callable[[int, Floats, Decisions], float]
    ) -> float:
        """The latest bound, with what `solve` proves for these scenarios at their weighted prices.

        Those are raised as far as the other rows leave room, for the reason in `solution_costs`.
        """
        weighted, needed = self.prices() * self._layout.weights[:, np.newaxis], self._needed.copy()
        decisions = self._restriction.decisions
        is_open = decisions[scenarios] == Decision.OPEN
        needed[scenarios] = np.where(is_open, weighted[scenarios], needed[scenarios])
        room = np.maximum(0, self._costs - np.add.reduce(needed)) / len(scenarios)
        unpaid = (self._caps - self._layout.per_scenario(needed))[scenarios]
        needed[scenarios] += np.clip(unpaid, 0, room) * (is_open & (self.first_stage() < 0.5))
        bounds = self._row_bounds.copy()
        bounds[scenarios] = [solve(row, needed[row], decisions[row]) for row in scenarios]
        return self._total(bounds, needed)

    def solve_alone(
        self, scenario: int, prices: Floats, decisions: Decisions, state: State, use: Floats
    ) -> tuple[float, float]:
        """See `JointEngine.solve_alone`. Prices and answers are weighted."""
        settings, weight = self._context.settings, self._context.scenarios.weights[scenario]
        bound, cost = self._engine.solve_alone(
            scenario,
            prices / weight,
            decisions,
            state,
            use,
            settings.scenario_iterations,
            settings.scenario_primal_weight,
            next(self._context.steps),
        )
        return weight * bound, weight * cost

    def fork(self) -> Self:
        """Another that goes on from here on its own."""
        fork = copy.copy(self)
        fork._chosen, fork._services = self._chosen.copy(), self._services.copy()
        fork._lay_out(self._layout)
        fork.restrict(self._restriction, self._iterate.copy())
        return fork

    def restrict(self, restriction: Restriction, start: Iterate | None = None) -> None:
        """Turn to these plans, and go on from `start` if there is one. It is not copied."""
        self._restriction, self._iterate = restriction, start or self._iterate
        if self._iterate.layout is not self._layout:
            self._lay_out(self._iterate.layout)
        listed = self._context.scenarios.first_stage_costs
        self._paid = math.fsum(listed[restriction.bought].tolist())
        self._costs = np.where(restriction.bought, 0, np.where(restriction.barred, np.inf, listed))
        self._latest_bound = self._bound
        self._attach()
        self._project()

    def set_bundles(self, bundles: list[Bundle]) -> None:
        """Those that are new start without prices."""
        old, count, prices = self._iterate, len(self._caps), self.prices()
        known = {bundle: row for row, bundle in enumerate(old.layout.bundles, count)}
        sources = np.array([*range(count), *(known.get(bundle, -1) for bundle in bundles)])
        is_old = (sources >= 0)[:, np.newaxis]
        weights, levels = self._context.scenarios.weights, old.layout.levels[:count]
        self._lay_out(layout := Layout.of(weights, levels, bundles))
        states = [
            old.states[source] if source >= 0 else self._engine.make_state(row)
            for row, source in enumerate(sources)
        ]
        uses, penalties = old.uses[sources] * is_old, self.tuning.penalties
        thresholds = old.thresholds / old.primal_weight
        surcharges = np.maximum(0, penalties * uses[layout.bundled] - thresholds)
        unprojected = prices[sources] * is_old + thresholds
        self.restrict(
            self._restriction, Iterate(layout, states, uses, unprojected, surcharges, thresholds)
        )

    def set_primal_weight(self, weight: float) -> None:
        """A lower one moves uses faster and prices more slowly. Both stay where they are."""
        iterate, prices = self._iterate, self.prices()
        iterate.thresholds *= weight / iterate.primal_weight
        iterate.surcharges *= weight / iterate.primal_weight
        np.add(prices, iterate.thresholds, out=iterate.unprojected)
        iterate.primal_weight = weight

    def use_double_precision(self) -> None:
        self._iterate.states = [state.in_double_precision() for state in self._iterate.states]
        self._attach()

    def _lay_out(self, layout: Layout) -> None:
        context, self._layout = self._context, layout
        network, scenarios = context.part.problem._bundleable, context.scenarios
        assert network is not None
        heuristics = None if layout.bundles else scenarios.heuristics
        if heuristics is None:
            network = network.with_bundles(layout.bundles)
            heuristics = [network.make_heuristic(scenarios.unit) for _ in range(scenarios.threads)]
        self._engine = JointEngine(
            heuristics,
            self.form,
            self.tuning.scales,
            self.tuning.penalties,
            context.settings,
            context.scenarios.seed,
            context.watch,
        )
        self._row_bounds = self.errors = np.zeros(len(layout.weights))
        self._needed = np.zeros((len(layout.weights), scenarios.n_resources))

    def _attach(self) -> None:
        iterate = self._iterate
        self._prices = iterate.prices_under(self._costs, self._caps)
        decisions, levels = self._restriction.decisions, self._layout.levels
        self._engine.attach(self._prices, iterate.states, levels, decisions, iterate.uses)

    def _tolerance(self) -> float:
        cost = self._upper_bound()
        gap = max(OPTIMAL_GAP * cost, cost - self._latest_bound)
        return self._context.settings.projection_tolerance * gap

    def _project(self) -> None:
        context = self._context
        self._prices.settle(
            self._tolerance(), context.settings.most_sweeps, context.scenarios.threads
        )

    def _measure(self, guided: bool, penalties: Floats | None) -> Floats | None:
        """Renew the bound, unless the time is up. Returns the weighted prices that it needs."""
        needed, step = np.empty_like(self._iterate.uses), next(self._context.steps)
        guides = self._chosen if guided else None
        bounds, values = self._engine.bound(needed, guides, self._services, penalties, step)
        if self._context.watch.is_expired:
            return None
        # How far each row is from solving its own relaxation.
        self._row_bounds, self.errors = bounds, np.abs(values - bounds)
        self._needed, self._latest_bound = needed, self._total(bounds, needed)
        if self._restriction is self.unrestricted:
            self._bound = max(self._bound, self._latest_bound)
        return needed

    def _total(self, bounds: Floats, needed: Floats) -> float:
        excesses = self._excesses(needed)
        return math.fsum([self._paid, *bounds.tolist(), *excesses[excesses < 0].tolist()])

    def _excesses(self, needed: Floats) -> Floats:
        return self._prices.excesses(needed, self._context.scenarios.threads)
