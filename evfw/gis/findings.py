"""The figures that the terminal and the report both show."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evfw.analysis.evaluation import Evaluation
from evfw.analysis.export import plan_table
from evfw.arrays import Floats
from evfw.gis.network import Network
from evfw.gis.outlook import Outlook
from evfw.gis.sizing.pipes import Pipes
from evfw.gis.wording import money, share
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result

BAD_CASE = 0.95
# A profit within this share of the cost is rounding.
_ROUNDING = 1e-9
_BASELINES = {
    "buy_none": ("Wait and see", "dig nothing until sites sign up"),
    "buy_all": ("Build for everyone", "connect every site now"),
    "typical_scenario": ("Plan for one forecast", "dig what one typical future needs"),
    "rule_of_thumb": (
        "Rule of thumb",
        "lay out one network to all sites, and dig a part now if waiting costs as much",
    ),
}


@dataclass(frozen=True)
class Baseline:
    """Another way to decide. Its `loss` is its expected cost less the expected income."""

    name: str
    meaning: str
    loss: float
    is_over_budget: bool


@dataclass(frozen=True, eq=False)
class ComparedMap:
    name: str
    evaluation: Evaluation
    broken_rules: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """A plan, and how it does in the fresh scenarios.

    A *loss* is a scenario's cost less its income. With revenue it is shown as a profit, and
    otherwise as a cost, which then includes the connections.
    """

    network: Network
    outlook: Outlook
    result: Result
    evaluation: Evaluation
    segments: Any
    # Otherwise the evaluation failed, and is that of the planning scenarios.
    is_fresh: bool
    incomes: Floats | None
    stakes: Floats  # by node: what serving it brings
    sites_served: float  # on average
    n_required: int
    n_forbidden: int
    pipes: Pipes | None = None
    compared: tuple[ComparedMap, ...] = ()
    break_even: float | None = None
    has_break_even: bool = False  # whether it was sought

    @property
    def is_profit(self) -> bool:
        return self.outlook.has_revenue

    @cached_property
    def losses(self) -> Evaluation:
        return self.losses_of(self.evaluation)

    def losses_of(self, evaluation: Evaluation) -> Evaluation:
        if self.incomes is None:
            return evaluation
        losses, mean = evaluation.costs - self.incomes, evaluation.mean - self.income
        losses[np.abs(losses) <= _ROUNDING * evaluation.costs] = 0.0
        mean *= abs(mean) > _ROUNDING * evaluation.mean
        return replace(evaluation, costs=losses, mean=mean)

    @property
    def income(self) -> float:
        return 0.0 if self.incomes is None else float(self.incomes @ self.evaluation.probabilities)

    @property
    def pays(self) -> bool:
        return self.losses.mean < 0

    @property
    def dug_now(self) -> Any:
        segments = self.segments
        return segments[segments["bought_now"] & (segments["length"] > 0) & ~segments["existing"]]

    @property
    def plants_now(self) -> Any:
        """Of those that have a cost."""
        return self.segments[self.segments["bought_now"] & (self.segments["kind"] == "plant")]

    @property
    def is_optimal(self) -> bool:
        return self.result.stop_reason == "optimal" or self.result.gap == 0

    @property
    def bad_case(self) -> float:
        return self.losses.quantile(BAD_CASE)

    @property
    def later_metres(self) -> float:
        """Expected, and without second pipes."""
        metres = np.where(self.segments["existing"], 0.0, self.segments["length"])
        return self._expected([metres[row].sum() for row in self.evaluation.plan.recourse])

    @property
    def paid_later(self) -> float:
        evaluation = self.evaluation
        return max(0.0, evaluation.mean - evaluation.first_stage_cost - self.forgone)

    @property
    def forgone(self) -> float:
        """What the sites that are turned down would bring, on average."""
        rows = self.evaluation.plan.unserved
        return self._expected([self.stakes[row].sum() for row in rows]) if rows else 0.0

    @property
    def turned_down(self) -> float:
        """The expected number of sites that sign up and are not served."""
        rows = self.evaluation.plan.unserved
        return self._expected(list(map(len, rows))) if rows else 0.0

    @cached_property
    def sites_passed(self) -> int:
        """Those whose drop begins at a trench or duct that is there after the first works."""
        segments = self.segments
        is_there = segments["bought_now"] | (segments["existing"] & (self.pipes is None))
        ends = segments[["from", "to"]].to_numpy()
        reached, drops = set(ends[is_there].ravel()), ends[segments["kind"] == "drop"].tolist()
        reached |= {site for foot, site in drops if foot in reached}  # and on to the flats
        return sum(foot in reached for foot, _ in drops)

    @property
    def baselines(self) -> list[Baseline]:
        """The other ways to decide, the best first."""
        budget = math.inf if self.result.budget is None else self.result.budget
        paid = self.evaluation.baseline_first_stage_costs or {}
        baselines = [
            Baseline(*words, cost - self.income, paid[key] > budget)
            for key, words in _BASELINES.items()
            if (cost := getattr(self.evaluation, key)) is not None
        ]
        return sorted(baselines, key=lambda baseline: baseline.loss)

    def money(self, amount: float) -> str:
        return money(amount, self.evaluation.mean or self.income)

    def shown(self, loss: float) -> str:
        return self.money(-loss if self.is_profit else loss)

    def saving(self, loss: float) -> tuple[float, str]:
        """Against another plan's loss: zero if too small to show, and its share of that cost."""
        saved = loss - self.losses.mean
        if self.money(abs(saved)) == self.money(0):
            return 0.0, share(0)
        return saved, share(abs(saved) / abs(loss or self.losses.mean))

    def _expected(self, amounts: list[Any]) -> float:
        return float(self.evaluation.probabilities @ np.array(amounts, np.float64))


def chance_of_loss(losses: Evaluation) -> float:
    return min(1.0, float(losses.probabilities @ (losses.costs > 0)))


def planned_segments(
    network: Network, fresh: SteinerProblem, evaluation: Evaluation, pipes: Pipes | None
) -> Any:
    """The network's segments with what the plan does there. A duct is never dug, but a pipe may
    be laid in it now.
    """
    table = plan_table(fresh, evaluation.plan)
    segments = network.segments.copy()
    existing, use = segments["existing"].to_numpy(), np.array(table["probability_of_use"])
    now = np.array(table["bought_now"]) & (~existing | (pipes is not None))
    status = np.select([existing, now, use > 0], ["existing", "dig now", "later"], "not needed")
    segments.insert(3, "bought_now", now)
    segments.insert(4, "cost", segments.pop("cost"))
    segments.insert(5, "probability_of_use", use)
    segments.insert(6, "status", status.astype(object))
    return segments if pipes is None else pipes.added_to(segments)
