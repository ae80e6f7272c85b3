"""Steiner problems from networkx graphs and SciPy matrices."""

import numpy as np
import pytest
from scipy import sparse

from evfw import InputError, SteinerProblem

nx = pytest.importorskip("networkx")


def streets(kind=nx.MultiGraph):
    graph = kind()
    graph.add_edge("a", (0, 1), km=3, dry=4, wet=5, later=[4, 5])
    graph.add_edge("a", (0, 1), km=0, dry=1, wet=2, later=[1, 2])
    graph.add_node("island", pos=(1, 2), site=(3, 4))
    return graph


@pytest.mark.parametrize("later", ["later", ["dry", "wet"], [[4, 1], [5, 2]]])
def test_a_multigraph_with_an_isolated_node(later):
    terminals = [["a", (0, 1)], ["island"]]
    problem = SteinerProblem.from_networkx(streets(), terminals, cost="km", scenario_costs=later)
    assert problem.edges == (("a", (0, 1)),) * 2
    assert problem.first_stage_costs.tolist() == [3, 0]
    assert problem.scenario_costs.tolist() == [[4, 1], [5, 2]]
    assert problem.positions == {"island": (1, 2)}


def test_an_edge_view_is_a_list_of_edges():
    edges = nx.path_graph(3).edges
    assert SteinerProblem(edges, [1, 1], None, [[0]], inflation=1).edges == tuple(edges)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (streets(), {}, "has no attribute 'weight'; it has 'km'"),
        (streets(), {"cost": "later"}, "not a number"),
        (streets(), {"cost": "km", "positions": "xy"}, "no node has the attribute 'xy'"),
        (streets(nx.DiGraph), {"cost": "km"}, "directed"),
        (nx.empty_graph("a"), {}, "no edges"),
        ({"a": "b"}, {}, "expected a networkx graph"),
    ],
)
def test_faults_in_graphs(graph, options, message):
    with pytest.raises(InputError, match=message):
        SteinerProblem.from_networkx(graph, [["a"]], inflation=2, **options)


def matrix(entries):
    rows, columns, costs = np.array(entries, np.int64).T
    return sparse.coo_array((costs, (rows, columns)), shape=(4, 4))


ONCE = [(2, 1, 0), (0, 1, 5), (2, 2, 7)]


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil"])
@pytest.mark.parametrize("entries", [ONCE, [*ONCE, (1, 2, 0), (1, 0, 5)]])
def test_stored_zeros_are_edges(layout, entries):
    now = matrix(entries).asformat(layout)
    later = [matrix([(i, j, 2 * cost) for i, j, cost in ONCE])]
    problem = SteinerProblem.from_sparse(now, [[0, 2]], scenario_costs=later)
    assert problem.edges == ((0, 1), (1, 2), (2, 2))
    assert problem.first_stage_costs.tolist() == [5, 0, 7]
    assert problem.scenario_costs.tolist() == [[10, 0, 14]]
    assert now.nnz == len(entries)


def test_the_padding_of_blocks_is_no_edge():
    blocks = matrix([(0, 1, 5)]).tobsr(blocksize=(2, 2))
    assert SteinerProblem.from_sparse(blocks, [[3]], inflation=2).edges == ((0, 1),)


@pytest.mark.parametrize(
    ("now", "message"),
    [
        (matrix([(0, 1, 5), (1, 0, 6)]), r"directed: its entries \[0, 1\] and \[1, 0\] differ"),
        (matrix([*ONCE, (1, 0, 5)]), r"directed: its entries \[1, 2\]"),
        (matrix(ONCE[:2]), "scenario 0 must store the same edges"),
        (sparse.coo_array((2, 3)), "square"),
        (np.eye(4), "SciPy sparse matrix"),
    ],
)
def test_faults_in_matrices(now, message):
    with pytest.raises(InputError, match=message):
        SteinerProblem.from_sparse(now, [[0]], scenario_costs=[matrix(ONCE)])
