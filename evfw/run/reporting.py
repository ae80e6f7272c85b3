"""From a method's drafts to the user's results, during a solve and at its end."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evfw._core.watch import Watch
from evfw.io.atomic import check_writable
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.result import Result, Step, StopReason
from evfw.run.accounting import Settlement, settle
from evfw.run.check import check_plan
from evfw.run.terms import Terms
from evfw.search.monitor import OPTIMAL_GAP, Draft, Monitor, Outcome, is_rounding
from evfw.search.scenarios import ScenarioSet

_SNAPSHOT_SECONDS = 1.0
# The pause after a snapshot is at least this many times what it took.
_SNAPSHOT_PATIENCE = 20


class Reporter:
    """Takes snapshots of the best plan if there is a checkpoint, or the scenarios may be lost."""

    def __init__(
        self,
        problem: Problem,
        terms: Terms,
        scenarios: ScenarioSet,
        method: str,
        watch: Watch,
        gap: float,
        callback: Callable[[Step], object] | None,
        checkpoint: str | os.PathLike[str] | None,
    ) -> None:
        if checkpoint is not None:
            check_writable(checkpoint)
        self._problem, self._terms, self._scenarios = problem, terms, scenarios
        self._method, self._watch, self._checkpoint = method, watch, checkpoint
        # Hashing a large problem takes a while, which must not come after the time is up.
        self._fingerprint = Internals(problem).fingerprint
        self._callback = callback
        self._buy_none: float | None = None
        self._construct_each: Callable[[], Draft] | None = None
        self._fallback: Settlement | None = None
        self._next_snapshot = np.inf if checkpoint is None else _SNAPSHOT_SECONDS
        self._snapshot_step: Step | None = None
        self.snapshot: Result | None = None
        self.monitor = Monitor(
            watch,
            unit=scenarios.unit,
            sunk_cost=terms.sunk_cost,
            whole_costs=_has_whole_costs(problem),
            gap=gap,
            callback=self._hear,
            on_plan=self._take_snapshot,
        )

    def expect_loss(self) -> None:
        """Have a result at hand from the first plan on."""
        self._next_snapshot = 0.0

    def note_buy_none(self, draft: Draft) -> None:
        """Cost the heuristic's own solutions, unless they need what is on sale only now."""
        nothing = np.empty(0, np.int32)
        settled = settle(self._scenarios, self._problem, replace(draft, first_stage=nothing))
        self._buy_none = None if len(settled.first_stage) else settled.cost

    def put_off_buy_none(self, construct_each: Callable[[], Draft]) -> None:
        """Until the callback has heard of the first plan, but not until the time is up."""
        self._construct_each = construct_each

    def keep_at_worst(self, draft: Draft) -> None:
        settled = self.settle(draft)
        if self._terms.allow(settled.first_stage):
            self._fallback = settled

    def finish(self, outcome: Outcome) -> Result:
        """The outcome's bound is proven, and in the user's units."""
        result = self._result(outcome.draft, outcome.lower_bound, outcome.stop_reason)
        self._save(result)
        return result

    def _hear(self, step: Step) -> object:
        answer = None if self._callback is None else self._callback(step)
        self._catch_up()
        return answer

    def _catch_up(self) -> None:
        construct_each, self._construct_each = self._construct_each, None
        if construct_each is not None:
            self.note_buy_none(construct_each())

    def _take_snapshot(self, best: Callable[[], Draft]) -> None:
        step, last = self.monitor.history[-1], self._snapshot_step
        if step.seconds < self._next_snapshot or (self._watch.is_expired and self._next_snapshot):
            return
        if last is None or (step.cost, step.lower_bound) != (last.cost, last.lower_bound):
            # If this outlives the run, the run was cut off.
            self.snapshot = self._result(best(), step.lower_bound, "interrupted")
            self._save(self.snapshot)
            took = self._watch.seconds - step.seconds
            self._next_snapshot = step.seconds + max(_SNAPSHOT_SECONDS, _SNAPSHOT_PATIENCE * took)
            self._snapshot_step = step

    def _save(self, result: Result) -> None:
        if self._checkpoint is not None:
            try:
                result.save(self._checkpoint)
            except (OSError, ValueError) as error:
                # A full disk must not cost the user the plan in memory too.
                warnings.warn(f"the checkpoint was not saved: {error}", stacklevel=2)

    def settle(self, draft: Draft) -> Settlement:
        first_stage = np.concatenate([draft.first_stage, self._terms.required])
        return settle(self._scenarios, self._problem, replace(draft, first_stage=first_stage))

    def _result(self, draft: Draft, lower_bound: float | None, reason: StopReason) -> Result:
        self._catch_up()
        rules, incomes, problem = self._terms.rules, self._terms.incomes, self._problem
        settled = self.settle(draft)
        objective = settled.objective(rules, problem.probabilities)
        if self._fallback is not None:
            kept = self._fallback.objective(rules, problem.probabilities)
            if kept < objective:
                settled, objective = self._fallback, kept
        check_plan(self._scenarios, problem, self._terms, settled.first_stage, settled.recourse)
        lower_bound = self.monitor.checked(lower_bound, objective)
        end = Step("result", self._watch.seconds, objective, lower_bound)
        # Besides a faulty bound, costs hundreds of orders of magnitude apart can spoil a proof.
        if reason in ("optimal", "gap") and end.gap is None:
            reason = "converged"
        if reason == "optimal" and (end.gap or 0) > 2 * OPTIMAL_GAP:
            reason = "converged"
        return Result(
            cost=settled.cost,
            objective=objective,
            lower_bound=lower_bound,
            plan=settled.plan,
            stop_reason=reason,
            buy_none=self._buy_none,
            history=_ending_in(end, self.monitor.history),
            method=self._method,
            seed=self._scenarios.seed,
            risk=rules.risk,
            incomes=None if incomes is None else tuple(incomes.tolist()),
            budget=self._terms.budget,
            connected=rules.connected,
            network_fingerprint=Internals(problem).network_fingerprint,
            problem_fingerprint=self._fingerprint,
            seconds=self._watch.seconds,
        )


def _ending_in(end: Step, history: list[Step]) -> tuple[Step, ...]:
    """The history, in which what differs from the exact figures at its end by rounding is them."""
    agreed = []
    for step in history:
        cost = end.cost if is_rounding(step.cost, end.cost) else step.cost
        bound = None if end.lower_bound is None else step.lower_bound
        if bound is not None and end.lower_bound is not None:
            bound = min(bound, end.lower_bound) if is_rounding(bound, end.lower_bound) else bound
        agreed.append(Step(step.name, step.seconds, cost, bound))
    if not agreed or agreed[-1].cost != end.cost:
        agreed.append(end)
    return tuple(agreed)


def _has_whole_costs(problem: Problem) -> bool:
    """Whether every plan costs a whole number, so that a bound may be rounded up."""
    if problem.n_scenarios > 1 or problem.probabilities[0] != 1:
        return False
    internals = Internals(problem)
    if not internals.has_integer_service():
        return False
    costs = np.concatenate([problem.first_stage_costs, internals.costs.row(0)])
    return bool((costs == np.floor(costs)).all())
