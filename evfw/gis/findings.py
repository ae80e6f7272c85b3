"""The figures that the terminal and the report both show."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evfw.analysis.evaluation import Evaluation
from evfw.analysis.export import plan_table
from evfw.gis.network import Network
from evfw.gis.outlook import Outlook
from evfw.gis.wording import money, share
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result

BAD_CASE = 0.95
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
    name: str
    meaning: str
    cost: float
    is_over_budget: bool


@dataclass(frozen=True, eq=False)
class Findings:
    """A plan, and how it does in the `fresh` scenarios."""

    network: Network
    outlook: Outlook
    result: Result
    fresh: SteinerProblem
    evaluation: Evaluation
    segments: Any
    # Otherwise the evaluation failed, and `fresh` are the planning scenarios.
    is_fresh: bool

    @property
    def dug_now(self) -> Any:
        return self.segments[self.segments["bought_now"] & (self.segments["length"] > 0)]

    @property
    def is_optimal(self) -> bool:
        return self.result.stop_reason == "optimal" or self.result.gap == 0

    @property
    def bad_case(self) -> float:
        return self.evaluation.quantile(BAD_CASE)

    @property
    def later_digging(self) -> tuple[float, float]:
        """The expected metres and money."""
        rows = self.evaluation.plan.recourse
        metres = np.where(self.segments["existing"], 0.0, self.segments["length"])
        paid = [
            Internals(self.fresh).costs.at(s, np.array(row, np.int64)).sum()
            for s, row in enumerate(rows)
        ]
        return float(np.mean([metres[row].sum() for row in rows])), float(np.mean(paid))

    @property
    def turned_down(self) -> float:
        """The expected number of sites that sign up and are not served."""
        return float(np.mean([len(row) for row in self.evaluation.plan.unserved or [[]]]))

    @property
    def baselines(self) -> list[Baseline]:
        """The other ways to decide, cheapest first."""
        budget = math.inf if self.result.budget is None else self.result.budget
        paid = self.evaluation.baseline_first_stage_costs or {}
        baselines = [
            Baseline(*words, cost, paid[key] > budget)
            for key, words in _BASELINES.items()
            if (cost := getattr(self.evaluation, key)) is not None
        ]
        return sorted(baselines, key=lambda baseline: baseline.cost)

    def money(self, amount: float) -> str:
        return money(amount, self.evaluation.mean)

    def saving(self, baseline: Baseline) -> tuple[float, str]:
        """Zero if too small to show, and its size as a share of the baseline's cost."""
        saved = baseline.cost - self.evaluation.mean
        if self.money(abs(saved)) == self.money(0):
            return 0.0, share(0)
        return saved, share(abs(saved) / (baseline.cost or self.evaluation.mean))


def own_evaluation(problem: SteinerProblem, result: Result) -> Evaluation:
    """What the plan costs in its own scenarios, by sums alone."""
    plan, now = result.plan, problem.first_stage_costs
    later = problem.inflation * np.array([now[row].sum() for row in plan.recourse])
    lost = [
        sum(penalties[problem.nodes[site]] for site in row)
        for penalties, row in zip(problem.penalties or (), plan.unserved or (), strict=False)
    ]
    paid = float(now[plan.first_stage].sum())
    costs = paid + later + (lost or 0)
    return Evaluation(result.cost, None, paid, costs, problem.probabilities, plan)


def planned_segments(network: Network, fresh: SteinerProblem, evaluation: Evaluation) -> Any:
    """The network's segments with what the plan does there. An existing duct is never dug."""
    table = plan_table(fresh, evaluation.plan)
    segments = network.segments.copy()
    existing, use = segments["existing"].to_numpy(), np.array(table["probability_of_use"])
    now = np.array(table["bought_now"]) & ~existing
    status = np.select([existing, now, use > 0], ["existing", "dig now", "later"], "not needed")
    segments.insert(3, "bought_now", now)
    segments.insert(4, "cost", segments.pop("cost"))
    segments.insert(5, "probability_of_use", use)
    segments.insert(6, "status", status.astype(object))
    return segments
