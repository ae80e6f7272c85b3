"""The alternating direction method of multipliers. See "ADMM" in docs/mathematics.md."""

from typing import Any

import numpy as np

from evfw._core.auto.dual.admm import AdmmEngine
from evfw.arrays import Floats
from evfw.search.auto.dual.distributed import DistributedDual
from evfw.search.auto.dual.forms import Form, Tuning, while_time_allows
from evfw.search.auto.dual.multipliers import Multipliers


class Admm(DistributedDual):
    """Converges to the linear program's optimum, for problems that offer their relaxation.

    The incumbent's `spending` tells which resources matter.
    """

    def __init__(self, multipliers: Multipliers, form: Form, spending: Floats) -> None:
        context, self.form = multipliers.context, form
        self.tuning = Tuning.of(form, multipliers.typical, spending, context.settings)
        scales = self.tuning.scales[: len(spending)]
        anchor = int(np.argmax(spending / scales))  # the busiest resource
        self._held: Any = context.workspace.hold(
            AdmmEngine, multipliers.held.local, form, scales, anchor, context.settings
        )
        super().__init__(multipliers, self._held)
        multipliers.step_sizes = np.where(multipliers.is_at_stake, self.tuning.penalties, 0.0)

    def step(self) -> None:
        self._iterate(self.tuning.iterations)

    def _follow(self) -> None:
        self._iterate(self._context.settings.dive_iterations)

    def _iterate(self, iterations: int) -> None:
        multipliers, watch = self.multipliers, self._context.watch
        count = iterations - 1
        for _ in range(count) if self.form == "dense" else while_time_allows(watch, count):
            self._call(AdmmEngine.step)
            if watch.is_expired:
                return
            multipliers.project(1.0)
        parts = self._call(AdmmEngine.step_and_bound)
        bounds, needed = map(np.concatenate, zip(*parts, strict=True))
        multipliers.record(bounds, np.add.reduce(needed))
        if not watch.is_expired:
            multipliers.project(1.0)

    def _call(self, method: Any) -> Any:
        projection, step = self.multipliers.projection, next(self._context.steps)
        penalties = self.multipliers.step_sizes
        return self._held.call(method, projection.thresholds, projection.scales, penalties, step)
