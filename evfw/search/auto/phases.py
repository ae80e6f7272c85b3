"""The phases of the default method, and when each has done enough."""

import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from evfw.arrays import Floats
from evfw.search.auto.dual.admm import Admm
from evfw.search.auto.dual.bundles import choose_bundles
from evfw.search.auto.dual.engine import Dual
from evfw.search.auto.dual.forms import is_small_near_tree
from evfw.search.auto.dual.joint import JointAdmm
from evfw.search.auto.dual.primal_weight import PrimalWeight
from evfw.search.auto.dual.subgradient import Subgradient
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.trials import try_dive, try_moves, try_rounding, try_suggestion
from evfw.search.monitor import OPTIMAL_GAP


class Phases:
    """Each is a generator that names its steps. None goes on below `target_gap`."""

    def __init__(
        self, incumbent: Incumbent, lower_bound: Callable[[], float], wide_gap: float
    ) -> None:
        self._wide_gap = wide_gap
        self._incumbent, self._lower_bound = incumbent, lower_bound
        self._context = context = incumbent.context
        self._settings = settings = context.settings
        self.target_gap = self._gap_for(settings.gap_per_price, settings.most_gap)
        # After the oriented relaxation's plans, moves seldom find more in a large problem.
        self._share_of_effort = 1.0

    def gap(self, bound: float | None = None) -> float:
        cost = self._incumbent.cost
        return 1 - (self._lower_bound() if bound is None else bound) / cost if cost > 0 else 0.0

    def is_wide(self) -> bool:
        """Whether the gap calls for oriented plans and bundles."""
        return self.gap() > self._wide_gap

    def warm_up(self, dual: Subgradient) -> Iterator[str]:
        return self._ascend(dual, [dual.step_size] * self._settings.warm_up_iterations)

    def improve_bound(self, dual: Dual, effort: int) -> Iterator[str]:
        settings = self._settings
        if isinstance(dual, Admm | JointAdmm):
            yield from self._iterate(dual, effort, self.gap)
            return
        assert isinstance(dual, Subgradient)
        share = 1.0 if effort > 1 else max(self._share_of_effort, settings.least_subgradient_share)
        count = round(effort * share * settings.subgradient_iterations)
        # A longer run starts nearer the optimum, so with shorter steps.
        first = settings.first_step_size / effort
        falls = np.linspace(1, settings.last_step_root, count).tolist()
        yield from self._ascend(dual, [first * fall * fall * fall for fall in falls])
        if self._context.scenarios.offers_bound and self.gap() >= self.target_gap:
            dual.bound_again(math.ceil(effort * share * settings.final_bounds))
            yield "prices"

    def open_root(self, dual: JointAdmm) -> Iterator[str]:
        """Enough of a bound and a plan for branching to start from."""
        for _ in range(self._settings.root_epochs):
            dual.step(self._settings.node_iterations)
            yield "relaxation"
        try_suggestion(self._incumbent, dual, dual.first_stage())
        yield "relaxation"

    def converge(self, dual: JointAdmm) -> Iterator[str]:
        """Epochs of ADMM from its start, with a plan whenever the gap seems the plan's fault.

        A few moves follow once the bound stalls. If they narrow the gap, ADMM goes on.
        """
        settings, incumbent = self._settings, self._incumbent
        is_large = self._context.n_prices >= settings.short_epoch_prices
        iterations = settings.short_epoch_iterations if is_large else dual.tuning.iterations
        dual.advance(iterations)
        bought, failures, bounds, has_moved = dual.first_stage(), 0, [0.0, 0.0], False

        def is_slow(share: float, epochs: int) -> bool:
            return bounds[-1] - bounds[-1 - epochs] < share * (incumbent.cost - bounds[-1])

        for epoch in range(settings.epochs):
            if epoch:
                # Far from the optimum the prices have most to do, and near it the uses.
                left = min(self.gap(), (bounds[-1] - bounds[-2]) / incumbent.cost)
                weight = math.sqrt(max(0.0, left) / settings.balanced_gap)
                dual.set_primal_weight(
                    min(max(weight, settings.safe_primal_weight), settings.most_primal_weight)
                )
            dual.step(iterations)
            before, bought = bought, dual.first_stage()
            bounds.append(dual.bound)
            is_ending = is_slow(settings.stall_share, 2) or epoch == settings.epochs - 1
            if self.gap() >= self.target_gap:
                # No plan can meet the target while the bound still rises by more than that.
                is_early = 0 < self.target_gap * incumbent.cost < bounds[-1] - bounds[-2]
                can_wait = is_large and is_early and not is_ending
                is_due = not epoch or (is_slow(settings.planning_share, 1) and not can_wait)
            else:  # the last chance, if the relaxation is heading for another first stage
                ahead = bought + dual.tuning.extrapolation * (bought - before) > 0.5
                differs = (ahead != incumbent.master.bought).any()
                is_due, failures = bool(differs) and self.gap() > settings.last_plan_gap, 0
            if is_due:
                failures = 0 if self._plan(dual, before, failures) else failures + 1
            yield "relaxation"
            if is_ending and not has_moved:
                has_moved = True
                yield from self.move(dual, effort=1, briefly=True)
            if self.gap() < self.target_gap or is_slow(settings.stall_share, 2):
                return

    def bundle(self, dual: JointAdmm, effort: int) -> Iterator[str]:
        """While the gap is wide: rounds of new bundles, each with some epochs and a plan."""
        settings = self._settings
        for _ in range(settings.bundle_rounds):
            if not (self.is_wide() and (bundles := choose_bundles(self._context, dual))):
                return
            dual.set_bundles(bundles)
            for _ in range(effort * settings.bundle_epochs):
                dual.step(settings.bundle_iterations)
                yield "bundles"
            try_suggestion(self._incumbent, dual, dual.first_stage())
            yield "bundles"

    def find_oriented_plans(self, dual: Admm, effort: int = 1) -> Iterator[str]:
        """Go on while a connected plan may be cheaper than the incumbent."""
        negligible = self._settings.least_saving if effort > 1 else 0.0
        return self._iterate(dual, effort, lambda: self.gap(dual.bound) - negligible)

    def move(self, dual: Dual, effort: int, *, briefly: bool = False) -> Iterator[str]:
        """Batches of moves, for longer the more there may be to gain."""
        settings, context, incumbent = self._settings, self._context, self._incumbent
        failures, may_dive = 0, effort > 1 or not context.has_many_scenarios
        patience = max(1, context.scenarios.n_scenarios / settings.screened_scenarios)
        patience /= settings.small_gap
        most = settings.most_failed_batches * self._share_of_effort
        most = min(most, settings.brief_failed_batches) if briefly else most
        while self.gap() >= self.target_gap and failures < effort * min(
            most, patience * self.gap()
        ):
            worthwhile, period = self._worthwhile_cost(), settings.failed_batches_per_dive
            if may_dive and failures % period == period // 2:
                try_dive(incumbent, dual)
            else:
                count = settings.move_counts[failures % len(settings.move_counts)]
                try_moves(incumbent, dual, count)
            failures = 0 if incumbent.cost < worthwhile else failures + 1
            yield "moves"

    def _ascend(self, dual: Subgradient, step_sizes: list[float]) -> Iterator[str]:
        """Subgradient steps, with plans as often as they pay."""
        context = self._context
        longest = self._settings.most_iterations_per_plan * (2 if context.has_many_scenarios else 1)
        if context.scenarios.n_scenarios == 1:
            longest = 1  # its prices stand still, so a step is good only for its guide
        interval = wait = longest
        for dual.step_size in step_sizes:
            dual.step()
            wait -= 1
            if wait == 0 and self._share_of_effort == 1:
                worthwhile = self._worthwhile_cost()
                try_rounding(self._incumbent, dual)
                paid = self._incumbent.cost < worthwhile
                interval = wait = max(1, interval // 2) if paid else min(longest, 2 * interval)
            yield "prices"
            if self.gap() < self.target_gap:
                return

    def _iterate(
        self, dual: Admm | JointAdmm, effort: int, gap: Callable[[], float]
    ) -> Iterator[str]:
        """Epochs of ADMM, with a plan after all but the first."""
        settings, incumbent = self._settings, self._incumbent
        epochs, stalling_gap = settings.epochs, settings.small_gap
        if dual.form != "dense":
            epochs, stalling_gap = settings.cut_epochs, math.inf
            if is_small_near_tree(self._context):
                self.target_gap = 0.0  # a proof is near, and cheap
            elif effort == 1:
                self.target_gap = self._gap_for(settings.cut_gap_per_price, settings.most_cut_gap)
        if dual.form == "oriented":
            self._share_of_effort = min(1, settings.fully_searched_prices / self._context.n_prices)
        bounds = deque([0.0, 0.0], maxlen=3)
        before, last_gap, failures = dual.first_stage(), math.inf, 0
        weight = PrimalWeight(dual, settings) if isinstance(dual, JointAdmm) else None
        for epoch in range(effort * epochs):
            if last_gap / settings.closing_factor < (last_gap := gap()) < self.target_gap:
                return
            if last_gap < OPTIMAL_GAP / 2:
                return  # this relaxation allows nothing better than the incumbent
            dual.step()
            bought = dual.first_stage()
            if weight and epoch % 2:
                weight.update(gap())
            if epoch and (dual.form == "dense" or gap() > settings.settled_gap):
                failures = 0 if self._plan(dual, before, failures) else failures + 1
            yield "relaxation"
            before = bought
            bounds.append(dual.latest_bound)
            slow = settings.stall_share / effort**2 * gap() * incumbent.cost
            has_stalled = abs(bounds[-1] - bounds[0]) < slow and gap() < stalling_gap
            if has_stalled and (dual.form == "dense" or failures >= settings.failures_at_stall):
                return

    def _plan(self, dual: Admm | JointAdmm, before: Floats, failures: int) -> bool:
        """A plan from where the relaxed first stage is drifting to. True if that paid."""
        worthwhile, bought = self._worthwhile_cost(), dual.first_stage()
        # The drift is slow to settle a near tie, so rounding takes turns when it fails.
        if failures % 2:
            try_rounding(self._incumbent, dual)
        else:
            ahead = bought + dual.tuning.extrapolation * (bought - before)
            try_suggestion(self._incumbent, dual, ahead)
        return self._incumbent.cost < worthwhile

    def _gap_for(self, per_price: float, most: float) -> float:
        n_prices, settings = self._context.n_prices, self._settings
        least = settings.least_gap * min(1, n_prices / settings.tiny_prices)
        return min(max(per_price * n_prices, least), most)

    def _worthwhile_cost(self) -> float:
        """What a step must reach to count as a success: crumbs do not earn another try."""
        settings = self._settings
        share = settings.worthwhile_share * min(self.gap(), settings.wide_gap)
        return self._incumbent.cost * (1 - share)
