"""The default method under connected, budget and risk, against enumeration and a MILP."""

import itertools

import numpy as np
import pytest
from support import planning
from support.search import tuned

import evfw
from evfw.generate.towns import town_problem
from evfw.search.auto.settings import Settings

CASES = planning.planning_cases()


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("name", "problem", "options", "best"), CASES, ids=[c[0] for c in CASES])
def test_planning_cases_reach_their_optimum(name, problem, options, best, method):
    result = evfw.solve(problem, method=method, **options)
    planning.check_result(problem, result, **options)
    assert result.lower_bound <= best + 1e-6
    assert result.objective == pytest.approx(best, abs=1e-6)


COMBINATIONS = [(kind, names) for kind in planning.KINDS for names in planning.option_sets(kind)]
BRIEF = tuned(moves={"most_batches": 6})


@pytest.mark.parametrize(("kind", "names"), COMBINATIONS, ids=str)
def test_plans_keep_to_the_rules_and_bounds_stay_below_the_enumerated_optimum(kind, names):
    excesses = []
    for seed in range(6):
        problem = planning.random_problem(kind, seed)
        options = planning.random_options(problem, seed, names + ("require", "forbid") * (seed % 2))
        result = evfw.solve(problem, params=BRIEF, **options)
        best = planning.optimum(problem, **options)
        planning.check_result(problem, result, **options)
        assert result.lower_bound <= best * (1 + 1e-12)
        assert all(a.cost >= b.cost for a, b in itertools.pairwise(result.history))
        excesses.append(result.objective / best - 1 if best else result.objective)
    assert np.mean(excesses) < 0.01


def small_town(**options):
    return town_problem(150, 30, 12, stratified=False, seed=1, **options)


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_a_plan_that_is_cut_short_keeps_to_the_rules(steps):
    problem, seen = small_town(), []
    options = {"connected": True, "budget": 0.1 * problem.first_stage_costs.sum()}
    result = evfw.solve(problem, callback=lambda s: seen.append(s) or len(seen) == steps, **options)
    assert result.plan.first_stage
    planning.check_result(problem, result, **options)


@pytest.mark.parametrize(
    "options", [{"connected": True}, {"budget": 40_000}, {"risk": evfw.CVaR(0.7)}], ids=str
)
def test_threads_change_nothing(options):
    one, two = (evfw.solve(small_town(), threads=n, params=BRIEF, **options) for n in (1, 2))
    assert (one.plan, one.lower_bound) == (two.plan, two.lower_bound)


def test_an_initial_result_under_the_same_rules_is_never_made_worse():
    problem, options = small_town(), {"connected": True, "budget": 40_000, "risk": evfw.CVaR(0.5)}
    first = evfw.solve(problem, params=BRIEF, **options)
    again = evfw.solve(problem, initial=first, time_limit=0, **options)
    assert again.objective <= first.objective * (1 + 1e-12)


def test_an_initial_plan_that_breaks_the_rules_is_not_returned():
    problem = small_town()
    free = evfw.solve(problem, gap=0.1)
    budget = problem.first_stage_costs[free.plan.first_stage].sum() / 2
    result = evfw.solve(problem, initial=free, budget=budget, time_limit=0)
    planning.check_result(problem, result, budget=budget)


def test_merged_chains_leave_the_bound_true_for_plans_that_buy_part_of_one():
    problem = evfw.SteinerProblem(
        [(0, 1), (1, 2), (2, 3)], [4, 3, 5], None, [[3]], inflation=3, sources=[0]
    )
    result = evfw.solve(problem, budget=7, connected=True, params=Settings(whole_chains_from=0))
    assert result.lower_bound <= 7 + 3 * 5 < result.cost
    assert evfw.solve(problem, budget=7, connected=True).cost == 7 + 3 * 5


def test_a_budget_applies_to_a_problem_of_your_own():
    problem = evfw.CustomProblem(lambda s, costs: [0, 1, 2], [5, 4, 3], None, [1], inflation=2)
    assert evfw.solve(problem, budget=7).plan.first_stage == [1, 2]


def test_a_budget_is_met_by_a_sum_that_rounds_above_it():
    problem = evfw.SetCoverProblem([[0], [1]], [0.1, 0.2], None, [[0, 1]], inflation=2)
    assert evfw.solve(problem, budget=0.3).plan.first_stage == [0, 1]
    assert evfw.solve(problem, budget=0.3, require=[0, 1]).plan.first_stage == [0, 1]
