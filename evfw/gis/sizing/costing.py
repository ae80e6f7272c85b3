"""How a study finds and judges a plan whose pipes have sizes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from evfw._core.watch import Watch
from evfw.analysis.evaluation import Evaluation
from evfw.arrays import Indices, Mask, Ragged
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.costing import Costing, Listener
from evfw.gis.edits import Edit
from evfw.gis.sizing.bound import relax
from evfw.gis.sizing.design import Design, Designer, Limits, Operation
from evfw.gis.sizing.pipes import Pipes
from evfw.gis.sizing.pipework import Pipework, Tree
from evfw.gis.sizing.search import RouteSearch
from evfw.gis.terms import check_against, terms_of
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem
from evfw.result import Plan, Result, Step, StopReason
from evfw.run.terms import Terms
from evfw.search.monitor import Draft, Monitor
from evfw.search.threads import resolve_threads
from evfw.solve import solve

# Of a time limit. The bound gets the rest.
_SHARE_FOR_ROUTES = 0.6
# The relaxation is solved until its own gap is at most this share of the whole.
_OWN_SHARE = 0.1


class SizedCosting(Costing):
    """Every scenario keeps to the plan's tree, and lays there what its load still needs."""

    _best: Operation

    def __init__(self, pipework: Pipework, options: dict[str, Any]) -> None:
        super().__init__(pipework.futures, options)
        self._pipework, self._threads = pipework, resolve_threads(options.get("threads"))
        if options.get("initial") is not None:
            raise InputError("a plan with sizes cannot start from initial; compare with its map")

    def search(self, n_scenarios: int) -> None:
        options, futures = self._options, self.futures
        self._own = own = futures.draw(n_scenarios, options["seed"])
        self.problem = futures.priced(own)
        terms = terms_of(self.problem, options, futures.incomes(own))
        limit = options.get("time_limit")
        limit = None if limit is None else check_number("time_limit", limit, 0)
        gap = check_number("gap", options.get("gap", 0.0), 0, 1)
        monitor = Monitor(Watch(limit), gap=gap, callback=options["callback"])

        reason = self._route(terms, monitor, None if limit is None else _SHARE_FOR_ROUTES * limit)
        best, evaluation = self._best, self.judge_own()
        self._check(evaluation.plan, terms)
        try:
            reason = reason or self._prove(terms, monitor)
        except KeyboardInterrupt:  # before the solve could hear it
            reason = "interrupted"
        self.result = Result(
            evaluation.mean,
            monitor.history[-1].lower_bound,
            evaluation.plan,
            monitor.watch.seconds,
            monitor.stop_reason or reason,
            history=tuple(monitor.history),
            method=options.get("method", "auto"),
            seed=options["seed"],
            network_fingerprint=Internals(self.problem).network_fingerprint,
            objective=best.objective,
            risk=terms.rules.risk,
            budget=terms.budget,
            connected=terms.rules.connected,
            incomes=None if terms.incomes is None else tuple(terms.incomes.tolist()),
        )
        if options.get("checkpoint") is not None:
            self.result.save(options["checkpoint"])

    def judge(
        self, scenarios: SteinerProblem, hear: Listener, *, baselines: bool = True
    ) -> Evaluation:
        found = self._evaluation(self._operate(self._best.design, scenarios), scenarios)
        costs: dict[str, Any] = {}
        spent = {}
        for name, operate in self._baselines(scenarios).items() if baselines else ():
            hear(Step(name, 0.0, found.mean, None))
            operation = operate()
            costs[name], spent[name] = _mean(operation, scenarios), operation.paid_now
        return replace(found, baseline_first_stage_costs=spent or None, **costs)

    def judge_edit(self, scenarios: SteinerProblem, edit: Edit, hear: Listener) -> Evaluation:
        """Its tree follows what it lays, and then this plan's. A blank size is chosen."""
        pipework, limits = self._pipework, Limits.none(self._pipework)
        given, count, own = edit.choices, pipework.n_segments, self._best.design
        is_same = (given == own.choices[:count]) | (pipework.lengths[:count] == 0)
        if is_same.all() and (edit.is_dug == (own.choices[:count] > 0)).all():
            return self._evaluation(self._operate(own, scenarios), scenarios)
        limits.lowest[:count] = np.maximum(given, edit.is_dug)
        limits.highest[:count] = np.where(given, given, limits.highest[:count] * edit.is_dug)
        lengths = pipework.least_prices
        lengths[own.tree.edges[1:]] *= 1e-3
        lengths[:count] *= ~edit.is_dug
        tree = pipework.shortest_tree(lengths)
        return self._evaluation(Designer(pipework, tree, scenarios).best(limits), scenarios)

    def judge_own(self) -> Evaluation:
        return self._evaluation(self._best, self._own)

    def pipes(self, scenarios: SteinerProblem | None) -> Pipes:
        operation = self._best if scenarios is None else self._operate(self._best.design, scenarios)
        return Pipes.of(self._pipework, operation, (scenarios or self._own).probabilities)

    def _route(self, terms: Terms, monitor: Monitor, seconds: float | None) -> StopReason | None:
        """Set the best plan. Returns why no bound may follow, if none may."""
        limits = Limits.none(self._pipework)
        limits.lowest[terms.required], limits.highest[terms.forbidden] = 1, 0
        budget = math.inf if terms.budget is None else terms.budget
        limits = replace(limits, rules=replace(terms.rules, budget=budget))
        with Watch(seconds) as watch:
            search = RouteSearch(
                self._pipework, self._own, self._options["seed"], self._threads, watch
            )
            for self._best in search.improve(limits):
                if self._best.objective < math.inf:
                    self._record(monitor, "routes", None)
                if monitor.stop_reason == "callback":
                    return "callback"
        return "interrupted" if watch.interrupted else None

    def _prove(self, terms: Terms, monitor: Monitor) -> StopReason:
        """Report the relaxation's bound, which no plan with sizes can beat."""
        relaxation = relax(self._pipework, self._own, self._best)
        constant = math.fsum((relaxation.constants * self._own.probabilities).tolist())

        def hear(step: Step | Result) -> bool:
            bound = None if step.lower_bound is None else step.lower_bound + constant
            self._record(monitor, "bound", bound)
            own_gap, gap = step.gap, monitor.history[-1].gap
            is_sharp = own_gap is not None and gap is not None and own_gap <= _OWN_SHARE * gap
            return is_sharp or monitor.stop_reason is not None

        incomes = (0.0 if terms.incomes is None else terms.incomes) - relaxation.constants
        left = monitor.watch.seconds_left
        own: dict[str, Any] = {"callback": hear, "checkpoint": None, "gap": 0.0, "incomes": incomes}
        own["time_limit"] = None if left == math.inf else left
        result = solve(relaxation.problem, **self._options | own)
        hear(result)
        return "interrupted" if result.stop_reason == "interrupted" else "converged"

    def _record(self, monitor: Monitor, name: str, bound: float | None) -> None:
        monitor.record(name, self._best.objective, bound, _no_draft)

    def _check(self, plan: Plan, terms: Terms) -> None:
        pipework, best = self._pipework, self._best
        if terms.budget is not None and best.paid_now > terms.budget:
            raise InputError(
                f"what must be laid now costs {best.paid_now:,.10g} with its pipes, which is over "
                "the budget"
            )
        if best.objective == math.inf:
            raise InputError("no plan with sizes was found that keeps to require and forbid")
        edges = best.design.tree.edges[1:]
        peaks = best.loads[:, 1:].max(axis=0) * (pipework.lengths[edges] > 0)
        pipework.catalogue.check_carried(peaks.max(), f"on segment {edges[peaks.argmax()]}")
        bought, recourse = np.array(plan.first_stage, np.int32), Ragged.from_rows(plan.recourse)
        check_against(self.problem, terms, bought, recourse)

    def _operate(self, design: Design, scenarios: SteinerProblem) -> Operation:
        return Designer(self._pipework, design.tree, scenarios).operate(design)

    def _evaluation(self, operation: Operation, scenarios: SteinerProblem) -> Evaluation:
        """Its recourse lists what is dug later for the first time, and no second pipes."""
        pipework, design = self._pipework, operation.design
        count, edges, nodes = pipework.n_segments, design.tree.edges[1:], design.tree.nodes[1:]
        is_used = operation.loads[:, 1:] >= 0
        is_waiting = (design.choices[edges] == 0) & (edges < count)
        recourse = [np.sort(edges[row & is_waiting]).tolist() for row in is_used]
        unserved = None
        if pipework.has_optional_sites:
            is_left = pipework.signs(scenarios)[nodes].T & ~is_used
            unserved = [np.sort(nodes[row]).tolist() for row in is_left]
        plan = Plan(np.flatnonzero(design.choices[:count]).tolist(), recourse, unserved)
        mean, costs = _mean(operation, scenarios), operation.costs
        return Evaluation(mean, None, operation.paid_now, costs, scenarios.probabilities, plan)

    def _baselines(self, scenarios: SteinerProblem) -> dict[str, Callable[[], Operation]]:
        pipework, signs = self._pipework, self._pipework.signs(scenarios)
        search = RouteSearch(pipework, scenarios, self._options["seed"], self._threads, Watch())
        shortest = pipework.shortest_tree(pipework.least_prices)
        demands = (signs * pipework.loads[:, np.newaxis]).sum(axis=0)
        typical = signs[:, np.argsort(demands, kind="stable")[len(demands) // 2]]

        def best_on(tree: Tree, highest: Indices | None = None) -> Operation:
            limits = Limits.none(pipework)
            limits = limits if highest is None else replace(limits, highest=highest)
            return Designer(pipework, tree, scenarios).best(limits)

        def laid_for(tree: Tree, is_served: Mask) -> Operation:
            loads = pipework.loads_for(tree, is_served)
            choices = (pipework.catalogue.choices_for(loads) * (loads >= 0)).astype(np.int32)
            return self._operate(Design(tree, choices, np.zeros(len(tree.nodes))), scenarios)

        nothing = Limits.none(pipework).lowest
        return {
            "buy_none": lambda: best_on(search.tree_for(signs, waits=True), nothing),
            "typical_scenario": lambda: laid_for(
                search.tree_for(typical[:, np.newaxis], waits=False), typical
            ),
            "buy_all": lambda: laid_for(shortest, signs.sum(axis=1) > 0),
            "rule_of_thumb": lambda: best_on(shortest),
        }


def _mean(operation: Operation, scenarios: SteinerProblem) -> float:
    return math.fsum((operation.costs * scenarios.probabilities).tolist())


def _no_draft() -> Draft:
    raise AssertionError("nothing takes snapshots of a sized plan")
