"""What a plan really costs, from the user's own data in double precision."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evfw._core.block import Block
from evfw.arrays import Floats, Indices, Ragged
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.result import Plan
from evfw.risk import worst_weights
from evfw.search.monitor import Draft
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet


@dataclass(frozen=True)
class Settlement:
    """A plan with its expected total cost, and each scenario's cost beyond the first stage."""

    first_stage: Indices
    recourse: Ragged
    cost: float
    scenario_costs: Floats
    unserved: Ragged | None = None

    @cached_property
    def plan(self) -> Plan:
        unserved = None if self.unserved is None else self.unserved.tolist()
        return Plan(self.first_stage.tolist(), self.recourse.tolist(), unserved)

    def objective(self, rules: Rules, probabilities: Floats) -> float:
        if rules.risk is None:
            return self.cost
        outcomes = self.scenario_costs + rules.working_offsets(len(probabilities), 1.0)
        extra = worst_weights(rules.risk, outcomes, probabilities) - probabilities
        return max(0.0, math.fsum([self.cost, *(extra * outcomes).tolist()]))


def settle(scenarios: ScenarioSet, problem: Problem, draft: Draft) -> Settlement:
    accountants = scenarios.hold(_Accountant)
    bought = np.zeros(problem.n_resources, np.bool_)
    bought[draft.first_stage] = True
    recourse = draft.used.where(~bought[draft.used.items])
    if len(forced := accountants.gather(_Accountant.only_on_sale_now, recourse)):
        bought[forced] = True
        recourse = recourse.where(~bought[recourse.items])
    first_stage = np.flatnonzero(bought).astype(np.int32)
    later = accountants.gather(_Accountant.scenario_costs, first_stage, recourse, draft.service)
    terms = np.concatenate([problem.first_stage_costs[first_stage], problem.probabilities * later])
    unserved = None
    if Internals(problem).has_penalties:
        unserved = Ragged.stack(accountants.call(_Accountant.unserved, first_stage, recourse))
    return Settlement(first_stage, recourse, math.fsum(terms.tolist()), later, unserved)


class _Accountant:
    """Works where a block's costs are, which may be on another machine."""

    def __init__(self, block: Block) -> None:
        self._internals = Internals(block.problem)
        self._start, self._stop = block.first, block.first + block.n_scenarios
        self._unit = block.unit

    def only_on_sale_now(self, used: Ragged) -> Indices:
        costs, used = self._internals.costs, used.rows(self._start, self._stop)
        if costs.inflation is not None and costs.first_stage.max() * costs.inflation.max() < np.inf:
            return used.items[:0]
        return used.items[np.isinf(costs.at(used.owners, used.items))]

    def scenario_costs(self, first_stage: Indices, recourse: Ragged, service: Floats) -> Floats:
        recourse = recourse.rows(self._start, self._stop)
        reported = service[self._start : self._stop] * self._unit
        owners = recourse.owners
        paid = np.bincount(owners, self._internals.costs.at(owners, recourse.items), len(recourse))
        return paid + self._internals.service_costs(first_stage, recourse, reported)

    def unserved(self, first_stage: Indices, recourse: Ragged) -> Ragged:
        unserved = self._internals.unserved(first_stage, recourse.rows(self._start, self._stop))
        return Ragged.from_rows([[]] * (self._stop - self._start)) if unserved is None else unserved
