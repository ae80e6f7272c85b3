"""Dijkstra, Prim and MST-approx against SciPy and enumeration."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csgraph
from support.paper import connects, mst_approx, random_edges

from evfw._core.dijkstra import Voronoi
from evfw._core.graph import Graph
from evfw._core.heuristic import construct
from evfw._core.mst import Prim
from evfw._core.steiner.mst_approx import MstApprox

COSTS = {
    "distinct": lambda random, count: random.uniform(1, 10, count),
    "zeros and ties": lambda random, count: random.integers(0, 3, count).astype(float),
    "wide": lambda random, count: 10 ** random.uniform(-60, 60, count),
    "absorbed": lambda random, count: random.choice([1e-17, 3e-17, 1.0, 1.01], count),
}


def graph_of(n_nodes, edges):
    return Graph(n_nodes, *np.ascontiguousarray(np.transpose(edges), np.int32))


def scipy_graph(n_nodes, edges, costs):
    dense = np.full((n_nodes, n_nodes), np.inf)
    np.minimum.at(dense, tuple(np.sort(edges).T), costs)
    return csgraph.csgraph_from_dense(dense, null_value=np.inf)


def tree_of(n_nodes, edges, costs, terminals):
    starts = np.array([0, len(terminals)], np.int64)
    heuristic = MstApprox(graph_of(n_nodes, edges), starts, np.array(terminals, np.int32))
    return construct(heuristic, 0, np.array(costs, float))[0].tolist()


@pytest.mark.parametrize("kind", COSTS)
def test_distances_match_scipy(kind):
    random = np.random.default_rng(0)
    edges = random_edges(random, 60, 150)
    voronoi = Voronoi(graph_of(62, edges))
    for _ in range(20):
        costs = np.where(random.random(150) < 0.2, np.inf, COSTS[kind](random, 150))
        sources = random.permutation(62)[: random.integers(1, 8)].astype(np.int32)
        truth = csgraph.dijkstra(scipy_graph(62, edges, costs), False, sources, min_only=True)
        assert voronoi.distances(sources, costs).tolist() == truth.tolist()


def test_distances_that_all_share_a_bucket():
    # Behind one dear edge the buckets order nothing, so the search has to fall back on its heap.
    random = np.random.default_rng(0)
    edges = [(0, 1), *combinations(range(1, 80), 2)]
    voronoi = Voronoi(graph_of(80, edges))
    for first in (1e6, 1.0, 1e6):
        costs = np.append(first, random.random(len(edges) - 1) ** 4)
        truth = csgraph.dijkstra(scipy_graph(80, edges, costs), False, 0)
        assert voronoi.distances(np.zeros(1, np.int32), costs).tolist() == truth.tolist()


@pytest.mark.parametrize("kind", ["distinct", "zeros and ties"])
@pytest.mark.parametrize("seed", range(5))
def test_spanning_tree_matches_scipy(kind, seed):
    random = np.random.default_rng(seed)
    edges, costs = random_edges(random, 40, 120), COSTS[kind](random, 120)
    tree = Prim(Voronoi(graph_of(40, edges))).tree(costs)
    # SciPy leaves out edges of cost 0, and a shift changes no tree.
    truth = csgraph.minimum_spanning_tree(scipy_graph(40, edges, costs + 1)).sum() - 39
    assert len(tree) == 39
    assert connects(edges.tolist(), tree, range(40))
    assert costs[tree].sum() == pytest.approx(truth)


@pytest.mark.parametrize("kind", COSTS)
def test_the_tree_is_that_of_the_distance_graph(kind):
    random = np.random.default_rng(1)
    for _ in range(30):
        edges, costs = random_edges(random, 25, 50).tolist(), COSTS[kind](random, 50)
        terminals = random.permutation(25)[: random.integers(2, 9)].tolist()
        tree = tree_of(25, edges, costs, terminals)
        truth, length = mst_approx(edges, costs, terminals)
        degrees = Counter(node for edge in tree for node in edges[edge])
        assert connects(edges, tree, terminals)
        assert len(tree) == len(degrees) - 1
        assert {node for node, degree in degrees.items() if degree == 1} <= set(terminals)
        assert costs[tree].sum() <= length * (1 + 1e-12)
        if kind == "distinct":
            assert set(tree) == truth


@pytest.mark.parametrize("seed", range(10))
def test_the_tree_keeps_its_guarantee(seed):
    random = np.random.default_rng(seed)
    edges, costs = random_edges(random, 6, 9).tolist(), COSTS["zeros and ties"](random, 9)
    terminals = random.permutation(6)[: 2 + seed % 3].tolist()
    optimum = min(
        costs[list(subset)].sum()
        for size in range(6)
        for subset in combinations(range(9), size)
        if connects(edges, subset, terminals)
    )
    cost = costs[tree_of(6, edges, costs, terminals)].sum()
    assert optimum <= cost <= (2 - 2 / len(terminals)) * optimum + 1e-12


@pytest.mark.parametrize(("terminals", "tree"), [([], []), ([1], []), ([0, 2], [1, 3])])
def test_few_terminals_parallel_edges_and_infinite_costs(terminals, tree):
    edges = [(0, 1), (1, 0), (0, 2), (1, 2), (2, 3), (1, 1)]
    assert tree_of(4, edges, [5, 4, np.inf, 0, np.inf, 0], terminals) == tree
