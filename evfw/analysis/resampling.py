"""A first stage from more scenarios than a search can afford, which has less luck to fit."""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evfw._core.block import working_costs, working_weights
from evfw._core.layout.key_vertices import KeyVertices
from evfw._core.layout.layout import Layout
from evfw._core.master.connection import reach
from evfw._core.watch import Watch
from evfw.analysis.evaluation import Evaluation, outcomes_of
from evfw.analysis.export import check_plan, probability_added
from evfw.arrays import Floats, Indices
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result
from evfw.risk import CVaR, measure, worst_weights
from evfw.run.terms import Terms

# A descent goes on while a sweep saves this share of the cost.
_LEAST_SAVING = 1e-5
# In mean prices of an edge in use: the most that half a key-vertex move may cost.
_MOST_RISE = 2.0


def first_stage_from_layout(
    many: SteinerProblem,
    incomes: Floats | None,
    planned: SteinerProblem,
    result: Result,
    terms: Terms,
    *,
    seed: int,
    threads: int,
    watch: Watch,
) -> Indices:
    """Lay a tree along `result`, improve it for `many` scenarios, and buy what pays on it.

    That keeps to `require`, `forbid` and the budget. What is required may stay unconnected.
    """
    unit = Internals(many).unit or 1.0
    layout = Internals(many).make_layout(unit)
    assert layout is not None
    now, weights = working_costs(terms.first_stage_costs, unit), working_weights(many.probabilities)
    layout.tariff.set_terms(now, weights)
    layout.grow(layout.tariff.highest_prices() * (1 - 0.99 * _use(planned, result)))
    penalties = layout.choose_served()
    if (risk := terms.rules.risk) is not None:
        constants = penalties if incomes is None else penalties - incomes / unit
        weights = _risk_weights(layout, many, risk, now, constants)
    rate = _budget_rate(layout.spending(), now, terms)
    layout.tariff.set_terms(rate * now, weights)
    descend(layout, seed, threads, watch)
    spending = layout.spending()
    pays = spending > _budget_rate(spending, now, terms) * now
    pays |= (now == 0) & layout.users_by_edge().any(axis=1)
    if terms.rules.connected:
        rooted = Internals(many).rooted_graph()
        assert rooted is not None
        pays &= reach(*rooted, np.where(pays, 0.0, np.inf))
    return np.union1d(np.flatnonzero(pays), terms.required).astype(np.int32)


def objective_of(evaluation: Evaluation, risk: CVaR | None, incomes: ArrayLike | None) -> float:
    if risk is None:
        return evaluation.mean
    return measure(risk, outcomes_of(evaluation, incomes), evaluation.probabilities)


def with_plan(result: Result, evaluation: Evaluation) -> Result:
    """With another plan for the same problem and rules, of which its bound is therefore true."""
    objective = objective_of(evaluation, result.risk, result.incomes)
    bound = None if result.lower_bound is None else min(result.lower_bound, objective)
    return replace(
        result, cost=evaluation.mean, objective=objective, plan=evaluation.plan, lower_bound=bound
    )


def _use(planned: SteinerProblem, result: Result) -> Floats:
    """1 for what is bought now, and else the chance of being added later."""
    first_stage, recourse = check_plan(planned, result)
    use = np.minimum(1.0, probability_added(planned, recourse))
    use[first_stage] = 1.0
    return use


def _risk_weights(
    layout: Layout, many: SteinerProblem, risk: CVaR, now: Floats, constants: Floats
) -> Floats:
    """Set and return the worst weights for the plan on the layout that is best on average."""
    assert many.inflation is not None
    spending = layout.spending()
    waiting = np.flatnonzero((spending > 0) & (spending <= now))
    users = layout.users_by_edge()[waiting].astype("<u8").view(np.uint8)
    edges, scenarios = np.nonzero(np.unpackbits(users, axis=1, bitorder="little"))
    prices = working_costs(many.first_stage_costs, Internals(many).unit)[waiting]
    costs = many.inflation * np.bincount(scenarios, prices[edges], many.n_scenarios) + constants
    weights = working_weights(worst_weights(risk, costs, many.probabilities))
    layout.tariff.set_terms(now, weights)
    return weights


def _budget_rate(spending: Floats, now: Floats, terms: Terms) -> float:
    """The least multiple of its price that an edge must save, for all such to fit the budget."""
    wanted = np.flatnonzero((spending > now) & (now > 0))
    rates = spending[wanted] / now[wanted]
    best_first = np.argsort(-rates, kind="stable")
    spent = np.cumsum(terms.first_stage_costs[wanted[best_first]])
    too_dear = rates[best_first][spent > terms.rules.budget]
    # A little more, so that rounding splits no path of edges with the same users.
    return float(too_dear[0]) * (1 + 1e-9) if len(too_dear) else 1.0


def descend(layout: Layout, seed: int, threads: int, watch: Watch) -> None:
    """Cycle exchange and key-vertex moves, to a local optimum."""
    prices, steps = layout.prices(), itertools.count()
    cost = math.fsum(prices.tolist())
    least = _LEAST_SAVING * cost
    most_rise = _MOST_RISE * cost / max(1, int(np.count_nonzero(prices)))
    while layout.n_chords and not watch.is_expired:
        while layout.sweep(0.0, seed, next(steps), threads, watch) < -least:
            pass
        layout.choose_served()
        if not KeyVertices(layout).sweep(most_rise, watch) < -least:
            break
