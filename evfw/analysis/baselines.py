"""The first stages that a planner would choose without weighing the scenarios."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from evfw._core.block import working_weights
from evfw.arrays import Floats, Indices, Ragged
from evfw.kinds import kind_of
from evfw.kinds.demand import Demand
from evfw.presolve import worth_buying_on_tree
from evfw.presolve.prices import TIE, find_inflation
from evfw.problems.base import Problem
from evfw.problems.checks import SLICE
from evfw.problems.costs import Costs
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerProblem


class Baselines:
    """For a built-in problem. `solve_one` gives what the only scenario of a problem uses."""

    def __init__(self, problem: Problem, solve_one: Callable[[Problem], Indices]) -> None:
        self._problem, self._solve_one = problem, solve_one
        self._kind = kind_of(problem)
        self._demand = self._kind.demand()
        self._later = _mean_prices(Internals(problem).costs)

    def typical_scenario(self) -> Indices:
        """The plan for mean prices and the likeliest sites, or for customers' mean demands."""
        demand, probabilities = self._demand, self._problem.probabilities
        chances, amounts = demand.mean(probabilities), demand.mean(probabilities, demand.amounts)
        penalties = None
        if demand.penalties is not None:
            penalties = demand.mean(working_weights(probabilities), demand.penalties)
        if self._kind.amounts is None:
            # Ties are broken in a scrambled order, since neighbours often have near indices.
            scrambled = np.arange(len(chances)) * (5**0.5 - 1) / 2 % 1
            likeliest = np.lexsort((scrambled, -chances.round(9)))
            amounts = np.zeros(len(chances))
            amounts[likeliest[: int(chances.sum().round(9) + 0.5)]] = 1.0
            if penalties is not None:
                penalties[chances > 0] /= chances[chances > 0]
        now = self._problem.first_stage_costs
        used = self._solve(amounts, penalties, np.minimum(now, self._later))
        return used[(now[used] <= self._later[used] * (1 + TIE)) & (now[used] < np.inf)]

    def buy_all(self) -> Indices:
        """All that is on sale now of one solution for every site."""
        return self._for_all[self._problem.first_stage_costs[self._for_all] < np.inf]

    def rule_of_thumb(self, network: SteinerProblem) -> Indices:
        """The edges of that tree for which waiting would cost as much on average."""
        return worth_buying_on_tree(network, self._for_all)

    @cached_property
    def _for_all(self) -> Indices:
        """What serves every site that can be served at its largest demand, at today's prices."""
        demand, now = self._demand, self._problem.first_stage_costs
        prices = np.where(now < np.inf, now, self._later)
        amounts = np.zeros(len(demand.labels))
        np.maximum.at(amounts, demand.rows.items, demand.amounts)
        if Internals(self._problem).has_penalties:
            amounts[~self._kind.within_reach(prices < np.inf)] = 0.0
        return self._solve(amounts, None, prices)

    def _solve(self, amounts: Floats, penalties: Floats | None, prices: Floats) -> Indices:
        sites = np.flatnonzero(amounts)
        rows = Ragged.from_lengths(np.array([len(sites)]), sites)
        penalties = None if penalties is None else penalties[sites]
        demand = Demand(self._demand.labels, rows, amounts[sites], penalties)
        costs = Costs(prices, None, np.ones(1), np.ones(1))
        return self._solve_one(self._kind.with_scenarios(demand, costs))


def common_inflation(problem: Problem) -> Floats | None:
    """Each scenario's factor, if prices are all that it pays and they rise in proportion."""
    kind, internals = kind_of(problem), Internals(problem)
    if not kind.is_built_in or kind.amounts is not None or internals.has_penalties:
        return None
    return find_inflation(internals.costs, np.arange(problem.n_resources, dtype=np.int32))


def _mean_prices(costs: Costs) -> Floats:
    """Infinite if some scenario lacks what is on sale now. Else the mean where it is on sale."""
    weights = working_weights(costs.probabilities)
    if costs.matrix is None:
        assert costs.inflation is not None
        return costs.first_stage * float((weights * costs.inflation).sum())
    total, offered = np.zeros((2, len(costs.first_stage)))
    is_missed = np.zeros(len(total), np.bool_)
    step = max(1, SLICE // len(total))
    for start in range(0, len(weights), step):
        prices, shares = costs.matrix[start : start + step], weights[start : start + step, None]
        on_sale = prices < np.inf
        total += (shares * np.where(on_sale, prices, 0.0)).sum(axis=0)
        offered += (shares * on_sale).sum(axis=0)
        is_missed |= ~on_sale.all(axis=0)
    has_mean = (offered > 0) & ~(is_missed & (costs.first_stage < np.inf))
    means = np.full(len(total), np.inf)
    means[has_mean] = total[has_mean] / offered[has_mean]
    return means
