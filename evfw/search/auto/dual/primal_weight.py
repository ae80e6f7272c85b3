"""Balancing the steps of prices against those of uses, as PDLP does (Applegate et al. 2021)."""

import math

import numpy as np

from evfw.arrays import Floats
from evfw.search.auto.dual.joint import JointAdmm
from evfw.search.auto.settings import Settings
from evfw.search.monitor import OPTIMAL_GAP

_MOST_FACTOR = 4


class PrimalWeight:
    """Moves the weight halfway to the ratio of how far prices and uses have lately moved."""

    def __init__(self, dual: JointAdmm, settings: Settings) -> None:
        self._dual, self._settings = dual, settings
        self._last: tuple[Floats, Floats] | None = None

    def update(self, gap: float) -> None:
        """Below a multiple of the relative `gap`, uses would be mere noise."""
        dual, settings = self._dual, self._settings
        prices, uses = dual.prices(), dual.iterate.uses.copy()
        if self._last is not None:
            penalties, weight = dual.tuning.penalties, dual.iterate.primal_weight
            # A prohibitive price can move by more than all others through rounding alone.
            moved = np.clip((prices - self._last[0]) / penalties, -1, 1)
            ratio = self._norm(moved) / max(self._norm(uses - self._last[1]), 1e-100)
            wanted = math.sqrt(weight * settings.primal_weight_bias * ratio)
            wanted = min(max(wanted, weight / _MOST_FACTOR), weight * _MOST_FACTOR)
            least = min(
                settings.primal_weight_per_gap * max(gap, OPTIMAL_GAP), settings.safe_primal_weight
            )
            dual.set_primal_weight(min(max(wanted, least), 1.0))
        self._last = prices, uses

    def _norm(self, changes: Floats) -> float:
        squares = (np.square(changes) * self._dual.tuning.penalties).sum(axis=1)
        return math.sqrt((squares * self._dual.iterate.layout.weights).sum())
