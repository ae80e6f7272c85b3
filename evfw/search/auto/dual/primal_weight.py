"""Balancing the steps of prices against those of uses, as PDLP does (Applegate et al. 2021)."""

import math

import numpy as np

from evfw.arrays import Floats
from evfw.search.auto.dual.forms import Form
from evfw.search.auto.dual.iterate import Iterate
from evfw.search.monitor import OPTIMAL_GAP

_MOST_FACTOR = 4
# The weight keeps within a range, which is narrow for cuts: they come and go, and that alone moves
# prices and uses. It goes lower only down to a multiple of the gap, or uses would be mere noise.
_FLOW_RANGE, _CUT_RANGE, _WEIGHT_PER_GAP = (0.15, 16), (0.3, 1), 2000


class PrimalWeight:
    """Moves the weight halfway to the ratio of how far prices and uses moved in the last epoch."""

    def __init__(self, form: Form, step_sizes: Floats) -> None:
        self._safe, self._most = _FLOW_RANGE if form == "flows" else _CUT_RANGE
        self._step_sizes = step_sizes
        self._last: tuple[Floats, Floats] | None = None

    def update(self, iterate: Iterate, prices: Floats, gap: float) -> None:
        """Prices and uses stay where they are."""
        old = iterate.primal_weight
        if self._last is None:  # after a change, the prices have the most to do
            weight = max(old, 2 * self._safe)
        else:
            # A prohibitive price can move by more than all others through rounding alone.
            moved = np.clip((prices - self._last[0]) / self._step_sizes, -1, 1)
            used = self._norm(iterate.uses - self._last[1], iterate)
            weight = math.sqrt(old * self._norm(moved, iterate) / max(used, 1e-100))
            least = min(_WEIGHT_PER_GAP * max(gap, OPTIMAL_GAP), self._safe)
            weight = min(max(weight, old / _MOST_FACTOR, least), old * _MOST_FACTOR, self._most)
        self._last = prices, iterate.uses.copy()
        iterate.set_primal_weight(weight, prices)

    def _norm(self, changes: Floats, iterate: Iterate) -> float:
        changes *= changes
        changes *= self._step_sizes
        return math.sqrt((changes.sum(axis=1) * iterate.layout.weights).sum())
