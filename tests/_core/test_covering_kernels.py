"""The heuristics for set cover and facility location keep the contract of `Heuristic`."""

import numpy as np
import pytest
from support import covering

import evfw
from evfw._core.heuristic import construct, improve, relax

pytestmark = pytest.mark.parametrize("kind", covering.KINDS)
SLACK = 1e-7


def small_cases(kind, count=150):
    """Scenarios with their service tables, at costs as the search would pass them."""
    for seed in range(count):
        problem = covering.random_problem(kind, seed)
        heuristic = problem._make_heuristic(1.0)
        for scenario, later in enumerate(problem.scenario_costs):
            costs = np.where(np.isfinite(later), later, 7 * problem.first_stage_costs)
            yield heuristic, scenario, costs, covering.service_table(problem, scenario)


def checked_cost(kind, table, costs, chosen, service):
    """Also checks that the solution is feasible, honestly priced, and holds nothing idle."""
    assert service == pytest.approx(covering.service(table, chosen))
    assert np.isfinite(service + costs[chosen].sum())
    for resource in chosen:
        rest = covering.service(table, chosen[chosen != resource])
        # A free facility may tie with another for the customers it serves.
        is_nearest = np.any(table[resource] == table[chosen].min(axis=0))
        may_tie = kind == "facility" and costs[resource] == 0 and is_nearest
        assert rest > service + SLACK or may_tie
    return service + costs[chosen].sum()


def test_improve_is_never_dearer_and_nearly_always_optimal(kind):
    hits = []
    for heuristic, scenario, costs, table in small_cases(kind):
        start = construct(heuristic, scenario, costs)
        before = checked_cost(kind, table, costs, *start)
        after = checked_cost(kind, table, costs, *improve(heuristic, scenario, costs, *start))
        assert after <= before + SLACK
        hits.append(after <= covering.subset_costs(table, costs).min() + SLACK)
    assert np.mean(hits) > 0.98


@pytest.mark.parametrize("factor", [3, 1e6, 1e18])
def test_improve_follows_changed_costs(kind, factor):
    rng, hits = np.random.default_rng(0), []
    for heuristic, scenario, costs, table in small_cases(kind, 60):
        chosen, service = construct(heuristic, scenario, costs)
        costs[rng.integers(len(costs))] = 0
        costs[chosen[:1]] *= factor
        after = checked_cost(
            kind, table, costs, *improve(heuristic, scenario, costs, chosen, service)
        )
        assert after <= (costs[chosen].sum() + service) * (1 + SLACK)
        hits.append(after <= covering.subset_costs(table, costs).min() * (1 + SLACK))
    assert np.mean(hits) > 0.95


@pytest.mark.parametrize("rounds", [1, 5])
def test_no_solution_is_below_the_bound_plus_its_reduced_costs(kind, rounds):
    for heuristic, scenario, costs, table in small_cases(kind):
        bound, reduced_costs, _, *solution = relax(heuristic, scenario, costs, rounds)
        checked_cost(kind, table, costs, *solution)
        assert np.all(reduced_costs >= 0)
        claims = bound + np.where(covering.subsets(len(costs)), reduced_costs, 0).sum(axis=1)
        assert np.all(claims <= covering.subset_costs(table, costs) + SLACK)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_reaches_the_linear_programme(kind, seed):
    m = 120 if kind == "cover" else 25
    problem = covering.random_problem(kind, seed, m=m, n=80, n_scenarios=1, awkward=False)
    bound = relax(problem._make_heuristic(1.0), 0, problem.first_stage_costs, rounds=30)[0]
    assert 0.998 < bound / covering.highs_optimum(problem, integral=False) <= 1 + SLACK


@pytest.mark.parametrize("call", [construct, relax])
def test_answers_do_not_depend_on_earlier_calls(kind, call):
    problem = covering.random_problem(kind, 1, m=60, n=50, n_scenarios=6, awkward=False)
    used = problem._make_heuristic(1.0)
    for scenario, costs in enumerate(problem.scenario_costs):
        fresh = problem._make_heuristic(1.0)
        answer = call(fresh, scenario, costs)
        np.testing.assert_equal(call(used, scenario, costs), answer)
        np.testing.assert_equal(
            improve(used, scenario, costs, *answer[-2:]),
            improve(problem._make_heuristic(1.0), scenario, costs, *answer[-2:]),
        )


def test_improve_leaves_the_trap_that_greedy_falls_into(kind):
    # Greedy takes the sets of 8, 4 and 2 elements; the two halves are better.
    sets = [range(8), range(8, 12), range(12, 14), range(0, 14, 2), range(1, 14, 2)]
    problem = evfw.SetCoverProblem(sets, np.ones(5), None, [range(14)], inflation=1)
    if kind == "facility":
        rates = covering.service_table(problem, 0)
        problem = evfw.FacilityLocationProblem(rates, np.ones(5), None, [[1] * 14], inflation=1)
    chosen, _ = improve(problem._make_heuristic(1.0), 0, np.ones(5), [0, 1, 2])
    assert chosen.tolist() == [3, 4]


def test_costs_over_many_orders_of_magnitude(kind):
    rng = np.random.default_rng(0)
    for heuristic, scenario, costs, table in small_cases(kind, 100):
        costs *= 10.0 ** rng.integers(-12, 19, len(costs))
        optimum = covering.subset_costs(table, costs).min()
        start = construct(heuristic, scenario, costs)
        bound, _, _, *guided = relax(heuristic, scenario, costs, 3)
        assert bound <= optimum * (1 + 1e-12)
        for chosen, service in (start, guided):
            better, new_service = improve(heuristic, scenario, costs, chosen, service)
            assert new_service == covering.service(table, better) < np.inf
            after = costs[better].sum() + new_service
            assert after <= (costs[chosen].sum() + service) * (1 + 1e-9)


def test_the_fewest_resources_are_found_when_each_need_has_few_choices(kind):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        serves = rng.permuted(np.tile(np.arange(60) < 7, (60, 1)), axis=1).T
        sets, costs = [np.flatnonzero(row) for row in serves], np.full(60, 3000.0)
        problem = evfw.SetCoverProblem(sets, costs, [costs], [range(60)])
        fewest = round(covering.highs_optimum(problem) / 3000)
        if kind == "facility":
            rates = np.where(serves, rng.integers(0, 5, serves.shape), np.inf)
            problem = evfw.FacilityLocationProblem(rates, costs, [costs], np.ones((1, 60)))
        assert len(relax(problem._make_heuristic(1.0), 0, costs, rounds=17)[3]) == fewest
