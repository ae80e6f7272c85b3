"""The default method on street networks."""

import networkx as nx
import numpy as np
import pytest
from support import planning

import evfw
from evfw._core.vector.lanes import SIMD_PATHS
from evfw.generate.towns import town_problem


def rule_of_thumb(problem):
    """One tree to every site, of which an edge is dug now if waiting would cost as much."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (*ends, cost) for ends, cost in zip(problem.edges, problem.first_stage_costs, strict=True)
    )
    needs = {node: np.array([node in row for row in problem.terminals]) for node in graph}
    sites = [*problem.sources, *(node for node in graph if needs[node].any())]
    tree, total = nx.approximation.steiner_tree(graph, sites, method="mehlhorn"), 0.0
    for parent, child in reversed(list(nx.bfs_edges(tree, problem.sources[0]))):
        waiting = (problem.probabilities * problem.inflation) @ needs[child]
        total += graph.edges[parent, child]["weight"] * min(1, waiting)
        needs[parent] = needs[parent] | needs[child]
    return total


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_first_plan_is_as_good_as_the_rule_of_thumb(seed, connected):
    problem = town_problem(600, 120, 30, stratified=False, seed=seed)
    result = evfw.solve(problem, connected=connected, time_limit=0)
    planning.check_result(problem, result, connected=connected)
    assert result.cost <= rule_of_thumb(problem) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_first_stage_of_any_shape_is_no_dearer_than_a_connected_one(seed):
    problem = town_problem(300, 60, 12, stratified=False, seed=seed)
    connected = evfw.solve(problem, connected=True)
    assert connected.gap < 0.002
    assert evfw.solve(problem).cost <= connected.cost * (1 + 1e-9)


@pytest.mark.parametrize("connected", [False, True])
def test_every_instruction_set_gives_one_plan(connected, monkeypatch):
    problem, results = town_problem(200, 40, 6, stratified=False, seed=2), []
    for path in SIMD_PATHS:
        monkeypatch.setenv("EVFW_SIMD", path)
        result = evfw.solve(problem, connected=connected)
        results.append((result.plan, result.lower_bound))
    assert len(results) > 1
    assert results == results[:1] * len(results)


@pytest.mark.parametrize("connected", [False, True])
def test_the_village_is_proven(data, connected):
    result = evfw.solve(evfw.read(data / "streets/village-100s.stp.gz"), connected=connected)
    assert (result.stop_reason, result.cost) == ("optimal", pytest.approx(535602.76))
