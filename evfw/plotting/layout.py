"""Positions for nodes that have none.

Pivot MDS (Brandes and Pich, 2006) gives the overall shape, and sparse stress majorisation
(Ortmann, Klimenta and Brandes, 2016) the detail. Both take time in proportion to the nodes, since
each node keeps its distance only to its neighbours and to a few pivots. Points are complex numbers.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Mask
from evfw.problems.connectivity import components
from evfw.problems.steiner import SteinerData, SteinerProblem

Points: TypeAlias = NDArray[np.complex64]

_PIVOTS = range(16, 200)
_PIVOT_PAIRS = 600_000
_SWEEPS = 120
# In median edge lengths. A free edge must still be seen, and a dear one not fill the page.
_SHORTEST, _LONGEST = 0.3, 6.0


def node_positions(problem: SteinerProblem) -> Floats:
    """(x, y) for each node: the problem's own where it has them."""
    data, n_nodes = SteinerData.of(problem), len(problem.nodes)
    tails, heads, given = data.network.tails, data.network.heads, data.network.coordinates
    given = np.full((n_nodes, 2), np.nan) if given is None else given
    known = ~np.isnan(given[:, 0])
    if known.any() and not np.ptp(given[known], axis=0).any():
        known[:] = False  # all on one spot
    # A node without edges is drawn only as a terminal.
    wanted = np.zeros(n_nodes, np.bool_)
    wanted[tails] = wanted[heads] = wanted[data.terminals.items] = True
    if known[wanted].all():
        return given
    number = np.cumsum(wanted) - 1
    graph = _graph(number[tails], number[heads], problem, int(wanted.sum()))
    positions = given.copy()
    missing = ~known[wanted]
    points = _lay_out(graph, given[wanted] @ [1, 1j], ~missing)[missing]
    positions[wanted & ~known] = np.column_stack([points.real, points.imag])
    return positions


def _graph(tails: NDArray[Any], heads: NDArray[Any], problem: SteinerProblem, n_nodes: int) -> Any:
    """A connected, symmetric matrix of lengths. Costs stand in for those, as they mostly are."""
    from scipy.sparse import csr_matrix

    costs = problem.first_stage_costs
    usual = costs[(costs > 0) & (costs < np.inf)]
    lengths = np.where(costs < np.inf, costs / (np.median(usual) if len(usual) else 1.0), 1.0)
    # Separate parts hang on a chain that is not drawn.
    parts = np.unique(components(n_nodes, tails, heads))
    tails, heads = np.append(tails, parts[:-1]), np.append(heads, parts[1:])
    lengths = np.append(np.clip(lengths, _SHORTEST, _LONGEST), np.full(len(parts) - 1, _LONGEST))
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    once = np.unique(low * n_nodes + high, return_index=True)[1]
    once = once[low[once] != high[once]]
    upper = csr_matrix((lengths[once], (low[once], high[once])), (n_nodes, n_nodes))
    return upper + upper.T


def _lay_out(graph: Any, given: NDArray[Any], known: Mask) -> NDArray[Any]:
    if graph.shape[0] < 3:
        return np.asarray(np.arange(len(given)) + np.nan_to_num(given).sum() + 1j * known.any())
    pivots, distances = _pivots(graph)
    random = np.random.default_rng(0)
    # Nodes with the same distances to all pivots would otherwise never part.
    start = _pivot_mds(distances) + random.normal(0, 0.05, (len(given), 2)) @ [1, 1j]
    points = _reduce_stress(start.astype(np.complex64), graph, pivots, distances)
    points = points - points.mean()
    if not known.any():
        # Lay the long axis along the page.
        return np.asarray(points * np.exp(-0.5j * np.angle(np.square(points).sum())))
    return _fit(points.astype(np.complex128), graph, given, known)


def _pivots(graph: Any) -> tuple[list[int], Floats]:
    """Nodes spread far apart, and each one's distance to all nodes."""
    from scipy.sparse.csgraph import dijkstra

    n_nodes = graph.shape[0]
    count = min(n_nodes, int(np.clip(_PIVOT_PAIRS // n_nodes, _PIVOTS.start, _PIVOTS.stop)))
    pivots, distances, nearest = [], np.empty((count, n_nodes)), np.full(n_nodes, np.inf)
    for row in distances:
        pivots.append(int(nearest.argmax()))
        row[:] = dijkstra(graph, indices=pivots[-1:])[0]
        np.minimum(nearest, row, out=nearest)
    return pivots, distances


def _pivot_mds(distances: Floats) -> NDArray[Any]:
    centred = np.square(distances)
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred @ centred.T)
    # The projection squares each axis's spread, and the fourth root takes that back.
    axes = vectors[:, -2:] / np.maximum(values[-2:], 1e-9 * values[-1]) ** 0.25
    points: NDArray[Any] = (centred.T @ axes) @ [1j, 1]
    points *= distances[0].mean() / np.abs(points - points[0]).mean()
    return points


def _reduce_stress(points: Points, graph: Any, pivots: list[int], distances: Floats) -> Points:
    """Move each node, again and again, to the mean of where its partners would have it."""
    edges = graph.tocoo()
    near = edges.data**-2
    # A pivot speaks for the nodes around it, but only to those that are far from them all.
    owner, reach = distances.argmin(axis=0), distances.min(axis=0).max()
    share = np.minimum(1, distances / (2 * reach + _SHORTEST)) ** 2
    voices = 1 + (np.bincount(owner, minlength=len(pivots))[:, None] - 1) * share
    far = (voices / np.where(distances > 0, distances, np.inf) ** 2).astype(np.float32)
    push = (far * distances).astype(np.float32)
    total = np.bincount(edges.row, near) + far.sum(axis=0)
    for _ in range(_SWEEPS):
        wishes = points[edges.col] + edges.data * _direction(points[edges.row] - points[edges.col])
        x, y = (np.bincount(edges.row, near * part) for part in (wishes.real, wishes.imag))
        anchors = points[pivots]
        away = points - anchors[:, None]
        pulls = (away * (push / (np.abs(away) + 1e-9))).sum(axis=0)
        pulls += anchors.real @ far + 1j * (anchors.imag @ far)
        # Short of the full step, which neighbours taking it at once would overshoot.
        points = (0.1 * points + 0.9 * (x + 1j * y + pulls) / total).astype(np.complex64)
    return points


def _direction(offsets: NDArray[Any]) -> NDArray[Any]:
    direction: NDArray[Any] = offsets / (np.abs(offsets) + 1e-9)
    return direction


def _fit(points: NDArray[Any], graph: Any, given: NDArray[Any], known: Mask) -> NDArray[Any]:
    """Turn, scale and mirror a layout to the known nodes, and keep others near the nearest one."""
    from scipy.sparse.csgraph import dijkstra

    target = given[known] - given[known].mean()
    fits = []
    for candidate in (points, points.conj()):
        source = candidate[known] - candidate[known].mean()
        factor = np.vdot(source, target) / np.vdot(source, source) if target.any() else 1
        fits.append((np.abs(factor * source - target).sum(), factor * candidate))
    fitted = min(fits, key=lambda fit: fit[0])[1]
    sources = np.flatnonzero(known)
    nearest = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2]
    placed: NDArray[Any] = given[nearest] + fitted - fitted[nearest]
    return placed
