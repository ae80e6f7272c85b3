"""What `evaluate` returns."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from evfw.arrays import Floats
from evfw.common.options import check_number
from evfw.common.summary import Summarised
from evfw.result import Plan, StopReason
from evfw.risk import offsets_for

# Sums of probabilities are this far from exact.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Summarised):
    """What a first stage costs on a set of scenarios, and what planning ahead is worth there.

    Each scenario is solved by a heuristic. So `mean` and the baselines are the costs of real
    solutions, never below the best possible, and the differences `saving`, `vss` and `evpi` are
    *estimates*. `lower_bound` and the ``*_bounds`` are *proven* for these scenarios,
    or None if the problem offers no bound. Only `confidence_interval` speaks of scenarios that
    were not drawn.

    Attributes
    ----------
    mean : float
        The expected total cost.
    lower_bound : float or None
        With this first stage, no second stage brings the mean below this.
    first_stage_cost : float
        The part that is paid now.
    costs, probabilities : ndarray, shape (S,)
        Each scenario's total cost, the first stage included, and its probability.
    plan : Plan
        The first stage, with the recourse found for these scenarios.
    buy_none : float or None
        The expected cost of buying nothing now. None if no such plan exists.
    typical_scenario : float or None
        The expected cost of the first stage that is best for one typical scenario. That has mean
        prices, and as many of the likeliest terminals or elements as a scenario has on average,
        or each customer's mean demand.
    buy_all : float or None
        The expected cost of building now for every demand that any scenario has.
    rule_of_thumb : float or None
        For networks, the expected cost of taking one tree to all terminals, and buying an edge
        of it now if waiting would cost as much on average.
    baseline_first_stage_costs : mapping or None
        What those four plans pay now, by their names. They heed no budget.
    perfect_information : float or None
        The expected cost if the scenario were known before anything is bought.
    saving_bounds, evpi_bounds : (float, float) or None
        Where `saving` and `evpi` would lie if every scenario were solved to optimality.
    stop_reason : {"time_limit", "interrupted", "callback"} or None
        Why the evaluation was cut short, if it was. `mean` may then be higher than it need be.
    """

    mean: float
    lower_bound: float | None
    first_stage_cost: float
    costs: Floats
    probabilities: Floats
    plan: Plan
    _: KW_ONLY
    buy_none: float | None = None
    perfect_information: float | None = None
    saving_bounds: tuple[float, float] | None = None
    evpi_bounds: tuple[float, float] | None = None
    typical_scenario: float | None = None
    buy_all: float | None = None
    rule_of_thumb: float | None = None
    baseline_first_stage_costs: Mapping[str, float] | None = None
    stop_reason: StopReason | None = None

    @property
    def saving(self) -> float | None:
        """``buy_none - mean``: what this first stage saves against buying nothing now."""
        return None if self.buy_none is None else self.buy_none - self.mean

    @property
    def vss(self) -> float | None:
        """``typical_scenario - mean``: the value of the stochastic solution."""
        return None if self.typical_scenario is None else self.typical_scenario - self.mean

    @property
    def evpi(self) -> float | None:
        """``mean - perfect_information``: the expected value of perfect information.

        It is measured against this first stage. Against a better one it is smaller.
        """
        return None if self.perfect_information is None else self.mean - self.perfect_information

    def quantile(self, level: float) -> float:
        """The least total cost that is not exceeded with probability `level`."""
        level = check_number("level", level, 0, 1)
        costs, probabilities = rising_costs(self)
        reached = np.searchsorted(np.cumsum(probabilities)[:-1], level * (1 - _ROUNDING))
        return float(costs[-1 if level == 1 else reached])

    def cvar(self, level: float = 0.95) -> float:
        """The conditional value at risk: the mean cost of the dearest ``1 - level`` of outcomes."""
        threshold = self.quantile(level)
        excess = float(self.probabilities @ np.maximum(self.costs - threshold, 0))
        return threshold + excess / (1 - level) if excess else threshold

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Student's interval for the mean, if the scenarios are independent draws.

        It is too hopeful on the scenarios that the first stage was chosen for: use fresh ones.
        Unequal probabilities count as sampling weights. One scenario gives an endless interval.
        """
        from scipy.special import stdtrit

        level = check_number("level", level, 0, 1)
        freedom = 1 / float(self.probabilities @ self.probabilities) - 1
        if freedom < _ROUNDING or level == 1:
            return -math.inf, math.inf
        # By `hypot`, since the square of a cost may overflow.
        spread = math.hypot(*(np.sqrt(self.probabilities) * (self.costs - self.mean)).tolist())
        margin = float(stdtrit(freedom, (1 + level) / 2)) * spread / math.sqrt(freedom)
        return self.mean - margin, self.mean + margin

    def __repr__(self) -> str:
        return f"<Evaluation: mean {self.mean:.10g} over {len(self.costs)} scenarios>"

    def _summary(self) -> dict[str, str]:
        show = self._format
        bound = "" if self.lower_bound is None else f" (proven: at least {show(self.lower_bound)})"
        rows = {
            "Scenarios": str(len(self.costs)),
            "Expected cost": show(self.mean) + bound,
            "Paid now": f"{show(self.first_stage_cost)} ({len(self.plan.first_stage)} bought)",
        }
        # Unequal probabilities are the mark of scenarios that were chosen, not drawn.
        if len(self.costs) > 1 and np.ptp(self.probabilities) == 0:
            low, high = map(show, self.confidence_interval())
            rows["95% confidence"] = f"{low} to {high} (if the scenarios are fresh random draws)"
        rows["Quantiles"] = ", ".join(
            f"{level:.0%}: {show(self.quantile(level))}" for level in (0.05, 0.5, 0.95)
        )
        rows["CVaR 95%"] = f"{show(self.cvar())} (mean of the dearest 5%)"
        if self.buy_none is not None:
            rows["Buying none"] = show(self.buy_none)
            rows["Saving"] = self._estimate(self.buy_none, self.mean, self.saving_bounds)
        for name, cost in (
            ("One typical scenario", self.typical_scenario),
            ("Building for all now", self.buy_all),
            ("Rule of thumb", self.rule_of_thumb),
        ):
            if cost is not None:
                rows[name] = f"{show(cost)} (this plan saves {self._difference(cost, self.mean)})"
        if self.perfect_information is not None:
            rows["Perfect information"] = show(self.perfect_information)
            rows["Its value (EVPI)"] = self._estimate(
                self.mean, self.perfect_information, self.evpi_bounds
            )
        if self.stop_reason is not None:
            rows["Cut short"] = f"{self.stop_reason.replace('_', ' ')} (the cost may be overstated)"
        return rows

    def _difference(self, dearer: float, cheaper: float) -> str:
        share = f", or {1 - cheaper / dearer:z.2%}" if dearer else ""
        return f"{self._format(dearer - cheaper)}{share}"

    def _estimate(self, dearer: float, cheaper: float, bounds: tuple[float, float] | None) -> str:
        proof = f"; proven: {' to '.join(map(self._format, bounds))}" if bounds else ""
        return f"{self._difference(dearer, cheaper)} (estimate{proof})"

    def _format(self, cost: float) -> str:
        """To the decimal place of the mean's sixth digit, so that the figures add up by eye."""
        if not 1e-4 <= self.mean < 1e15:
            return f"{cost:.6g}"
        return f"{cost:z.{max(0, 5 - math.floor(math.log10(self.mean)))}f}"


def outcomes_of(evaluation: Evaluation, incomes: ArrayLike | None) -> Floats:
    """What risk is taken of: each scenario's cost, or else its loss plus the expected income."""
    if incomes is None:
        return evaluation.costs
    return evaluation.costs + offsets_for(np.asarray(incomes), evaluation.probabilities)


def rising_costs(evaluation: Evaluation) -> tuple[Floats, Floats]:
    """The costs of the scenarios that can happen, cheapest first, and their probabilities."""
    possible = np.flatnonzero(evaluation.probabilities)
    order = possible[np.argsort(evaluation.costs[possible])]
    return evaluation.costs[order], evaluation.probabilities[order]
