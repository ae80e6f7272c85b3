"""The default method against enumeration, HiGHS and published optima."""

import csv
from functools import partial

import numpy as np
import pytest
from support.exact import optimum, plan_cost, random_problem
from support.search import tuned
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw.search.auto import route

ENGINES = {
    "flows": tuned(),
    "cuts": tuned(),
    "subgradient": tuned(route={"flow_bytes": 0, "memory": 0}),
}


@pytest.fixture(params=ENGINES)
def solve(request, monkeypatch):
    """`evfw.solve`, held to one way of moving the multipliers."""
    monkeypatch.setattr(route, "_is_small_near_tree", lambda *_: request.param == "cuts")
    return partial(evfw.solve, params=ENGINES[request.param])


def assert_sound(problem, result, best):
    assert result.cost == pytest.approx(plan_cost(problem, result.plan), rel=1e-12)
    assert result.lower_bound <= best * (1 + 1e-12)
    assert result.cost >= best * (1 - 1e-7)
    for later in result.plan.recourse:
        assert later == sorted(set(later) - set(result.plan.first_stage))


@pytest.mark.parametrize("seed", range(30))
def test_finds_the_enumerated_optimum_with_zero_and_infinite_costs(solve, seed):
    problem = random_problem("steiner", seed)
    result, best = solve(problem, seed=seed), optimum(problem)
    assert_sound(problem, result, best)
    assert result.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(16))
def test_matches_highs_outside_the_benchmark_regime(solve, seed):
    problem = wide_problem(seed, n_scenarios=(1, 3, 5, 6)[seed // 4])
    result, best = solve(problem), milp_optimum(problem)
    assert_sound(problem, result, best * (1 + 1e-8))
    assert result.cost <= best * 1.001
    assert result.lower_bound >= 0.97 * milp_optimum(problem, integral=False)


@pytest.mark.parametrize("n_scenarios", [1, 5, 36])
def test_the_plan_does_not_depend_on_threads(solve, n_scenarios):
    problem = wide_problem(2, n_nodes=60, n_edges=120, n_scenarios=n_scenarios, n_terminals=9)
    one, *more = (solve(problem, threads=threads, seed=3) for threads in (1, 2, 3))
    for other in more:
        assert (other.plan, other.cost, other.lower_bound) == (one.plan, one.cost, one.lower_bound)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("scale", [1e-9, 1e12])
@pytest.mark.parametrize("seed", range(6))
def test_scaling_costs_changes_only_the_scale(seed, scale, method):
    size = {"n_nodes": 30, "n_edges": 60, "n_terminals": 6}
    plain = evfw.solve(wide_problem(seed, **size), method=method)
    scaled = evfw.solve(wide_problem(seed, **size, scale=scale), method=method)
    assert scaled.plan == plain.plan
    assert scaled.cost == pytest.approx(plain.cost * scale, rel=1e-12, abs=0)
    assert scaled.gap == pytest.approx(plain.gap, abs=1e-12)


@pytest.mark.parametrize("huge", [1e9, 1e30, 1e200])
def test_a_prohibitive_cost_does_not_blur_the_others(solve, huge):
    plain = wide_problem(6)
    problem = evfw.SteinerProblem(
        [*plain.edges, (0, 5)],
        [*plain.first_stage_costs, huge],
        np.c_[plain.scenario_costs, np.full(plain.n_scenarios, huge)],
        plain.terminals,
        plain.probabilities,
    )
    result, best = solve(problem), milp_optimum(plain)
    assert result.cost == pytest.approx(best)
    assert 0.97 * best <= result.lower_bound <= best * (1 + 1e-8)


def test_an_impossible_scenario_still_gets_a_good_recourse():
    edges = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 3), (0, 4)]
    costs = [7, 7, 4, 4, 4, 1]
    problem = evfw.SteinerProblem(edges, costs, None, [[0, 4], [0, 1, 2]], [1, 0], inflation=2)
    result = evfw.solve(problem)
    assert result.cost == 1
    assert result.plan == evfw.Plan([5], [[], [2, 3, 4]])


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(12))
def test_edges_on_sale_in_only_some_scenarios_and_never_now(seed, method):
    plain = random_problem("steiner", 3 * seed)
    later = np.array(plain.scenario_costs)
    later[np.arange(9) % 4, np.arange(9)] = np.inf
    later[:, :5] = np.where(np.arange(4)[:, None] == 3, np.inf, 7 + later[:, :5].clip(max=50))
    problem = evfw.SteinerProblem(
        plain.edges, np.full(9, np.inf), later, [*plain.terminals[:3], []], plain.probabilities
    )
    result = evfw.solve(problem, method=method)
    assert_sound(problem, result, optimum(problem))


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_huge_costs_in_an_impossible_scenario_count_for_nothing(method):
    problem = evfw.SteinerProblem(
        [(0, 1), (1, 2)], [3, 5], [[2, 9], [9, 1e30]], [[0, 1], [1, 2]], [1, 0]
    )
    result = evfw.solve(problem, method=method)
    assert (result.cost, result.plan.first_stage, result.stop_reason) == (2, [], "optimal")


@pytest.mark.parametrize("chance", [1e-2, 1e-5])
def test_a_rare_and_dear_scenario_does_not_spoil_the_bound(solve, chance):
    plain = wide_problem(4)
    chances, inflation = [chance, *[(1 - chance) / 3] * 3], np.array([1 / chance, 1.2, 1.2, 1.2])
    later = np.outer(inflation, plain.first_stage_costs)
    problem = evfw.SteinerProblem(
        plain.edges, plain.first_stage_costs, later, plain.terminals, chances
    )
    assert solve(problem).lower_bound >= 0.98 * milp_optimum(problem, integral=False)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("edit", [-1, np.nan])
@pytest.mark.filterwarnings("ignore::evfw.errors.BoundWarning")
def test_a_mapped_matrix_that_changes_later_cannot_crash_the_core(tmp_path, edit, method):
    plain = wide_problem(1)
    mapped = np.memmap(tmp_path / "costs", float, "w+", shape=plain.scenario_costs.shape)
    mapped[:] = plain.scenario_costs
    problem = evfw.SteinerProblem(plain.edges, plain.first_stage_costs, mapped, plain.terminals)
    mapped[:] = edit
    assert plan_cost(plain, evfw.solve(problem, method=method).plan) < np.inf


def test_whole_costs_round_the_bound_up_to_a_proof():
    problem = evfw.SetCoverProblem(
        [(0, 1), (1, 2), (0, 2)], [1, 1, 1], None, [range(3)], inflation=1
    )
    result = evfw.solve(problem)
    assert (result.cost, result.lower_bound, result.stop_reason) == (2, 2, "optimal")


def test_spare_time_goes_into_the_bound():
    problem = wide_problem(6, n_nodes=80, n_edges=170, n_scenarios=8, n_terminals=12)
    alone = evfw.solve(problem)
    assert alone.stop_reason == "converged"
    longer = evfw.solve(problem, time_limit=600, gap=0.99 * alone.gap)
    assert longer.stop_reason in ("gap", "optimal")
    assert longer.cost <= alone.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    "name", ["K100-5s", "K100.5-20s", "P100-20s", "lin04-5s", "wrp3-11-5s", "K100.10-100s"]
)
def test_reaches_optima_proven_by_a_milp(data, name):
    with (data / "sstp/reference.csv").open() as file:
        best = next(float(r["best_cost"]) for r in csv.DictReader(file) if r["instance"] == name)
    result = evfw.solve(evfw.read(data / f"sstp/{name}.stp.gz"))
    assert result.lower_bound <= best + 1e-4
    assert result.cost <= best * 1.0005
    assert result.gap <= 0.003


@pytest.mark.parametrize("seed", range(5))
def test_settles_a_near_tie_between_two_purchases(data, seed):
    result = evfw.solve(evfw.read(data / "sstp/K100.2-5s.stp.gz"), seed=seed)
    assert result.cost == pytest.approx(116034.2166, abs=1e-4)


def test_reaches_published_steiner_optima(data):
    with (data / "steinlib/optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"][0] in "bi"]
    for row in rows:
        result = evfw.solve(evfw.read(data / "steinlib" / row["file"]))
        assert result.lower_bound <= float(row["optimum"]) == result.cost
    assert len(rows) > 20
