"""What a solve returns."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

StopReason: TypeAlias = Literal[
    "optimal", "converged", "gap", "time_limit", "interrupted", "callback"
]


def relative_gap(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost > 0 else 0.0


@dataclass(frozen=True)
class Plan:
    """What to buy, as sorted resource indices from 0.

    Attributes
    ----------
    first_stage : list of int
        The resources to buy now.
    recourse : list of list of int
        For each scenario, what to add once it is known. Never overlaps `first_stage`.
    """

    first_stage: list[int]
    recourse: list[list[int]]


@dataclass(frozen=True)
class Step:
    """The best cost and bound after one step of the search."""

    name: str
    seconds: float
    cost: float
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        """``(cost - lower_bound) / cost``, or None without a bound."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True)
class Result:
    """A plan, its cost, and how near the optimum it is proven to be."""

    cost: float
    lower_bound: float | None
    plan: Plan
    seconds: float
    stop_reason: StopReason
    buy_none: float | None = None
    history: tuple[Step, ...] = ()
    method: str | None = None
    seed: int | None = None
    network_fingerprint: str | None = None
    problem_fingerprint: str | None = None

    @property
    def gap(self) -> float | None:
        """``(cost - lower_bound) / cost``, or None without a bound."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def improvement(self) -> float | None:
        """``1 - cost / buy_none``: the share saved against buying nothing now."""
        if self.buy_none is None:
            return None
        return 1 - self.cost / self.buy_none if self.buy_none > 0 else 0.0
