"""Random networks to draw scenarios on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Ragged
from evfw.common import limits
from evfw.common.options import check_integer
from evfw.generate.seeds import seeded_generator
from evfw.problems.costs import check_costs
from evfw.problems.network import Network
from evfw.problems.steiner import SteinerData, SteinerProblem

_NODE_SPACING = 100
_BYTES_PER_EDGE = 200


def geometric(n_nodes: int, n_edges: int | None = None, *, seed: int = 0) -> SteinerProblem:
    """Random points in a square, joined by their shortest spanning tree and the closest pairs.

    Nodes count from 0. An edge costs its length, rounded up. There are three edges per node by
    default. The problem has one scenario, in which every node is a terminal.

    Examples
    --------
    >>> import evfw
    >>> evfw.generate.geometric(100, 250)
    <SteinerProblem: 250 resources, 1 scenario...>
    """
    from scipy.spatial import KDTree

    n_nodes = check_integer("n_nodes", n_nodes, 3, limits.MAX_NODES)
    most = min(n_nodes * (n_nodes - 1) // 2, limits.MAX_RESOURCES)
    wanted = min(3 * n_nodes, most) if n_edges is None else n_edges
    wanted = check_integer("n_edges", wanted, n_nodes - 1, most)
    limits.check_memory(_BYTES_PER_EDGE * (wanted + 5 * n_nodes), "the graph")
    side = _NODE_SPACING * math.sqrt(n_nodes)
    points = seeded_generator(seed).random((n_nodes, 2)) * side

    index, radius = KDTree(points), side * math.sqrt(wanted) / n_nodes
    while len(close := index.query_pairs(radius, output_type="ndarray")) < wanted:
        radius *= 1.3
    close = close[np.argsort(_lengths(points, close), kind="stable")]
    # A pair as one number, lower node first. The tree's pairs lead, so that all are kept.
    keys = np.concatenate([_spanning_tree(points), close]).astype(np.int64) @ [n_nodes, 1]
    first_seen = np.sort(np.unique(keys, return_index=True)[1])
    pairs = np.column_stack(np.divmod(np.sort(keys[first_seen[:wanted]]), n_nodes))
    return _spanning_problem(points, pairs, np.ceil(_lengths(points, pairs)))


def grid(rows: int, columns: int, *, seed: int = 0) -> SteinerProblem:
    """A rectangular grid whose edges cost a random whole number from 10 to 100.

    Nodes count from 0, row by row. The problem has one scenario, in which every node is a terminal.

    Examples
    --------
    >>> import evfw
    >>> evfw.generate.grid(2, 2).edges
    ((0, 1), (2, 3), (0, 2), (1, 3))
    """
    rows, columns = check_integer("rows", rows, 1), check_integer("columns", columns, 1)
    limits.check_count(2 * rows * columns - rows - columns, limits.MAX_RESOURCES, "edges")
    limits.check_memory(_BYTES_PER_EDGE * 2 * rows * columns, "the graph")
    node = np.arange(rows * columns).reshape(rows, columns)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    points = np.column_stack([node.ravel() % columns, node.ravel() // columns]).astype(np.float64)
    costs = seeded_generator(seed).integers(10, 100, len(tails), endpoint=True).astype(np.float64)
    return _spanning_problem(points, np.column_stack([tails, heads]), costs)


def _lengths(points: Floats, pairs: NDArray[Any]) -> Floats:
    lengths: Floats = np.sqrt(np.square(points[pairs[:, 0]] - points[pairs[:, 1]]).sum(axis=1))
    return lengths


def _spanning_tree(points: Floats) -> NDArray[Any]:
    """The Euclidean minimum spanning tree, which lies within the Delaunay triangulation."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    pairs = np.column_stack([np.repeat(np.arange(len(points)), np.diff(starts)), neighbours])
    tree = minimum_spanning_tree(csr_matrix((_lengths(points, pairs), neighbours, starts)))
    return np.sort(np.column_stack(tree.nonzero()), axis=1)


def _spanning_problem(points: Floats, pairs: NDArray[Any], costs: Floats) -> SteinerProblem:
    tails, heads = np.ascontiguousarray(pairs.T, np.int32)
    everyone = Ragged.from_lengths(np.array([len(points)]), np.arange(len(points)))
    return SteinerData(
        Network(range(len(points)), tails, heads, points),
        everyone,
        check_costs(costs, None, 1.0, None, n_scenarios=1),
    ).build(SteinerProblem)
