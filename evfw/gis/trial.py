"""A plan that has been found, tried in scenarios."""

from dataclasses import replace
from typing import Any

import numpy as np

from evfw.analysis.evaluation import Evaluation
from evfw.arrays import Indices
from evfw.gis.break_even import break_even
from evfw.gis.costing import Costing
from evfw.gis.edits import SavedMap
from evfw.gis.findings import ComparedMap, Findings, planned_segments
from evfw.gis.network import Network
from evfw.gis.sizing.pipes import Pipes
from evfw.kinds import kind_of
from evfw.problems.steiner import SteinerData, SteinerProblem
from evfw.result import Step
from evfw.run.options import check_resources

# The name of the step that begins the evaluation, if Ctrl-C has ended the search.
AFTER_CTRL_C = "fresh scenarios, after Ctrl-C"
# Flips a bit of the seed, so that no usual seed plans on another's fresh scenarios.
_FRESH = 1 << 63


class Trial:
    """`options` are those that the search had."""

    def __init__(self, network: Network, costing: Costing, options: dict[str, Any]) -> None:
        self._network, self._costing, self._futures = network, costing, costing.futures
        self._callback, self._seed = options["callback"], options["seed"] ^ _FRESH
        self._required, self._forbidden = (
            check_resources(name, options.get(name, ()), costing.problem)
            for name in ("require", "forbid")
        )

    def on_fresh_scenarios(
        self, count: int, maps: list[SavedMap]
    ) -> tuple[SteinerProblem, Findings]:
        costing, result = self._costing, self._costing.result
        if self._callback is not None:
            name = AFTER_CTRL_C if result.stop_reason == "interrupted" else "fresh scenarios"
            self._callback(Step(name, result.seconds, result.cost, None))
        drawn = self._futures.draw(count, self._seed)
        fresh, evaluation = self._futures.priced(drawn), costing.judge(drawn, self._relay)
        findings = self._findings(fresh, evaluation, costing.pipes(drawn), is_fresh=True)
        if evaluation.stop_reason is not None:
            return fresh, findings
        try:
            for saved in maps:
                other = self._compare(saved, drawn, findings)
                findings = replace(findings, compared=(*findings.compared, other))
            if findings.is_profit:
                take_up = break_even(costing, self._seed, self._relay)
                findings = replace(findings, break_even=take_up, has_break_even=True)
        except KeyboardInterrupt:
            findings = replace(findings, evaluation=replace(evaluation, stop_reason="interrupted"))
        return fresh, findings

    def on_own_scenarios(self) -> Findings:
        costing = self._costing
        evaluation, pipes = costing.judge_own(), costing.pipes(None)
        return self._findings(costing.problem, evaluation, pipes, is_fresh=False)

    def _findings(
        self,
        problem: SteinerProblem,
        evaluation: Evaluation,
        pipes: Pipes | None,
        *,
        is_fresh: bool,
    ) -> Findings:
        futures, terminals = self._futures, SteinerData.of(problem).terminals
        counts = terminals.where(np.isin(terminals.items, futures.site_nodes)).lengths
        counts -= [len(row) for row in evaluation.plan.unserved or [[]]]
        return Findings(
            network=self._network,
            outlook=futures.outlook,
            result=self._costing.result,
            evaluation=evaluation,
            segments=planned_segments(self._network, problem, evaluation, pipes),
            is_fresh=is_fresh,
            incomes=futures.incomes(problem),
            stakes=futures.stakes,
            sites_served=float(counts @ problem.probabilities),
            n_required=len(self._required),
            n_forbidden=len(self._forbidden),
            pipes=pipes,
        )

    def _compare(self, saved: SavedMap, drawn: SteinerProblem, findings: Findings) -> ComparedMap:
        edit = saved.edit(findings.segments["bought_now"].to_numpy())
        evaluation = self._costing.judge_edit(drawn, edit, self._relay)
        if evaluation.stop_reason is not None:
            raise KeyboardInterrupt
        name, taken = edit.name, [other.name for other in findings.compared]
        if name in taken:
            name += f" ({len(taken) + 1})"
        bought = np.array(evaluation.plan.first_stage, np.int32)
        return ComparedMap(
            name, evaluation, self._broken_rules(bought, evaluation.first_stage_cost)
        )

    def _broken_rules(self, bought: Indices, paid: float) -> list[str]:
        result, segments = self._costing.result, self._network.segments
        cut_off = kind_of(self._costing.problem).cut_off(bought) if result.connected else bought[:0]
        is_broken = {
            "it is over the budget": result.budget is not None
            and paid > result.budget * (1 + 1e-12),
            "not all of it leads to a plant": not segments["existing"].iloc[cut_off].all(),
            "it lacks what must be dug now": not np.isin(self._required, bought).all(),
            "it digs now what may not be": np.isin(self._forbidden, bought).any(),
        }
        return [rule for rule in is_broken if is_broken[rule]]

    def _relay(self, step: Step) -> None:
        if self._callback is not None:
            seconds = self._costing.result.seconds + step.seconds
            # Its bound holds for this first stage only, and would pass for the search's.
            self._callback(Step(f"fresh scenarios: {step.name}", seconds, step.cost, None))
