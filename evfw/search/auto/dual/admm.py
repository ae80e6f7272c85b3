"""The alternating direction method of multipliers. See "ADMM" in docs/mathematics.md."""

import copy
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from evfw._core.auto.dual.admm import AdmmEngine, Decision
from evfw._core.auto.dual.prices import Prices
from evfw._core.auto.dual.purchases import Purchases
from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Mask
from evfw.search.auto.context import Context
from evfw.search.auto.dual.base import (
    PROJECTION_TOLERANCE,
    Branchable,
    Certificate,
    Restriction,
)
from evfw.search.auto.dual.columns import Columns
from evfw.search.auto.dual.forms import Form, scenario_levels
from evfw.search.auto.dual.iterate import Bundle, Iterate, Layout
from evfw.search.auto.dual.primal_weight import PrimalWeight
from evfw.search.auto.dual.rule_multipliers import start_multipliers
from evfw.search.auto.termination import STALL_SHARE, Progress, Target, relative_gap
from evfw.search.master.allocation import Allocation
from evfw.search.master.first_stage import BUDGET_TOLERANCE
from evfw.search.monitor import OPTIMAL_GAP
from evfw.search.workspace import Resident

# The projection takes so many sweeps in an iteration, and up to the most for a bound.
_SWEEPS, _MOST_SWEEPS = 2, 20
_SINGLE_PRECISION_GAP = 1e-6
# The ascent begins with so many of ADMM's steps toward the plan. Its step size, in typical prices,
# and the share of its reduced costs that a scenario releases then fall by a factor in each step.
_STEPS_TO_PLAN = 3
_FIRST_STEP_SIZE, _STEP_DECAY = 0.45, 0.9
_FIRST_RELEASE, _RELEASE_DECAY = 1.4, 0.95
_ASCENT_PATIENCE = 4  # steps
_PRICES_PER_SIGN_OF_LIFE = 2_000_000


class Admm(Branchable):
    """Converges to the linear program's optimum. All scenarios are on this machine."""

    def __init__(
        self, context: Context, master: Allocation, plan: Resident[SolutionSet], form: Form
    ) -> None:
        self._context, self._master, self._plan, self._form = context, master, plan, form
        self._params, scenarios = context.settings.admm, context.scenarios
        self.has_close_guides, self.look_ahead = form == "flows", self._params.look_ahead
        self._columns = columns = Columns(context, form, master.ledger.spending)
        self.costs, self._count = columns.costs, scenarios.n_scenarios
        decisions = columns.is_unavailable * np.uint8(Decision.UNAVAILABLE)
        self.unrestricted = Restriction(self.costs < 0, self.costs == np.inf, decisions)
        self._guides = context.workspace.hold(SolutionSet, context.workspace.block.local)
        self._chosen = np.zeros((self._count, scenarios.n_resources), np.uint8)
        self._services = np.zeros(self._count)
        self._before_dive: Iterate | None = None
        self._is_new, self._has_guides = True, False
        self._start()

    @property
    def guides(self) -> Resident[SolutionSet]:
        if not self._has_guides:
            self._measure(True, None)
        block = self._context.workspace.block
        self._guides.call(SolutionSet.load, block.local, self._chosen, self._services)
        return self._guides

    def ascent(self) -> Iterator[None]:
        """Subgradient steps for cuts. See "The ascent" in docs/mathematics.md."""
        if self._form == "flows" or not self._is_new:
            return
        context, progress, self._is_new = self._context, Progress(), False
        self._start_from_plan()
        weight, release = _FIRST_STEP_SIZE / self._columns.step_size, _FIRST_RELEASE
        while not progress.has_stalled(_ASCENT_PATIENCE, 2 * STALL_SHARE):
            self.iterate.set_primal_weight(weight, self._prices.export())
            self._engine.iterate(
                weight, self._tolerance(), _MOST_SWEEPS, next(context.steps), release
            )
            self._measure(False, None)
            self._has_guides = False
            progress.record(min(1.0, self._gap()))
            weight, release = _STEP_DECAY * weight, _RELEASE_DECAY * release
            yield

    def epochs(self, target: Target) -> Iterator[bool]:
        progress = Progress()
        if self._is_new and self._form == "flows":  # whose first bound would be of no use
            yield from self._iterate(1)
        self._is_new = False
        length = self._context.settings.bundles.epoch_length if self._layout.bundles else 1
        while True:
            self._balance()
            yield from self._iterate(length)
            self._measure(True, None)
            progress.record(gap := min(1.0, self._gap()))
            yield True
            # A bound that has fallen back is swinging, and takes longer to judge.
            patience = 2 * target.effort * (1 if gap == progress.gap else 2)
            if progress.has_stalled(patience, STALL_SHARE / target.effort):
                return

    def epoch(self, length: float = 1, *, guided: bool = True) -> None:
        self._balance()
        deque(self._iterate(length), maxlen=0)
        self._measure(guided, None)

    def purchases(self) -> Floats:
        step_sizes = self.iterate.primal_weight * self._columns.step_sizes
        is_free = self._restriction.bought | (self.iterate.rules.costs == 0)
        return np.where(is_free, 1.0, self.iterate.thresholds / step_sizes)

    def first_stage(self) -> Floats:
        return self._columns.per_resource(self.purchases())

    def prices(self) -> Floats:
        return self._prices.export() * self._layout.weights[:, np.newaxis]

    def fix(self, bought: Mask) -> None:
        self._before_dive = self._before_dive or self.iterate.copy()
        bought = self._columns.directed(bought, self.purchases())
        self.restrict(replace(self.unrestricted, bought=bought))
        self.epoch(1 / 2)

    def unfix(self) -> None:
        self.restrict(self.unrestricted, self._before_dive)
        self._before_dive = None

    def spending(self, plan: Resident[SolutionSet]) -> Floats:
        uses = np.clip(self.iterate.uses[: self._count], 0, 1)
        paid = self._layout.per_scenario(self.prices())
        paid *= self._columns.directed(plan.gather(SolutionSet.export), uses)
        spent = np.add.reduce(uses * self._rated_caps()), np.add.reduce(paid)
        return np.array([self._columns.per_resource(row) for row in spent])

    def reduced_costs(self) -> Certificate:
        """Also gives the guides a local search at the prices."""
        rises = np.zeros(self._chosen.shape)
        if not self._measure(True, rises):
            return Certificate(0.0, np.zeros_like(self.costs), np.zeros_like(self._columns.caps))
        needed, count = self._needed.copy(), len(rises)
        now = self.iterate.rules.costs - np.add.reduce(needed) - self._excesses(needed)
        # A scenario's rises count on all of its prices, also where its bound does not.
        is_open = self._restriction.decisions == Decision.OPEN
        np.maximum(needed[:count], self.prices()[:count], out=needed[:count], where=is_open)
        return Certificate(self._total(self._row_bounds, needed), now, self._columns.of(rises))

    def scenario_gaps(self, plan: Resident[SolutionSet]) -> Floats:
        # Solutions pay in full for what the relaxation does not buy now. Where that is not used,
        # its price is free to fall until a solution ties with the bound.
        decisions, count, prices = self._restriction.decisions, self._count, self.prices()
        unpaid = np.maximum(0, self._rated_caps() - self._layout.per_scenario(prices))
        paid = prices[:count] + unpaid * (self.purchases() < 0.5)
        service = self._context.scenarios.weights * self.iterate.rules.rates * self._services
        costs = []
        for chosen in (self._chosen > 0, plan.gather(SolutionSet.export)):
            chosen = self._columns.directed(chosen, self.iterate.uses[:count])
            is_allowed = ~(chosen & (decisions == Decision.UNUSED)).any(axis=1)
            cost = (paid * (chosen | (decisions == Decision.USED))).sum(axis=1) + service
            costs.append(np.where(is_allowed, cost, np.inf))
        gaps: Floats = np.minimum(*costs) - self._row_bounds[:count]
        return gaps

    def fork(self) -> Self:
        fork = copy.copy(self)
        fork._chosen, fork._services = self._chosen.copy(), self._services.copy()
        fork._lay_out(self._layout)
        fork.restrict(self._restriction, self.iterate.copy())
        return fork

    def restrict(self, restriction: Restriction, start: Iterate | None = None) -> None:
        self._restriction, self.iterate = restriction, start or self.iterate
        if self.iterate.layout is not self._layout:
            self._lay_out(self.iterate.layout)
        self._is_barred = restriction.barred | self._beyond_budget(restriction.bought)
        self.latest_bound = self.bound
        self._weight = PrimalWeight(self._form, self._columns.step_sizes)
        self._attach()
        self._project()

    def set_bundles(self, bundles: list[Bundle]) -> None:
        """Those that are new start without prices."""
        old, count, prices = self.iterate, self._count, self._prices.export()
        known = {bundle: row for row, bundle in enumerate(old.layout.bundles, count)}
        sources = np.array([*range(count), *(known.get(bundle, -1) for bundle in bundles)])
        is_old = (sources >= 0)[:, np.newaxis]
        weights, levels = self._context.scenarios.weights, old.layout.levels[:count]
        self._lay_out(layout := Layout.of(weights, levels, bundles))
        states = [
            old.states[source] if source >= 0 else self._engine.make_state(row)
            for row, source in enumerate(sources)
        ]
        uses, thresholds = old.uses[sources] * is_old, old.thresholds / old.primal_weight
        surcharges = np.maximum(0, self._columns.step_sizes * uses[layout.bundled] - thresholds)
        arrays = uses, prices[sources] * is_old + thresholds, surcharges, thresholds
        self.restrict(self._restriction, Iterate(layout, states, old.rules, *arrays))

    def _beyond_budget(self, bought: Mask) -> Mask:
        """In the user's own numbers, since rounding must not bar what just fits."""
        rules, costs = self._context.rules, self._columns.of(self._context.part.first_stage_costs)
        totals = costs + math.fsum(costs[bought].tolist())
        is_beyond = totals > rules.budget * (1 + 2 * BUDGET_TOLERANCE)
        return is_beyond & ~bought & (not rules.may_buy_parts)

    def _start(self) -> None:
        """With no use, and prices in proportion to the first-stage costs."""
        context = self._context
        rules = start_multipliers(context, self._master, self.costs)
        # Scenarios in the tail will pay more, and so take longer steps.
        tail_levels = (1 + rules.rates) / 2
        levels = tail_levels * scenario_levels(context.scenarios, context.workspace)
        self._lay_out(Layout.of(context.scenarios.weights, levels, []))
        states = [self._engine.make_state(row) for row in range(self._count)]
        shared = np.minimum(rules.costs, np.add.reduce(self._columns.caps))
        prices = np.outer(rules.rates / tail_levels, shared)
        arrays = np.zeros_like(prices), prices, prices[:0], np.zeros_like(shared)
        self.restrict(self.unrestricted, Iterate(self._layout, states, rules, *arrays))
        prices[:], self.iterate.thresholds[:] = self._prices.export(), 0.0

    def _lay_out(self, layout: Layout) -> None:
        context, self._layout = self._context, layout
        network, scenarios = context.part.internals.bundleable, context.scenarios
        assert network is not None
        heuristics = None if layout.bundles else scenarios.heuristics
        if heuristics is None:
            network = network.with_bundles(layout.bundles)
            heuristics = [network.make_heuristic(scenarios.unit) for _ in range(scenarios.threads)]
        sizes = self._columns.scales, self._columns.step_sizes, self._columns.busiest
        self._engine = AdmmEngine(heuristics, self._form, *sizes, scenarios.seed, context.watch)
        self._row_bounds = np.zeros(len(layout.weights))
        self._needed = np.zeros((len(layout.weights), len(self.costs)))

    def _attach(self) -> None:
        iterate, layout, rules = self.iterate, self._layout, self.iterate.rules
        arrays = iterate.unprojected, iterate.surcharges, iterate.thresholds
        self._prices = Prices(layout, self._columns.caps, rules.rates, self.costs, *arrays)
        fixed = self._restriction.bought, self._is_barred
        purchases = Purchases(
            self._prices, rules, self._columns.step_sizes, *fixed, iterate.primal_weight
        )
        decisions = self._restriction.decisions
        self._engine.attach(purchases, iterate.states, layout.levels, decisions, iterate.uses)

    def _open_costs(self) -> Floats:
        costs = np.where(self._is_barred, np.inf, self.iterate.rules.costs)
        costs[self._restriction.bought] = 0.0
        return costs

    def _balance(self) -> None:
        if self._gap() < _SINGLE_PRECISION_GAP:
            self.iterate.states = [state.in_double_precision() for state in self.iterate.states]
            self._attach()
        self._weight.update(self.iterate, self._prices.export(), self._gap())

    def _start_from_plan(self) -> None:
        """Use and buy what it does, and let its users pay for each resource."""
        iterate, step_sizes = self.iterate, self._columns.step_sizes
        self._engine.start_from(self._plan.gather(SolutionSet.export).view(np.uint8))
        iterate.unprojected += _STEPS_TO_PLAN * step_sizes * iterate.uses
        self._project()
        prices = self._prices.export()
        bought = self._columns.directed(self._master.bought, np.add.reduce(iterate.uses))
        iterate.thresholds[:] = iterate.primal_weight * step_sizes * bought
        np.add(prices, iterate.thresholds, out=iterate.unprojected)

    def _iterate(self, epochs: float) -> Iterator[bool]:
        context, watch, tolerance = self._context, self._context.watch, self._tolerance()
        began, period = watch.seconds, max(1, _PRICES_PER_SIGN_OF_LIFE // self.iterate.uses.size)
        for done in range(1, 1 + max(1, round(epochs * self._params.iterations))):
            step = next(context.steps)
            self._engine.iterate(self.iterate.primal_weight, tolerance, _SWEEPS, step)
            # An epoch can take minutes, and without its bound all that would be lost.
            if watch.seconds_left < 3 * (watch.seconds - began) / done:
                break
            if done % period == 0:
                yield False
        self._project()

    def _gap(self) -> float:
        return relative_gap(self._master.objective, self.latest_bound)

    def _tolerance(self) -> float:
        return PROJECTION_TOLERANCE * min(max(self._gap(), OPTIMAL_GAP), 1) * self._master.objective

    def _project(self) -> None:
        self._prices.settle(self._tolerance(), _MOST_SWEEPS, self._context.scenarios.threads)

    def _measure(self, guided: bool, rises: Floats | None) -> bool:
        """Renew the bound, and the weighted prices that it needs. False if the time is up."""
        needed, step = np.empty_like(self._needed), next(self._context.steps)
        guides = self._chosen if guided else None
        bounds, values = self._engine.bound(needed, guides, self._services, rises, step)
        if self._context.watch.is_expired:
            return False
        self._has_guides |= guided
        self._row_bounds, self.error = bounds, float(np.abs(values - bounds).sum())
        self._needed, self.latest_bound = needed, self._total(bounds, needed)
        if self._restriction is self.unrestricted:
            self.bound = max(self.bound, self.latest_bound)
        return True

    def _total(self, bounds: Floats, needed: Floats) -> float:
        rules, excesses = self.iterate.rules, self._excesses(needed)
        terms = [rules.costs[self._restriction.bought], bounds, excesses[excesses < 0]]
        return math.fsum([*np.concatenate(terms).tolist(), -rules.credit])

    def _excesses(self, needed: Floats) -> Floats:
        return self._prices.excesses(needed, self._open_costs(), self._context.scenarios.threads)

    def _rated_caps(self) -> Floats:
        return self._columns.caps * self.iterate.rules.rates[:, np.newaxis]
