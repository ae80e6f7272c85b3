"""Projected subgradient steps, for any problem. See "Subgradient steps" in docs/mathematics.md."""

import math
from typing import Any

import numpy as np

from evfw._core.auto.dual.subgradient import SubgradientEngine
from evfw.arrays import Floats
from evfw.search.auto.dual.distributed import DistributedDual
from evfw.search.auto.dual.multipliers import Multipliers


class Subgradient(DistributedDual):
    """Each scenario raises the price of what it uses, by `step_size` times its typical price."""

    def __init__(self, multipliers: Multipliers) -> None:
        self._held: Any = multipliers.context.workspace.hold(
            SubgradientEngine, multipliers.held.local
        )
        super().__init__(multipliers, self._held)
        self.step_size = self._context.settings.first_step_size
        self._last_size = math.inf
        self._unit_steps = multipliers.step_sizes

    def step(self) -> None:
        multipliers, size = self.multipliers, self.step_size
        multipliers.step_sizes = size * self._unit_steps
        release = min(1.0, self._context.settings.release * size)
        bounds = self._relax(multipliers.step_sizes, release)
        multipliers.record(bounds)
        multipliers.project(size / self._last_size)
        self._last_size = size

    def bound_again(self, times: int) -> None:
        """Bound each scenario several times at the same prices, and add up the best."""
        no_steps = np.zeros_like(self._unit_steps)
        bounds = self._relax(no_steps, 0.0)
        self.multipliers.projection.keep_as_they_are()
        for _ in range(times - 1):
            np.maximum(bounds, self._relax(no_steps, 0.0), out=bounds)
        self.multipliers.record(bounds)

    def _follow(self) -> None:
        for size in self._context.settings.dive_step_sizes:
            self.step_size = size
            self.step()

    def _relax(self, step_sizes: Floats, release: float) -> Floats:
        projection, context = self.multipliers.projection, self._context
        bounds: Floats = self._held.gather(
            SubgradientEngine.step,
            projection.thresholds,
            projection.scales,
            step_sizes,
            context.settings.smoothing,
            release,
            next(context.steps),
        )
        return bounds
