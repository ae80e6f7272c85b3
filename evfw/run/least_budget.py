"""A start for a budget so tight that what must be bought now hardly fits, or the reason why not."""

import copy
import math
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

import numpy as np

from evfw.arrays import Indices, Ragged
from evfw.common.limits import MAX_COST
from evfw.errors import InputError
from evfw.kinds import kind_of, model_for
from evfw.problems.internals import Internals
from evfw.result import Result, Step
from evfw.run.accounting import Settlement
from evfw.run.dearest import dearest_plan
from evfw.run.job import Job, NoFirstPlan
from evfw.search.exact.loop import find_any_plan
from evfw.search.monitor import OPTIMAL_GAP

# First-stage costs are raised until a share of the budget this small outweighs all later ones.
_RESOLUTION = 1e-9
# The same where service costs are not known: they may be a million times all prices together.
_BLIND_RESOLUTION = 1e-15
# A first stage that is proven the cheapest may still be dearer than another by this share.
_DOUBT = 4 * OPTIMAL_GAP


def run_from_least_budget(job: Job) -> Result:
    """Run the job from a first stage that fits. Finding one is a solve of its own."""
    terms = copy.copy(job.terms)
    with job.open_whole() as scenarios:
        dearest = dearest_plan(scenarios, job.problem.first_stage_costs)
    found, is_least = _cheapest_first_stage(job, dearest)
    terms.initial, terms.hints = _within_budget(job, found, dearest) or _refuse(
        job, found, is_least
    )
    # A custom problem's service costs show only in its plans.
    terms.rules = replace(terms.rules, dearest=float(found.scenario_costs.max()))
    job = replace(job, terms=terms)
    with suppress(NoFirstPlan):
        return job.run()
    # Presolve may have merged resources of which this plan buys only some.
    with suppress(NoFirstPlan):
        return replace(job, presolves=False).run()
    raise InputError(
        f"the heuristic served every scenario within a budget of {terms.budget:.12g}, but not "
        "again once those purchases were free: it should prefer what is cheaper"
    )


def _cheapest_first_stage(job: Job, dearest: float) -> tuple[Settlement, bool]:
    """A plan that spends little now, whatever it costs later, and whether none spends less."""
    terms, is_built_in = copy.copy(job.terms), kind_of(job.problem).is_built_in
    costs = terms.first_stage_costs
    prices = costs[(costs > 0) & (costs < np.inf)].tolist() or [1.0]
    resolution = _RESOLUTION if is_built_in else _BLIND_RESOLUTION
    enough = max(terms.rules.budget, min(prices))  # a first stage that costs less fits
    wanted = dearest / enough / resolution
    most = MAX_COST * min(1.0, Internals(job.problem).unit or 1.0) / max(1.0, *prices)
    factor = math.ldexp(1.0, math.frexp(max(1.0, min(wanted, most)))[1])
    terms.first_stage_costs = factor * costs
    terms.rules = replace(terms.rules, budget=math.inf, risk=None, offsets=None)
    terms.initial = terms.hints = None

    def fits(step: Step) -> bool:
        return step.cost < factor * enough * (1 - _DOUBT)

    free = replace(job, terms=terms, gap=0.0, callback=fits, checkpoint=None, uses_spare_time=False)
    found, is_optimal = replace(free, method="auto").find_plan()
    if is_built_in and not (is_optimal or job.terms.allow(found.first_stage)):
        found, is_optimal = replace(free, method="exact").find_plan()
    is_least = is_optimal and wanted <= most
    return found, is_least or _spent(job, found) == terms.sunk_cost


def _within_budget(job: Job, found: Settlement, dearest: float) -> tuple[Indices, Ragged] | None:
    """The first stage and recourse of `found`, or of another plan if that just misses."""
    terms = job.terms
    assert terms.budget is not None
    if terms.is_over_budget:
        return None
    if terms.allow(found.first_stage):
        return found.first_stage, found.recourse
    if _spent(job, found) > terms.budget * (1 + _DOUBT) or not kind_of(job.problem).is_built_in:
        return None
    with job.open_whole() as scenarios:
        model = model_for(job.problem, scenarios, replace(terms.rules, risk=None, offsets=None))
    draft = find_any_plan(model, 2 * dearest / model.unit, job.watch)
    return None if draft is None else (draft.first_stage, draft.used)


def _refuse(job: Job, found: Settlement, is_least: bool) -> NoReturn:
    terms = job.terms
    cause = "require and feasibility force" if len(terms.required) else "feasibility forces"
    cause = cause if _spent(job, found) > terms.sunk_cost else "require forces"
    least = "the least that would do" if is_least else "the least that was found to do"
    raise InputError(
        f"a budget of {terms.budget:.12g} is below what {cause} to be bought now: "
        f"{least} is {_spent(job, found):.15g}"
    )


def _spent(job: Job, found: Settlement) -> float:
    return math.fsum(job.problem.first_stage_costs[found.first_stage].tolist())
