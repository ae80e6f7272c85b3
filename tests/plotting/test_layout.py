import numpy as np
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

import evfw
from evfw.plotting.layout import node_positions


def network(edges, positions=None):
    return evfw.SteinerProblem(
        edges, np.ones(len(edges)), None, [[]], inflation=1, positions=positions
    )


def test_a_grid_is_laid_out_as_a_grid():
    grid = evfw.generate.grid(15, 25)
    truth = [grid.positions[node] for node in grid.nodes]
    assert procrustes(truth, node_positions(network(grid.edges)))[2] < 0.01


def test_given_positions_are_kept_and_the_rest_fit_in():
    grid = evfw.generate.grid(8, 8)
    truth = np.array([grid.positions[node] for node in grid.nodes]) * [100, -100] + 5e6
    found = node_positions(network(grid.edges, dict(zip(range(0, 64, 3), truth[::3], strict=True))))
    assert np.array_equal(found[::3], truth[::3])
    assert np.abs(found - truth).max() < 50


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 0)],
        [(0, 1)],
        [(0, 1), (1, 2)],
        [(0, 1), (1, 0), (2, 2), (3, 4)],
        [(0, leaf) for leaf in range(1, 60)],
    ],
)
@pytest.mark.parametrize("positions", [None, {0: (3, 4)}])
def test_no_two_nodes_share_a_spot(edges, positions):
    found = node_positions(network(edges, positions))
    assert np.isfinite(found).all()
    assert (pdist(found) > 1e-4).all()
