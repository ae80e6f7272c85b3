"""What a solve returns."""

import math
import os
from dataclasses import KW_ONLY, dataclass, fields
from pathlib import Path
from typing import Any

from evfw.common.summary import Summarised
from evfw.io.results import StopReason, load_result, save_result
from evfw.problems.checks import warn
from evfw.risk import CVaR

__all__ = ["Plan", "Result", "Step", "StopReason", "relative_gap"]

_MAP_SUFFIXES = (".geojson", ".gpkg", ".shp")


def relative_gap(cost: float, lower_bound: float | None) -> float | None:
    if lower_bound is None:
        return None
    return (cost - lower_bound) / cost if cost > 0 else 0.0


@dataclass(frozen=True, repr=False)
class Plan:
    """What to buy, as sorted resource indices from 0.

    Attributes
    ----------
    first_stage : list of int
        The resources to buy now.
    recourse : list of list of int
        For each scenario, what to add once it is known. Never overlaps `first_stage`.
    unserved : list of list of int or None
        For each scenario, the nodes, elements or customers that are left out at their penalty,
        as indices. None if the problem has no penalties.
    """

    first_stage: list[int]
    recourse: list[list[int]]
    unserved: list[list[int]] | None = None

    def __repr__(self) -> str:
        return f"<Plan: {len(self.first_stage)} bought now, {len(self.recourse)} scenarios>"


@dataclass(frozen=True)
class Step:
    """The best cost and bound after one step of the search. Under risk, both are objectives."""

    name: str
    seconds: float
    cost: float
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        """``(cost - lower_bound) / cost``, or None without a bound."""
        return relative_gap(self.cost, self.lower_bound)


@dataclass(frozen=True, repr=False)
class Result(Summarised):
    """A plan, its cost, and how near the optimum it is proven to be.

    Attributes
    ----------
    cost : float
        The plan's expected total cost.
    objective : float
        What was minimised. Without `risk` it is always `cost`.
    lower_bound : float or None
        No plan that the options allow has a lower objective. None if the method proves no bound.
    plan : Plan
        What to buy now, and in each scenario.
    seconds : float
        The wall time of the solve.
    stop_reason : str
        "optimal", "converged", "gap", "time_limit", "interrupted" or "callback".
    buy_none : float or None
        The expected cost of buying nothing now, if the plain heuristic serves each scenario.
        Better solutions may cost less: `evfw.evaluate` finds those, and bounds the saving.
    history : tuple of Step
        The best cost and bound after each step.
    method, seed : str or None, int or None
        The options of the solve.
    risk, budget, connected : CVaR or None, float or None, bool
        The options that say what was minimised, and over which plans.
    incomes : tuple of float or None
        If `risk` was taken of the loss, what each scenario earns.
    network_fingerprint, problem_fingerprint : str or None
        Digests of what the resource indices refer to, and of the whole problem.

    Examples
    --------
    >>> import evfw
    >>> result = evfw.Result(8.0, 7.9, evfw.Plan([0], [[1], []]), 0.25, "converged")
    >>> print(result)
    Expected cost  8
    Lower bound    7.9 (gap 1.25%)
    Bought now     1
    Scenarios      2
    Stopped        converged, after 0.25 s
    """

    cost: float
    lower_bound: float | None
    plan: Plan
    seconds: float
    stop_reason: StopReason
    _: KW_ONLY
    buy_none: float | None = None
    history: tuple[Step, ...] = ()
    method: str | None = None
    seed: int | None = None
    network_fingerprint: str | None = None
    problem_fingerprint: str | None = None
    objective: float = math.nan
    risk: CVaR | None = None
    budget: float | None = None
    connected: bool = False
    incomes: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        # `dataclasses.replace` hands on the old objective, which must not outlive its cost.
        is_own = self.risk is not None and not math.isnan(self.objective)
        object.__setattr__(self, "objective", float(self.objective if is_own else self.cost))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # the first release pickled no objective

    @property
    def gap(self) -> float | None:
        """``(objective - lower_bound) / objective``, or None without a bound."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def improvement(self) -> float | None:
        """``1 - cost / buy_none``: the paper's measure, which may overstate the true saving."""
        if self.buy_none is None:
            return None
        return 1 - self.cost / self.buy_none if self.buy_none > 0 else 0.0

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON. If that fails, an older file at `path` is kept."""
        history = map(_attributes, self.history)
        save_result(_attributes(self) | {"plan": _attributes(self.plan), "history": history}, path)
        if Path(path).suffix.lower() in _MAP_SUFFIXES:
            warn(
                f"{os.fspath(path)} holds the result as JSON, and is not a map: "
                "write one with `evfw plan --map`, or with evfw.gis"
            )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read what `save` wrote, or raise `InputError`. Nothing in the file is run."""
        saved = load_result(path)
        saved["plan"] = Plan(**saved["plan"])
        saved["history"] = tuple(Step(**step) for step in saved["history"])
        return Result(**saved)

    def __repr__(self) -> str:
        gap = "" if self.gap is None else f", gap {self.gap:.2%}"
        objective = "" if self.risk is None else f", objective {self.objective:.10g}"
        return f"<Result: cost {self.cost:.10g}{objective}{gap}, {self.stop_reason}>"

    def _summary(self) -> dict[str, str]:
        rows = {"Expected cost": f"{self.cost:.10g}"}
        if (risk := self.risk) is not None:
            tail = f"CVaR at {risk.level:g}"
            tail += "" if self.incomes is None else " of the loss, plus the expected income"
            mix = f"{1 - risk.weight:g} * mean + {risk.weight:g} * {tail}"
            rows["Objective"] = f"{self.objective:.10g} ({tail if risk.weight == 1 else mix})"
        if self.lower_bound is not None:
            rows["Lower bound"] = f"{self.lower_bound:.10g} (gap {self.gap:.2%})"
        if self.buy_none is not None:
            saving = f"the plan is {self.improvement:.2%} below; the true saving may be less"
            if self.cost > self.buy_none > 0:  # the price of less risk, or of `require`
                saving = f"the plan is {self.cost / self.buy_none - 1:.2%} above"
            rows["Buying none"] = f"{self.buy_none:.10g} by the plain heuristic ({saving})"
        if self.budget is not None:
            rows["Budget"] = f"{self.budget:.10g}"
        joined = ", connected to a source" if self.connected and self.plan.first_stage else ""
        rows["Bought now"] = f"{len(self.plan.first_stage)}{joined}"
        if self.plan.unserved is not None:
            rows["Left out"] = _count_unserved(self.plan.unserved)
        return rows | {
            "Scenarios": str(len(self.plan.recourse)),
            "Stopped": f"{self.stop_reason}, after {self.seconds:.2f} s",
        }


def _attributes(record: Plan | Step | Result) -> dict[str, Any]:
    """As `dataclasses.asdict`, without its slow copy of every index."""
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _count_unserved(unserved: list[list[int]]) -> str:
    counts = list(map(len, unserved))
    if not any(counts):
        return "none"
    least, most = min(counts), max(counts)
    return f"{most} in each scenario" if least == most else f"{least} to {most} in a scenario"
