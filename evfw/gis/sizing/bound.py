"""A problem without sizes that no sized plan can beat. See "The bound" in docs/sizes.md."""

from dataclasses import dataclass, replace

import numpy as np

from evfw._core.dijkstra import Voronoi
from evfw._core.presolve.blocks import Blocks
from evfw.arrays import Floats
from evfw.gis.sizing.catalogue import Catalogue
from evfw.gis.sizing.design import Operation, mean_loads
from evfw.gis.sizing.pipework import Pipework
from evfw.problems.steiner import SteinerData, SteinerProblem

# What sums of distances and the tolerance of capacities can add, with room to spare.
_ROUNDING = 1 - 1e-11


@dataclass(frozen=True, eq=False)
class Relaxation:
    """In each scenario, a sized plan costs at least its cost in `problem` plus the constant."""

    problem: SteinerProblem
    constants: Floats


def relax(pipework: Pipework, problem: SteinerProblem, best: Operation) -> Relaxation:
    """Each edge gets a line below its pipes' prices. The best plan only tells which is highest."""
    assert problem.inflation is not None
    bases, slopes = _lines(pipework, problem, best)
    root = np.array([pipework.root], np.int32)
    distances = Voronoi(pipework.graph).distances(root, slopes * pipework.lengths)
    transport = _ROUNDING * pipework.catalogue.simultaneity * pipework.loads * distances

    data = SteinerData.of(problem)
    nodes, owners = data.terminals.items, data.terminals.owners
    tolls = transport[nodes] * np.minimum(1.0, problem.inflation)[owners]
    if data.penalties is not None:
        tolls = np.minimum(tolls, data.penalties)
        data = replace(data, penalties=data.penalties - tolls)
    now = (pipework.digging + bases * pipework.lengths)[: pipework.n_segments]
    relaxed = replace(data, costs=replace(data.costs, first_stage=now)).build(SteinerProblem)
    constants = np.bincount(owners, tolls, problem.n_scenarios).astype(np.float64)
    return Relaxation(pipework.futures.priced(relaxed), constants)


def _lines(pipework: Pipework, problem: SteinerProblem, best: Operation) -> Floats:
    """A bridge has a line of its own. The other edges share one, which no detour can avoid."""
    assert problem.inflation is not None
    tree, weights, catalogue = best.design.tree, problem.probabilities, pipework.catalogue
    # How often each edge pays the base of its line, and for what load it pays the slope.
    uses, loads = np.zeros((2, len(pipework.lengths)))
    is_used = (best.loads >= 0).astype(np.float64)
    uses[tree.edges[1:]] = np.minimum(1, mean_loads(is_used, weights * problem.inflation))[1:]
    loads[tree.edges[1:]] = mean_loads(best.loads, weights * np.minimum(1, problem.inflation))[1:]
    loads *= catalogue.simultaneity

    blocks = Blocks(pipework.graph, np.array([pipework.root], np.int32)).edge_block + 1
    is_bridge = (np.bincount(blocks)[blocks] == 1) & (blocks > 0)
    shared = pipework.lengths * ~is_bridge
    uses[~is_bridge], loads[~is_bridge] = (shared * uses).sum(), (shared * loads).sum()
    peaks = np.maximum(0, pipework.loads_for(tree, pipework.is_site))
    peaks[~is_bridge] = pipework.loads.sum()
    return _highest_lines(catalogue, peaks, uses, loads)


def _highest_lines(catalogue: Catalogue, peaks: Floats, uses: Floats, loads: Floats) -> Floats:
    """A row of bases and one of slopes, such that each size costs at least the base plus the slope
    times as much of its capacity as the peak load can fill.
    """
    filled = np.minimum(catalogue.capacities, peaks[:, np.newaxis])
    prices = np.broadcast_to(catalogue.prices, filled.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        steepest = np.nan_to_num(np.fmin.reduce(prices / filled, axis=1), posinf=0)
    lines, values = np.zeros((2, len(peaks))), np.full(len(peaks), -1.0)
    # From the line through the origin down to a flat one, each a fifth less steep.
    for share in np.append(np.cumprod([1, *[0.8] * 40]), 0):
        slopes = share * steepest
        bases = np.maximum(0, (prices - slopes[:, np.newaxis] * filled).min(axis=1))
        is_higher = (heights := bases * uses + slopes * loads) >= values
        values[is_higher] = heights[is_higher]
        lines[:, is_higher] = bases[is_higher], slopes[is_higher]
    return lines
