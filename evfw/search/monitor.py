"""Progress reports, and the reasons to stop that come from outside the search."""

from collections.abc import Callable
from dataclasses import dataclass

from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices, Ragged
from evfw.result import Step, StopReason

# A gap this small is rounding: kernels see costs to 32 bits.
OPTIMAL_GAP = 1e-9


@dataclass(frozen=True)
class Draft:
    """A plan as a method leaves it, in working units. `used` may overlap `first_stage`."""

    first_stage: Indices
    used: Ragged
    service: Floats


class Monitor:
    """Hears each step of a method, and tells it when to stop. Takes costs in working units."""

    def __init__(
        self,
        watch: Watch,
        *,
        unit: float = 1.0,
        sunk_cost: float = 0.0,
        gap: float = 0.0,
        callback: Callable[[Step], object] | None = None,
        on_plan: Callable[[Callable[[], Draft]], None] | None = None,
    ) -> None:
        self.watch = watch
        self.history: list[Step] = []
        self.buy_none: float | None = None  # set by the method, in working units
        self._unit = unit
        self._sunk_cost = sunk_cost
        self._gap = gap
        self._callback = callback
        self._on_plan = on_plan
        self._reason: StopReason | None = None

    def report(
        self, name: str, cost: float, lower_bound: float | None, best: Callable[[], Draft]
    ) -> None:
        """Record the best cost and bound so far. `best` fetches the plan, if it is wanted."""
        cost = cost * self._unit + self._sunk_cost
        if lower_bound is not None:
            lower_bound = min(cost, lower_bound * self._unit + self._sunk_cost)
        step = Step(name, self.watch.seconds, cost, lower_bound)
        self._remember(step)
        if self._on_plan is not None:
            self._on_plan(best)
        if self._callback is not None and self._callback(step):
            self._reason = "callback"
        if (gap := step.gap) is not None and gap <= max(self._gap, OPTIMAL_GAP):
            self._reason = "optimal" if gap <= OPTIMAL_GAP else "gap"

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the method must stop now, if it must."""
        if self._reason is None and self.watch.is_expired:
            return "interrupted" if self.watch.interrupted else "time_limit"
        return self._reason

    def _remember(self, step: Step) -> None:
        # Of a run of steps that change nothing, the first and the last tell all.
        recent = [(past.cost, past.lower_bound) for past in self.history[-2:]]
        if recent == [(step.cost, step.lower_bound)] * 2:
            self.history.pop()
        self.history.append(step)
