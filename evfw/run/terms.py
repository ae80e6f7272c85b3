"""What the user says of the first stage: what it must and must not be, and where to start."""

import math

import numpy as np
from numpy.typing import ArrayLike

from evfw._core.master.connection import reach
from evfw.arrays import Floats, Indices, Ragged
from evfw.common.limits import MAX_COST
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.problems.checks import as_floats
from evfw.problems.internals import Internals
from evfw.result import Plan, Result
from evfw.risk import CVaR, offsets_for
from evfw.run.options import FirstStage, check_resources
from evfw.search.master.first_stage import BUDGET_TOLERANCE, FirstStageRules
from evfw.search.presolve import Part
from evfw.search.rules import Rules


class Terms:
    """Required resources become free and forbidden ones not on sale, so no method need know."""

    def __init__(
        self,
        problem: Problem,
        *,
        require: FirstStage = (),
        forbid: FirstStage = (),
        initial: FirstStage | None = None,
        connected: bool = False,
        budget: float | None = None,
        risk: CVaR | None = None,
        incomes: ArrayLike | None = None,
    ) -> None:
        self._problem = problem
        self.budget = None if budget is None else check_number("budget", budget, 0)
        if self.budget == math.inf:
            self.budget = None
        _check_rules(problem, connected, risk)
        self.required = check_resources("require", require, problem)
        self.forbidden = forbidden = check_resources("forbid", forbid, problem)
        self.first_stage_costs = costs = problem.first_stage_costs.copy()
        costs[forbidden] = np.inf
        self._check_required_on_sale()
        if len(forbidden):
            Internals(problem).check_feasible(costs)
        if connected:
            self._withdraw_unconnectable()
        self.sunk_cost = math.fsum(costs[self.required].tolist())
        costs[self.required] = 0.0

        left = math.inf if self.budget is None else self.budget - self.sunk_cost
        self.is_over_budget = left < -BUDGET_TOLERANCE * self.sunk_cost
        # The tolerance is a share of the whole budget, however little `require` leaves of it.
        left = max(0.0, left) + BUDGET_TOLERANCE * self.sunk_cost
        self.incomes = _check_incomes(incomes, problem) if risk else None
        offsets = None if self.incomes is None else offsets_for(self.incomes, problem.probabilities)
        self.rules = Rules(bool(connected), left, risk, self.required, offsets=offsets)

        self.initial: Indices | None = None
        self.hints: Ragged | None = None
        if initial is not None:
            wanted = np.union1d(check_resources("initial", initial, problem), self.required)
            self.initial = wanted[np.isfinite(costs[wanted])]
            self.hints = _recourse_of(initial, problem)

    def allow(self, first_stage: Indices) -> bool:
        """Whether a first stage that holds the required resources keeps to the rules."""
        costs, bought = self.first_stage_costs, np.zeros(self._problem.n_resources, np.bool_)
        bought[first_stage] = True
        return FirstStageRules(Part(self._problem, costs, self.rules), costs).allow(bought)

    def _withdraw_unconnectable(self) -> None:
        costs, rooted = self.first_stage_costs, Internals(self._problem).rooted_graph()
        assert rooted is not None
        is_cut_off = ~reach(*rooted, costs) & (costs < np.inf)
        for resource in self.required[is_cut_off[self.required]]:
            raise InputError(
                f"require names resource {resource}, but nothing on sale now joins it to a source"
            )
        if is_cut_off.any():
            costs[is_cut_off] = np.inf
            try:
                Internals(self._problem).check_feasible(costs)
            except InputError as error:
                raise InputError(f"with a connected first stage, {error}") from None

    def _check_required_on_sale(self) -> None:
        for resource in self.required[np.isinf(self.first_stage_costs[self.required])]:
            on_sale = math.isfinite(self._problem.first_stage_costs[resource])
            cause = "forbid names it too" if on_sale else "its first-stage cost is infinite"
            raise InputError(f"require names resource {resource}, but {cause}")


def _check_rules(problem: Problem, connected: object, risk: object) -> None:
    if not isinstance(connected, bool | np.bool_):
        raise InputError(f"connected must be True or False, not {connected!r}")
    if connected and not Internals(problem).has_source:
        raise InputError(
            "a connected first stage needs a network with a source: "
            "name one with sources= or --source"
        )
    if risk is not None and not isinstance(risk, CVaR):
        raise InputError(f"risk must be an evfw.CVaR, such as evfw.CVaR(0.9), not {risk!r}")


def _check_incomes(incomes: ArrayLike | None, problem: Problem) -> Floats | None:
    if incomes is None:
        return None
    amounts = as_floats(incomes, "incomes")
    if amounts.shape != (problem.n_scenarios,):
        raise InputError(
            f"incomes must be one number for each of the {problem.n_scenarios} scenarios, "
            f"but has shape {amounts.shape}"
        )
    for scenario in np.flatnonzero(~(np.abs(amounts) <= MAX_COST)):
        raise InputError(f"the income of scenario {scenario} cannot be {amounts[scenario]:g}")
    return amounts


def _recourse_of(initial: FirstStage, problem: Problem) -> Ragged | None:
    """The recourse of an earlier plan, unless that was made for other scenarios."""
    if isinstance(initial, Result):
        if initial.problem_fingerprint not in (None, Internals(problem).fingerprint):
            return None
        initial = initial.plan
    if not isinstance(initial, Plan) or len(initial.recourse) != problem.n_scenarios:
        return None
    rows = [check_resources("initial", row, problem) for row in initial.recourse]
    return Ragged.from_rows(rows)
