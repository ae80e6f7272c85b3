"""How a study finds its plan and judges it. Here only digging has a price."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from evfw.analysis.evaluate import evaluate
from evfw.analysis.evaluation import Evaluation
from evfw.gis.contest import Contest
from evfw.gis.edits import Edit
from evfw.gis.futures import Futures
from evfw.gis.sizing.pipes import Pipes
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result, Step

Listener: TypeAlias = Callable[[Step], object]


class Costing:
    """`options` are those of `solve`. All scenarios come as `Futures.draw` gives them."""

    problem: SteinerProblem
    result: Result

    def __init__(self, futures: Futures, options: dict[str, Any]) -> None:
        self.futures, self._options = futures, options
        self._running = {
            key: options[key] for key in ("seed", "threads", "client") if key in options
        }

    def search(self, n_scenarios: int) -> None:
        """Set `problem` and `result`."""
        contest = Contest(self.futures, n_scenarios, self._options)
        self.problem, self.result = contest.problem, contest.run()

    def judge(
        self, scenarios: SteinerProblem, hear: Listener, *, baselines: bool = True
    ) -> Evaluation:
        priced = self.futures.priced(scenarios)
        return evaluate(priced, self.result, baselines=baselines, callback=hear, **self._running)

    def judge_edit(self, scenarios: SteinerProblem, edit: Edit, hear: Listener) -> Evaluation:
        """A duct is there whatever the map says."""
        is_duct = self.futures.town.segments["existing"].to_numpy()
        priced, bought = self.futures.priced(scenarios), np.flatnonzero(edit.is_dug | is_duct)
        return evaluate(priced, bought.tolist(), baselines=False, callback=hear, **self._running)

    def judge_own(self) -> Evaluation:
        """What the plan costs in its own scenarios, by sums alone."""
        problem, plan, prices = self.problem, self.result.plan, Internals(self.problem).costs
        later = [prices.at(s, np.array(row, np.int64)).sum() for s, row in enumerate(plan.recourse)]
        lost = [self.futures.stakes[row].sum() for row in plan.unserved or ()]
        paid = float(problem.first_stage_costs[plan.first_stage].sum())
        costs = paid + np.array(later) + (lost or 0)
        return Evaluation(self.result.cost, None, paid, costs, problem.probabilities, plan)

    def pipes(self, scenarios: SteinerProblem | None) -> Pipes | None:
        """In these scenarios, or else in the plan's own."""
        return None
