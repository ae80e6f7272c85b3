"""Evaluation on reduced scenarios, against the MILP of each and a check of its own."""

import networkx
import numpy as np
import pytest
from support.steiner import milp_optimum

import evfw
from evfw.presolve import each_scenario


@pytest.fixture(autouse=True)
def _any_size(monkeypatch):
    monkeypatch.setattr(each_scenario, "_LEAST_EDGES", 0)
    monkeypatch.setattr(each_scenario, "_MOST_EDGES_PER_NODE", np.inf)


def sparse_network(seed):
    """A tree with further edges, some parallel or loops, at prices that often tie."""
    rng = np.random.default_rng(seed)
    edges = [(int(rng.integers(max(0, node - 4), node)), node) for node in range(1, 24)]
    edges += map(tuple, rng.integers(0, 24, (seed % 4 * 6, 2)).tolist())
    now = rng.integers(0, 9, len(edges)).astype(float)
    later = now * rng.integers(1, 4, (3, len(edges)))
    terminals = [rng.choice(24, size, replace=False).tolist() for size in (1, 5, 11)]
    bought = np.flatnonzero(rng.random(len(edges)) < (0, 0.3, 0.3, 0, 1)[seed % 5])
    return evfw.SteinerProblem(edges, now, later, terminals), bought


@pytest.mark.parametrize("seed", range(40))
def test_the_recourse_is_the_best_one_and_the_bound_holds(seed):
    problem, bought = sparse_network(seed)
    found = evfw.evaluate(problem, bought, baselines=False)
    best = []
    for terminals, prices, added in zip(
        problem.terminals, problem.scenario_costs.copy(), found.plan.recourse, strict=True
    ):
        graph = networkx.Graph([problem.edges[edge] for edge in [*bought, *added]])
        graph.add_nodes_from(terminals)
        assert set(terminals) <= networkx.node_connected_component(graph, terminals[0])
        prices[bought] = 0.0
        alone = evfw.SteinerProblem(problem.edges, prices, [prices], [terminals])
        best.append(found.first_stage_cost + (milp_optimum(alone) if len(terminals) > 1 else 0))
    assert found.costs == pytest.approx(best)
    assert 0.95 * np.mean(best) <= found.lower_bound <= np.mean(best) + 1e-6


def test_threads_change_nothing_and_no_time_still_serves_all():
    problem = evfw.generate.scenarios(evfw.generate.grid(12, 12), 40, root=0, seed=1)
    one, two = (evfw.evaluate(problem, [0, 5], baselines=False, threads=n) for n in (1, 2))
    assert (one.plan, one.lower_bound) == (two.plan, two.lower_bound)
    hurried = evfw.evaluate(problem, [0, 5], time_limit=0)
    assert (hurried.costs >= one.costs - 1e-9).all()
    assert hurried.lower_bound <= one.mean < hurried.mean
