"""On a comb of streets, which is a tree, the true expected cost of any plan has a formula."""

import networkx
import numpy as np
import pytest
from support.layers import layer, network

import evfw
from evfw import gis

TAKE_UP, INFLATION = 0.2, 2


@pytest.fixture(scope="module")
def comb():
    teeth = [[(x, 0), (x, 120)] for x in range(100, 900, 100)]
    sites = [(x + 5, y) for x in range(100, 900, 100) for y in range(20, 121, 20)]
    return network([[(0, 0), (800, 0)], *teeth], layer(sites))


def plan(comb, **options):
    return gis.plan(comb, take_up=TAKE_UP, inflation=INFLATION, n_scenarios=5, n_fresh=5, **options)


def true_cost(comb, first_stage):
    segments, total = comb.segments, 0.0
    graph, sites = networkx.from_pandas_edgelist(segments, "from", "to"), set(comb.sites["node"])
    for edge, (one, other, cost) in enumerate(segments[["from", "to", "cost"]].to_numpy()):
        rest = networkx.restricted_view(graph, [], [(one, other)])
        n_beyond = len(sites - networkx.node_connected_component(rest, "plant 1"))
        total += cost * (1 if edge in first_stage else INFLATION * (1 - (1 - TAKE_UP) ** n_beyond))
    return total


def test_the_plan_is_better_in_truth_and_its_figures_are_its_own(comb, tmp_path):
    study = plan(comb, checkpoint=tmp_path / "plan.json")
    result, problem = study.result, study.problem
    searched = evfw.solve(problem, connected=True)
    assert true_cost(comb, result.plan.first_stage) < true_cost(comb, searched.plan.first_stage)
    now = problem.first_stage_costs
    later = INFLATION * np.mean([now[row].sum() for row in result.plan.recourse])
    assert result.cost == pytest.approx(now[result.plan.first_stage].sum() + later)
    assert result.lower_bound == searched.lower_bound < result.cost == result.history[-1].cost
    assert (searched.stop_reason, result.stop_reason) == ("optimal", "converged")
    assert evfw.Result.load(tmp_path / "plan.json").plan == result.plan == plan(comb).result.plan


def test_the_rules_hold_for_it(comb):
    free = plan(comb).result.plan.first_stage
    drop = int(np.flatnonzero(comb.segments["kind"] == "drop")[0])
    budget = 0.8 * comb.segments["cost"][free].sum()
    results = [
        plan(comb, **rule).result
        for rule in ({"budget": budget}, {"forbid": iter(free[-1:])}, {"require": iter([drop])})
    ]
    assert comb.segments["cost"][results[0].plan.first_stage].sum() <= budget
    assert free[-1] not in results[1].plan.first_stage
    assert drop in results[2].plan.first_stage
    assert all(result.history[-1].name == "more scenarios" for result in results[1:])


def test_its_objective_under_risk_is_the_tail_of_the_planning_scenarios(comb):
    study = plan(comb, risk=evfw.CVaR(0.8, weight=0.5))
    costs = evfw.evaluate(study.problem, study.result, baselines=False).costs
    assert study.result.history[-1].name == "more scenarios"
    assert study.result.objective == pytest.approx((costs.mean() + costs.max()) / 2)


def test_the_search_keeps_its_plan_where_that_was_promised(comb):
    problem = comb.problem(take_up=TAKE_UP, inflation=INFLATION, n_scenarios=5)
    searched = evfw.solve(problem, connected=True)
    for options in ({"gap": 1e-6}, {"initial": searched}, {"method": "exact"}):
        assert plan(comb, **options).result.cost == pytest.approx(searched.cost)
    names = []
    plan(comb, time_limit=0, callback=lambda step: names.append(step.name))
    assert "more scenarios" not in names
