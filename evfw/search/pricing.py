"""Price iteration: the Lagrangian bound, and the first stages that it suggests.

Share each first-stage cost out among the scenarios as prices. No plan then costs less than the
expected cost of each scenario on its own at its prices (Leitner et al. 2018).
"""

import math
from dataclasses import dataclass

import numpy as np

from evfw._core.auto.budgets import Budgets
from evfw._core.auto.fractional_prices import FractionalPrices
from evfw._core.auto.prices import Prices
from evfw.arrays import Floats
from evfw.search.incumbent import Incumbent

_SMOOTHING = 0.5  # the weight of a scenario's latest use against its habit
_RECLAIM = 2.0  # strides' worth of unneeded price that a scenario gives up each round
_DEAREST_SHARE = 10  # in first-stage costs
_ADJUSTING_ITERATIONS = 8
_ADJUSTING_STRIDES = (0.1, 0.08, 0.06, 0.05)
_NEWTON_STEPS = 10
_PROJECTION_ERROR = 0.001  # as a share of the gap


@dataclass(frozen=True)
class Certificate:
    """Why no plan costs less than `bound`, and how much more it costs to use each resource.

    A plan of minimal solutions that buys r now costs at least ``bound + first_stage_penalties[r]``,
    and one whose scenario s uses r at least ``bound + penalties[s, r]``.
    """

    bound: float
    first_stage_penalties: Floats
    penalties: Floats


class Pricing:
    """Prices start in proportion to the first-stage costs, and always stay within them."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._held = incumbent.held
        self._weights = incumbent.scenarios.weights
        self._costs = incumbent.scenarios.first_stage_costs
        self.lower_bound = self.latest_bound = 0.0
        self.is_fractional = False
        # No scenario pays for these, which only weakens the bound while it lasts.
        self.waived = np.zeros(len(self._costs), np.bool_)

        levels = self._held.gather(Prices.begin)
        self._held.call(Prices.normalise_levels, math.fsum((levels * self._weights).tolist()))
        mean_costs = self._held.total(Prices.load, np.full(len(self._costs), -np.inf))[0]
        self._budgets = Budgets(self._costs, mean_costs)
        is_shared = mean_costs > self._costs
        # Scenarios that need a resource come to pay about their own cost for it.
        self._typical = np.minimum(mean_costs / 1.2, _DEAREST_SHARE * self._costs)
        self._strides = self._at_stake = np.where(is_shared, self._typical, 0.0)
        self._stride = math.inf
        self._budgets.shifts[is_shared] = -self._costs[is_shared]
        self._project(1.0)

    def ascend(self, stride: float) -> None:
        """A subgradient step: scenarios bid `stride` times its typical price for what they use."""
        self._strides = stride * self._at_stake
        self._note(self._relax(self._strides, min(1.0, _RECLAIM * stride)))
        self._project(stride / self._stride)
        self._stride = stride

    def hold_still(self, rounds: int) -> None:
        """Bound each scenario several times at the same prices, and add up the best."""
        no_strides = np.zeros_like(self._costs)
        bounds = self._relax(no_strides, 0.0)
        self._budgets.accept_wishes()
        for _ in range(rounds - 1):
            np.maximum(bounds, self._relax(no_strides, 0.0), out=bounds)
        self._note(bounds)

    def fractional_bytes(self) -> int:
        """The memory that `begin_fractional` takes; 0 if it is not on offer."""
        if not (1e-9 < self._usual_price() < 1e12 and self._incumbent.cost < 1e12):
            return 0  # out of the range of single precision
        return sum(self._held.call(FractionalPrices.fractional_bytes))

    def begin_fractional(self) -> None:
        median = self._usual_price()
        # A quarter of the way to the median. Square roots are the same on every CPU; powers not.
        typical = np.where(self._typical < np.inf, self._typical, median)
        typical = np.clip(typical, 1e-2 * median, 1e6 * median)
        typical = np.sqrt(typical * np.sqrt(typical * median))
        self._held.call(FractionalPrices.begin_fractional, typical)
        self._strides = np.where(self._at_stake > 0, typical, 0.0)
        self.is_fractional = True

    def iterate(self, rounds: int) -> None:
        """Steps of the alternating direction method. The last one gives a bound and guides."""
        budgets, watch = self._budgets, self._incumbent.watch
        for left in reversed(range(rounds)):
            step = next(self._incumbent.steps)
            bounds = self._held.gather(
                FractionalPrices.iterate,
                budgets.shifts,
                budgets.scales,
                self._strides,
                not left,
                step,
            )
            if watch.is_expired:
                break
            self._project(1.0)
        self._note(bounds)

    def adjust(self) -> None:
        """A few rounds of either kind, for prices to follow a change in what is waived."""
        if self.is_fractional:
            self.iterate(_ADJUSTING_ITERATIONS)
        else:
            for stride in _ADJUSTING_STRIDES:
                self.ascend(stride)

    def first_stage(self) -> Floats:
        """How much of each resource the relaxation buys now: the multiplier of its budget."""
        bought: Floats = (self._costs == 0).astype(np.float64)
        np.divide(self._budgets.shifts, self._strides, out=bought, where=self._strides > 0)
        return bought

    def interest(self) -> tuple[Floats, Floats]:
        """Each resource's *appeal* and *regret*, which aim the moves.

        Appeal is the share of its first-stage cost that scenarios tend to spend, up to 1. Regret
        is how much more the best plan pays for it than its users' prices add up to.
        """
        spending = self._incumbent.ledger.spending
        habitual, priced = self._held.total(Prices.interest, self._budgets.shifts)
        wanted, appeal = np.maximum(habitual, spending), np.ones_like(spending)
        np.divide(wanted, self._costs, out=appeal, where=wanted < self._costs)
        return appeal, np.maximum(0.0, np.minimum(self._costs, spending) - priced)

    def certificate(self) -> Certificate:
        rows = self._held.gather(
            Prices.certify, self._budgets.shifts, self._budgets.scales, next(self._incumbent.steps)
        )
        needed = rows[:, 1].sum(axis=0)
        unneeded = np.maximum(0.0, self._costs - needed[:-1])
        return Certificate(float(needed[-1]), unneeded, rows[:, 0, :-1])

    def _usual_price(self) -> float:
        """The median among the resources in use, which no prohibitive cost can distort."""
        usual = np.sort(
            self._typical[(self._incumbent.ledger.spending > 0) & (self._typical < np.inf)]
        )
        return float(usual[len(usual) // 2]) if len(usual) else 1.0

    def _relax(self, strides: Floats, reclaim: float) -> Floats:
        budgets, step = self._budgets, next(self._incumbent.steps)
        return self._held.gather(
            Prices.relax, budgets.shifts, budgets.scales, strides, _SMOOTHING, reclaim, step
        )

    def _note(self, bounds: Floats) -> None:
        self.latest_bound = math.fsum((bounds * self._weights).tolist())
        self.lower_bound = max(self.lower_bound, self.latest_bound)

    def _project(self, factor: float) -> None:
        """Find shifts that bring the wishes within budget, from `factor` times the last ones."""
        budgets = self._budgets
        tolerance = _PROJECTION_ERROR * (self._incumbent.cost - self.lower_bound)
        budgets.restart(factor)
        for left in reversed(range(_NEWTON_STEPS)):
            load = self._held.total(Prices.load, budgets.shifts)
            if budgets.settle(load, tolerance) or not left or self._incumbent.watch.is_expired:
                break
            budgets.advance(load)
        budgets.scales[self.waived] = 0.0
