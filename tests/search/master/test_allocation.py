"""The ledger against costs that are worked out afresh."""

import numpy as np
import pytest
from support.search import incumbent_on
from support.steiner import wide_problem

from evfw.search.auto.primal.incumbent import ONE_TRIAL


def spending_of(problem, incumbent):
    used = incumbent.draft().used
    paid = problem.probabilities[used.owners] * problem.scenario_costs[used.owners, used.items]
    return np.bincount(used.items, paid, problem.n_resources)


def cost_of(problem, incumbent):
    return np.minimum(problem.first_stage_costs, spending_of(problem, incumbent)).sum()


@pytest.mark.parametrize("seed", range(12))
def test_the_ledger_buys_what_is_cheaper_now_and_takes_only_changes_that_pay(seed):
    problem = wide_problem(seed, n_nodes=30, n_edges=60, n_scenarios=6, n_terminals=6)
    incumbent, random = incumbent_on(problem), np.random.default_rng(seed)
    first = cost_of(problem, incumbent)
    for _ in range(15):
        before = cost_of(problem, incumbent)
        rates = random.choice([0, 1, 4], (3, problem.n_resources)).astype(np.float32)
        changes = incumbent.respond(np.arange(3, dtype=np.int32), rates=rates)
        adopted = incumbent.master.adopt(changes)
        after = cost_of(problem, incumbent)
        assert after < before if adopted else after == before
        assert incumbent.cost * problem._unit == pytest.approx(after, rel=1e-9)
    assert after < first
    margin = spending_of(problem, incumbent) - problem.first_stage_costs
    assert incumbent.master.bought[margin > 1e-9].all()
    assert not incumbent.master.bought[margin < -1e-9].any()


@pytest.mark.parametrize("seed", range(4))
def test_the_forecast_is_the_spending_after_all_changes(seed):
    problem = wide_problem(seed, n_nodes=30, n_edges=60, n_scenarios=6, n_terminals=6)
    incumbent = incumbent_on(problem)
    rates = np.random.default_rng(seed).random((1, problem.n_resources), np.float32)
    changes = incumbent.respond(ONE_TRIAL, rates=rates)
    before, forecast = incumbent.cost, incumbent.master.ledger.forecast(changes, 1)[0]
    assert changes
    with incumbent.excursion(changes, incumbent.master.bought):
        assert incumbent.master.ledger.spending == pytest.approx(forecast)
    assert incumbent.cost <= before
