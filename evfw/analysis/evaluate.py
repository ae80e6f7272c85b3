"""What a given first stage costs, and what planning ahead is worth."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evfw._core.block import Block
from evfw._core.watch import Watch
from evfw.analysis.baselines import Baselines, common_inflation
from evfw.analysis.completion import NOTHING, Completer, Payer
from evfw.analysis.evaluation import Evaluation
from evfw.analysis.export import check_plan
from evfw.analysis.replay import replay
from evfw.arrays import Floats, Indices, Ragged
from evfw.common.options import check_number
from evfw.errors import InputError, ScenariosLost
from evfw.kinds import kind_of
from evfw.presolve.rows import picked
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.problems.internals import Internals
from evfw.result import Plan, Result, Step, StopReason
from evfw.run.accounting import Settlement, settle
from evfw.run.options import FirstStage, check_problem, check_resources
from evfw.search.monitor import Draft, Monitor
from evfw.search.scenarios import ScenarioSet


def evaluate(
    problem: Problem,
    first_stage: FirstStage,
    *,
    baselines: bool = True,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Step], object] | None = None,
    client: Any = None,
) -> Evaluation:
    """Buy `first_stage` now, and complete it in each scenario of `problem`.

    Parameters
    ----------
    problem : Problem
        The one that was solved, or other scenarios and costs over the same resources.
    first_stage : Result, Plan or collection of resource indices
        On its own problem a result keeps its recourse wherever no cheaper one is found.
    baselines : bool
        Also find what simpler plans and perfect information cost, in a pass for each.
    time_limit : float, optional
        Seconds. Every scenario is served in any case, but unfinished baselines are None.
    callback : callable, optional
        Called with each `Step`, which has the cost and bound of `first_stage` so far. A true
        return value stops the evaluation as the time limit does, and so does Ctrl-C.
    seed, threads, client
        As for `solve`.

    Raises
    ------
    InputError
        If the result is for another network, or the first stage leaves a scenario no solution.

    Examples
    --------
    >>> import evfw
    >>> edges = [("depot", "a"), ("a", "b"), ("a", "c")]
    >>> terminals = [["depot", "b"], ["depot", "c"]]
    >>> problem = evfw.SteinerProblem(edges, [4, 1, 2], None, terminals, inflation=1.5)
    >>> evaluation = evfw.evaluate(problem, [0])
    >>> evaluation.mean, evaluation.costs.tolist(), evaluation.saving, evaluation.evpi
    (6.25, [5.5, 7.0], 2.0, 0.75)
    """
    check_problem(problem)
    if time_limit is not None:
        time_limit = check_number("time_limit", time_limit, 0)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of one step, not {callback!r}")
    if client is not None:  # which is not asked if presolve leaves little to do
        from evfw.cluster.crew import check_client

        check_client(client)
    watch = _ForgivingWatch(time_limit)
    bought = check_resources("first_stage", first_stage, problem)
    for resource in bought[np.isinf(problem.first_stage_costs[bought])]:
        raise InputError(f"resource {resource} cannot be bought now: its cost is infinite")
    with watch:
        run = _Run(problem, watch, seed, threads, callback, client)
        run.evaluate(bought, first_stage if isinstance(first_stage, Result) else None)
        try:
            run.go_on()
            if baselines:
                run.add_baselines()
        except (_Stopped, ScenariosLost) as cause:
            if isinstance(cause, ScenariosLost):
                warn(f"{cause}; some baselines are missing")
            return replace(run.found, stop_reason=run.stop_reason)
        return run.found


class _Stopped(Exception):
    """What was being solved is unfinished, and would not be a fair comparison."""


class _ForgivingWatch(Watch):
    """Raises a heuristic's `InputError` once, and does not expire over it.

    A custom problem shows only in that way that a baseline fails some scenario, and the
    remaining baselines must go on.
    """

    _refusal: InputError | None = None

    def fail(self, error: BaseException) -> None:
        if not isinstance(error, InputError):
            super().fail(error)
        elif self._refusal is None:
            self._refusal = error

    def raise_failure(self) -> None:
        super().raise_failure()
        refusal, self._refusal = self._refusal, None
        if refusal is not None:
            raise refusal


class _Run:
    """`found` holds all that is finished."""

    found: Evaluation

    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        seed: int,
        threads: int | None,
        callback: Callable[[Step], object] | None,
        client: Any,
    ) -> None:
        self._problem, self._watch, self._callback = problem, watch, callback
        self._completer = Completer(watch, seed, threads, client, self._note)
        self._step = Step("recourse", 0.0, math.inf, None)
        self._is_called_off = False

    @property
    def stop_reason(self) -> StopReason:
        if self._is_called_off:
            return "callback"
        return (
            "interrupted" if self._watch.interrupted or self._watch.seconds_left else "time_limit"
        )

    def go_on(self) -> None:
        if self._watch.is_expired:
            raise _Stopped

    def evaluate(self, bought: Indices, earlier: Result | None) -> None:
        self.found = found = self._complete(bought, earlier)
        self._step = replace(self._step, cost=found.mean, lower_bound=found.lower_bound)
        if not self._watch.is_expired:
            self._tell()

    def add_baselines(self) -> None:
        self._completer = replace(
            self._completer, compared_with=self.found.mean, report=lambda *_: self._tell()
        )
        # One who knows the scenario can also do as any of these plans does.
        self._cheapest = self.found.costs
        idle = self._add("buy_none", lambda: NOTHING)
        found = self.found
        if idle is not None and idle.lower_bound is not None and found.lower_bound is not None:
            saving = idle.lower_bound - found.mean, idle.mean - found.lower_bound
            self.found = replace(
                found, saving_bounds=saving if found.plan.first_stage else (0.0, 0.0)
            )
        if (kind := kind_of(self._problem)).is_built_in:
            simple = Baselines(self._problem, self._solve_one)
            self._add("typical_scenario", simple.typical_scenario)
            self._add("buy_all", simple.buy_all)
            if (network := kind.as_network) is not None:
                self._add("rule_of_thumb", partial(simple.rule_of_thumb, network))
        self._add_perfect_information(idle)

    def _add(self, name: str, choose: Callable[[], Indices]) -> Evaluation | None:
        self._begin(name)
        found, other = self.found, None
        with suppress(InputError):  # no one solution serves all, or this one fails some scenario
            bought = choose()
            self.go_on()
            is_same = bought.tolist() == found.plan.first_stage
            other = found if is_same else self._complete(bought, lists_plan=False)
        self.go_on()
        if other is not None:
            spent = {**(found.baseline_first_stage_costs or {}), name: other.first_stage_cost}
            figures: dict[str, Any] = {name: other.mean, "baseline_first_stage_costs": spent}
            self.found = replace(found, **figures)
            self._cheapest = np.minimum(self._cheapest, other.costs)
        return other

    def _add_perfect_information(self, idle: Evaluation | None) -> None:
        self._begin("perfect_information")
        found = self.found
        costs, bound = self._foresee(idle)
        costs = np.minimum(costs, self._cheapest)
        foreseen = min(found.mean, math.fsum((found.probabilities * costs).tolist()))
        self.found = replace(found, perfect_information=foreseen)
        least = self._proven(bound, foreseen)
        if found.lower_bound is not None and least is not None:
            evpi = max(0.0, found.lower_bound - foreseen), found.mean - least
            self.found = replace(self.found, evpi_bounds=evpi)

    def _foresee(self, idle: Evaluation | None) -> tuple[Floats, float | None]:
        """Each scenario's cost at the cheaper stage of each resource, and a bound on the mean."""
        problem, inflation = self._problem, common_inflation(self._problem)
        if inflation is not None and idle is not None and idle.lower_bound is not None:
            # The best solution at later prices is the best at today's too.
            shares = np.minimum(1.0, 1 / inflation)
            costs = idle.costs * shares
            slack = float(shares.max()) * (idle.mean - idle.lower_bound)
            return costs, math.fsum((problem.probabilities * costs).tolist()) - slack
        now = problem.first_stage_costs
        with self._completer.at_caps(problem, now) as solved:
            self.go_on()
            payers, draft = solved.scenarios.hold(Payer), solved.draft
            costs = payers.gather(Payer.pays, now, draft.used, draft.service, recount=True)
            return costs, solved.lower_bound

    def _complete(
        self, bought: Indices, earlier: Result | None = None, *, lists_plan: bool = True
    ) -> Evaluation:
        problem = self._problem
        with self._completer.complete(problem, bought) as solved:
            best = settle(solved.scenarios, problem, solved.draft)
            if earlier is not None:
                best = _with_own_recourse(solved.scenarios, problem, solved.draft, best, earlier)
        bound = self._proven(solved.lower_bound, best.cost)
        paid = math.fsum(problem.first_stage_costs[bought].tolist())
        costs = paid + best.scenario_costs
        plan = best.plan if lists_plan else Plan([], [])  # millions of indices, for a baseline
        return Evaluation(best.cost, bound, paid, costs, problem.probabilities, plan)

    def _solve_one(self, problem: Problem) -> Indices:
        completer = replace(self._completer, client=None, compared_with=None)
        with completer.complete(problem, NOTHING) as solved:
            return solved.draft.used[0]

    def _proven(self, bound: float | None, cost: float) -> float | None:
        unit = Internals(self._problem).unit or 1.0
        return None if bound is None else Monitor(self._watch, unit=unit).proven(bound / unit, cost)

    def _begin(self, name: str) -> None:
        self._step = replace(self._step, name=name)
        self._tell()
        self.go_on()

    def _note(self, cost: float, bound: float | None) -> None:
        cost = min(cost, self._step.cost)
        proven = self._proven(bound, cost)
        self._step = replace(self._step, cost=cost, lower_bound=proven)
        self._tell()

    def _tell(self) -> None:
        if self._callback is None or self._is_called_off:
            return
        if self._callback(replace(self._step, seconds=self._watch.seconds)):
            self._is_called_off = True
            self._watch.stop()


def _with_own_recourse(
    scenarios: ScenarioSet, problem: Problem, draft: Draft, found: Settlement, result: Result
) -> Settlement:
    """`found`, with the result's own second stage where that is cheaper on this very problem."""
    internals = Internals(problem)
    if result.problem_fingerprint != internals.fingerprint:
        return found
    bought, recourse = check_plan(problem, result)
    own = Draft(bought, recourse, np.zeros(len(recourse)))
    if internals.is_custom:
        # Its fingerprint does not cover the function, and service costs are not saved.
        blocks = scenarios.hold(_Replayer).call(_Replayer.replayed, bought, recourse)
        used, service = zip(*blocks, strict=True)
        own = Draft(bought, Ragged.stack(used), np.concatenate(service))
    earlier = settle(scenarios, problem, own)
    # A plan that was edited no longer costs what the result says, and may serve nobody.
    if not internals.is_custom and not math.isclose(earlier.cost, result.cost):
        return found
    is_cheaper = earlier.scenario_costs < found.scenario_costs
    picks = np.arange(len(recourse)) + len(recourse) * is_cheaper
    best = picked(Ragged.stack([draft.used, own.used]), picks)
    services = np.where(is_cheaper, own.service, draft.service)
    return settle(scenarios, problem, Draft(bought, best, services))


class _Replayer:
    """Works where a block's costs are, which may be on another machine."""

    def __init__(self, block: Block) -> None:
        self._block = block

    def replayed(self, first_stage: Indices, recourse: Ragged) -> tuple[Ragged, Floats]:
        block = self._block
        recourse = recourse.rows(block.first, block.first + block.n_scenarios)
        answers = replay(block.problem, block.heuristics[0], first_stage, recourse)
        used, service = zip(*answers, strict=True)
        return Ragged.from_rows(used), np.array(service)
