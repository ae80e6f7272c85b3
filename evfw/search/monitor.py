"""Progress reports, and the reasons to stop that come from outside the search."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices, Ragged
from evfw.errors import BoundWarning
from evfw.result import Step, StopReason

# A gap this small is rounding: kernels see costs to 32 bits.
OPTIMAL_GAP = 1e-9
# Twice what that rounding can add to a cost, which leaves room for the error of summing.
_ROUNDING = 2.0**-32
# In working units: what rounding can leave of a bound that should be 0.
_NEGLIGIBLE = 1e-12


def is_rounding(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=OPTIMAL_GAP)


@dataclass(frozen=True)
class Draft:
    """A plan as a method leaves it, in working units. `used` may overlap `first_stage`."""

    first_stage: Indices
    used: Ragged
    service: Floats


@dataclass(frozen=True)
class Outcome:
    """What a method returns."""

    draft: Draft
    lower_bound: float | None
    stop_reason: StopReason


class Monitor:
    """Hears each step of a method, and tells it when to stop. Takes costs in working units."""

    def __init__(
        self,
        watch: Watch,
        *,
        unit: float = 1.0,
        sunk_cost: float = 0.0,
        whole_costs: bool = False,
        gap: float = 0.0,
        callback: Callable[[Step], object] | None = None,
        on_plan: Callable[[Callable[[], Draft]], None] | None = None,
    ) -> None:
        self.watch = watch
        self.history: list[Step] = []
        self.best: Callable[[], Draft] | None = None
        self.bound_is_faulty = False
        self._unit = unit
        self._sunk_cost = sunk_cost
        self._whole_costs = whole_costs
        self.gap = gap
        self._callback = callback
        self._on_plan = on_plan
        self._reason: StopReason | None = None

    def for_part(self, unit: float, callback: Callable[[Step], object]) -> "Monitor":
        """One for an independent part of the problem, which has a working unit of its own."""
        return Monitor(
            self.watch, unit=unit, whole_costs=self._whole_costs, gap=self.gap, callback=callback
        )

    def close(self) -> None:
        """Let go of the search, which refers back to here and would wait for the collector."""
        self.best = self._callback = self._on_plan = None

    def report(
        self, name: str, cost: float, lower_bound: float | None, best: Callable[[], Draft]
    ) -> None:
        """Record the best cost and bound so far. `best` fetches the plan, if it is wanted."""
        cost = cost * self._unit + self._sunk_cost
        self.record(name, cost, self.proven(lower_bound, cost), best)

    def record(
        self, name: str, cost: float, lower_bound: float | None, best: Callable[[], Draft]
    ) -> None:
        """As `report`, in the user's units and with a bound that is proven."""
        if self.history and is_rounding(cost, self.history[-1].cost):
            cost = min(cost, self.history[-1].cost)  # sums in another order may round up
        step = Step(name, self.watch.seconds, cost, self.checked(lower_bound, cost))
        self._remember(step)
        self.best = best
        if self._on_plan is not None:
            self._on_plan(best)
        if self._callback is not None and self._callback(step):
            self._reason = "callback"
        if (gap := step.gap) is not None and gap <= max(self.gap, OPTIMAL_GAP):
            self._reason = "optimal" if gap <= OPTIMAL_GAP else "gap"

    def proven(self, lower_bound: float | None, cost: float) -> float | None:
        """A bound in the user's units, safe against rounding and `checked` against their `cost`."""
        if lower_bound is None:
            return None
        bound = (max(0.0, lower_bound) * self._unit + self._sunk_cost) * (1 - _ROUNDING)
        return self.checked(float(math.ceil(bound)) if self._whole_costs else bound, cost)

    def checked(self, bound: float | None, cost: float) -> float | None:
        """The bound, unless it or an earlier one was above a plan's cost: then none is trusted."""
        if bound is None or self.bound_is_faulty:
            return None
        if bound <= cost * (1 + OPTIMAL_GAP) + _NEGLIGIBLE * self._unit:
            return min(bound, cost)
        self.bound_is_faulty = True
        warnings.warn(
            f"a lower bound of {bound:.10g} is above a plan's cost of {cost:.10g}, so the plan "
            "comes without a bound. Unless the bound is your own, please report this fault",
            BoundWarning,
            stacklevel=2,
        )
        return None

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
