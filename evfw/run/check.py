"""The check of a plan against the user's own data. It shares nothing with the search."""

import math
from collections.abc import Iterator

import numpy as np

from evfw._core.block import Block
from evfw.arrays import Indices, Ragged
from evfw.kinds import kind_of
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.run.terms import Terms
from evfw.search.scenarios import ScenarioSet

# The search allows a budget a tenth of this, and its own sums round too.
_BUDGET_ROUNDING = 1e-12


def check_plan(
    scenarios: ScenarioSet, problem: Problem, terms: Terms, first_stage: Indices, recourse: Ragged
) -> None:
    """Raise `RuntimeError` unless the plan serves every scenario and keeps every rule."""
    faults = list(_first_stage_faults(problem, terms, first_stage))
    inspectors = scenarios.hold(_Inspector)
    faults += inspectors.call(_Inspector.first_fault, first_stage, recourse, terms.rules.connected)
    for fault in filter(None, faults):
        raise RuntimeError(
            f"the plan that was found failed its check: {fault}. Please report this fault in evfw"
        )


def _first_stage_faults(problem: Problem, terms: Terms, first_stage: Indices) -> Iterator[str]:
    is_bought = np.zeros(problem.n_resources, np.bool_)
    is_bought[first_stage] = True
    for resource in terms.required[~is_bought[terms.required]]:
        yield f"it lacks resource {resource}, which is required"
    for resource in terms.forbidden[is_bought[terms.forbidden]]:
        yield f"it buys resource {resource} now, which is forbidden"
    spent = math.fsum(problem.first_stage_costs[first_stage].tolist())
    if spent == math.inf:
        yield "it buys a resource now that is not on sale now"
    if terms.budget is not None and spent > terms.budget * (1 + _BUDGET_ROUNDING):
        yield f"it spends {spent:.15g} of a budget of {terms.budget:.15g}"


class _Inspector:
    """Works where a block's scenarios are, which may be on another machine."""

    def __init__(self, block: Block) -> None:
        self._kind, self._costs = kind_of(block.problem), Internals(block.problem).costs
        self._start, self._stop = block.first, block.first + block.n_scenarios

    def first_fault(self, first_stage: Indices, recourse: Ragged, connected: bool) -> str:
        recourse = recourse.rows(self._start, self._stop)
        return next(self._faults(first_stage, recourse, connected), "")

    def _faults(self, first_stage: Indices, recourse: Ragged, connected: bool) -> Iterator[str]:
        kind, owners = self._kind, recourse.owners
        if connected:
            for resource in kind.cut_off(first_stage):
                yield f"nothing that it buys now joins resource {resource} to a source"
        for scenario in owners[np.isinf(self._costs.at(owners, recourse.items))]:
            yield f"scenario {self._start + scenario} buys a resource that is not on sale there"
        # Only a custom problem's own heuristic can tell what serves it.
        if kind.is_built_in:
            demand = kind.demand()
            is_missed = ~kind.served(demand.rows, first_stage, recourse)
            if demand.penalties is not None:
                is_missed &= np.isinf(demand.penalties)
            for place in np.flatnonzero(is_missed):
                site = f"{kind.site_noun} {demand.labels[demand.rows.items[place]]!r}"
                yield f"scenario {self._start + demand.rows.owners[place]} does not serve {site}"
