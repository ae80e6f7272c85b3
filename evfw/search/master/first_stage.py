"""The best first stage for given gains, when it must be connected or keep within a budget."""

import math

import numpy as np

from evfw._core.master.connection import hang_edges, reach
from evfw._core.master.knapsack import pack
from evfw.arrays import Floats, Indices, Mask
from evfw.search.presolve import Part

# Sums such as 0.1 + 0.2 must fit a budget of 0.3.
BUDGET_TOLERANCE = 1e-13
# Among paths that are all worth buying, this much length prefers those that are worth more.
_TIE_BREAK = 1e-6
_MOST_STATES = 1 << 17


class FirstStageRules:
    """See "Other masters" in docs/mathematics.md. `costs` are the part's, in working units."""

    def __init__(self, part: Part, costs: Floats) -> None:
        self._costs = costs
        self._budget = part.rules.budget * (1 + BUDGET_TOLERANCE)
        self._spends = part.first_stage_costs
        self._rooted = part.internals.rooted_graph() if part.rules.connected else None
        self.required = np.zeros(len(costs), np.bool_)
        self.required[part.rules.required] = True

    def allow(self, bought: Mask) -> bool:
        spends = np.where(bought, self._spends, np.inf)
        spent = math.fsum(spends[bought].tolist())
        if spent == math.inf or spent > self._budget or (self.required > bought).any():
            return False
        return self._rooted is None or bool(reach(*self._rooted, spends)[bought].all())

    def choose(self, gains: Floats, forced: Mask, price: float) -> tuple[Mask, float] | None:
        """A first stage of high gain that holds `forced`, or None if none was found.

        With it comes what a further unit of budget would gain. `price` is a guess at that.
        """
        items, ends, is_forced = self._arrange(gains, forced, price)
        bought = np.zeros(len(gains), np.bool_)
        bought[items[is_forced]] = True
        left = self._budget - math.fsum(self._spends[bought].tolist())
        if left < 0 or (forced > bought).any():
            return None
        # Without their forced ancestors, the other items still form a forest in preorder.
        places = np.concatenate([[0], np.cumsum(~is_forced)]).astype(np.int32)
        items, ends = items[~is_forced], places[ends[~is_forced]]
        spends, costs = self._spends[items], self._costs[items]
        per_spend = costs.max() / spends.max() if spends.any() else 1.0
        taken, price = pack(gains[items] / per_spend, spends, ends, left, _MOST_STATES)
        bought[items[taken]] = True
        return bought, price

    def _arrange(self, gains: Floats, forced: Mask, price: float) -> tuple[Indices, Indices, Mask]:
        """The resources to choose from in preorder, their subtrees' ends, and which are forced."""
        costs, wanted = self._costs, gains > 0
        if self._rooted is None:
            items = np.flatnonzero(wanted | forced & (costs < np.inf)).astype(np.int32)
            return items, np.arange(1, len(items) + 1, dtype=np.int32), forced[items]
        on_sale = costs < np.inf
        cost, gain = costs[on_sale], gains[on_sale]
        lengths = np.full(len(costs), np.inf)
        share = np.divide(cost, cost + gain, out=np.ones_like(cost), where=gain > 0)
        lengths[on_sale] = np.maximum(0, price * cost - gain) + _TIE_BREAK * cost * share
        must = forced & on_sale
        return hang_edges(*self._rooted, lengths, wanted.view(np.uint8), must.view(np.uint8))
