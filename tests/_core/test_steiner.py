"""Tree search and dual ascent against enumeration, with zero costs, ties and parallel edges."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support.paper import connects, random_edges, shortest_paths

import evfw
from evfw._core.heuristic import construct, improve, relax


def case(seed, n_nodes, n_edges, n_terminals):
    random = np.random.default_rng(seed)
    edges = random_edges(random, n_nodes, n_edges).tolist()
    costs = random.integers(0, 4, n_edges) * 1.0 if seed % 2 else random.uniform(1, 10, n_edges)
    terminals = random.permutation(n_nodes)[:n_terminals].tolist()
    problem = evfw.SteinerProblem(edges, costs, None, [terminals], inflation=1)
    return problem._make_heuristic(1.0), edges, costs, terminals, random


def is_minimal_tree(edges, chosen, terminals):
    degrees = Counter(node for edge in chosen for node in edges[edge])
    leaves = {node for node, degree in degrees.items() if degree == 1}
    is_tree = len(chosen) == len(degrees) - 1 and connects(edges, chosen, list(degrees))
    return is_tree and leaves <= set(terminals) <= set(degrees)


def key_paths(edges, chosen, terminals):
    degrees = Counter(node for edge in chosen for node in edges[edge])
    paths = [{edge} for edge in chosen]
    for node, degree in degrees.items():
        if degree == 2 and node not in terminals:
            meeting = [path for path in paths if any(node in edges[edge] for edge in path)]
            paths = [path for path in paths if path not in meeting] + [set().union(*meeting)]
    return paths


@pytest.mark.parametrize("seed", range(60))
def test_improve_leaves_no_key_path_that_has_a_shorter_way_around(seed):
    heuristic, edges, costs, terminals, random = case(seed, 30, 55, 2 + seed % 8)
    start, _ = construct(heuristic, 0, random.uniform(0, 1, len(edges)))
    tree, _ = improve(heuristic, 0, costs, start, seed=seed)

    assert is_minimal_tree(edges, tree, terminals)
    assert costs[tree].sum() <= costs[start].sum()
    for path in key_paths(edges, tree, terminals):
        rest_is_free = costs.copy()
        rest_is_free[[edge for edge in tree if edge not in path]] = 0
        ways = shortest_paths(edges, rest_is_free, terminals[0])
        assert max(ways[node][0] for node in terminals) >= costs[list(path)].sum() - 1e-7


def test_improve_finds_a_hub_that_no_single_exchange_does():
    edges = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 3)]
    costs = np.array([7.0, 7, 4, 3.9, 4])
    problem = evfw.SteinerProblem(edges, costs, None, [[0, 1, 2]], inflation=1)
    assert improve(problem._make_heuristic(1.0), 0, costs, [0, 1])[0].tolist() == [2, 3, 4]


def test_improve_drops_a_hub_whose_spokes_pay_only_together():
    edges = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 3)]
    costs = np.array([5.0, 5, 4, 4, 4])
    problem = evfw.SteinerProblem(edges, costs, None, [[0, 1, 2]], inflation=1)
    assert improve(problem._make_heuristic(1.0), 0, costs, [2, 3, 4])[0].tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(40))
def test_no_tree_undercuts_the_bound_with_its_reduced_costs_or_penalties(seed):
    heuristic, edges, costs, terminals, _ = case(seed, 7, 12, 2 + seed % 4)
    bound, reduced_costs, penalties, guide, _ = relax(heuristic, 0, costs, seed=seed)

    assert is_minimal_tree(edges, guide, terminals)
    trees = [
        list(chosen)
        for size in range(1, 7)
        for chosen in combinations(range(len(edges)), size)
        if is_minimal_tree(edges, chosen, terminals)
    ]
    assert bound >= 0.75 * min(costs[tree].sum() for tree in trees)
    for tree in trees:
        floor = bound + max(reduced_costs[tree].sum(), penalties[tree].max())
        assert costs[tree].sum() >= floor - 1e-9
