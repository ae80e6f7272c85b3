"""Random towns: irregular blocks, cul-de-sacs, houses along the streets, and a plant."""

import math
from dataclasses import dataclass

import numpy as np

from evfw.arrays import Floats, Mask, Offsets
from evfw.common import limits
from evfw.common.options import check_integer
from evfw.generate.sampling import scenarios
from evfw.generate.seeds import seeded_generator
from evfw.problems.steiner import SteinerProblem

_BLOCK_METRES = 85.0
_STREETS_PER_JUNCTION = 1.3
_BLOCKS_BETWEEN_MAIN_ROADS = 5
_SETBACK_METRES = (11.0, 19.0)
_PLOTS_PER_SIDE = 3


@dataclass(frozen=True, eq=False)
class Town:
    """Straight streets between junctions, and sites beside them. Coordinates are metres."""

    junctions: Floats
    streets: Offsets  # (m, 2) junctions
    roads: Offsets  # streets that continue each other share a number
    is_main: Mask
    sites: Floats
    site_streets: Offsets  # rising
    site_shares: Floats  # how far along its street each site's drop joins, rising within a street
    plant: int  # a junction


def town(n_streets: int, n_sites: int, *, seed: int = 0) -> Town:
    """A connected town with exactly so many streets, each from one junction to the next."""
    n_streets = check_integer("n_streets", n_streets, 1, limits.MAX_RESOURCES)
    n_sites = check_integer("n_sites", n_sites, 1, limits.MAX_RESOURCES)
    random = seeded_generator(seed)
    cells, streets, is_main = _grow(n_streets, random)
    junctions = _place(cells, streets, random)

    # Each house takes a plot of its own, so that none stands on another.
    per_side = max(_PLOTS_PER_SIDE, math.ceil(n_sites / n_streets))
    plots = np.sort(random.choice(2 * per_side * n_streets, n_sites, replace=False))
    site_streets, plot = np.divmod(plots, 2 * per_side)
    place, side = np.divmod(plot, 2)
    shares = 0.22 + 0.56 * (place + 0.3 + 0.2 * (side + random.random(n_sites))) / per_side
    start, end = junctions[streets[site_streets]].transpose(1, 0, 2)
    along = end - start
    across = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    setback = random.uniform(*_SETBACK_METRES, n_sites) * (2 * side - 1)
    sites = start + shares[:, None] * along + setback[:, None] * across

    on_main_road = np.unique(streets[is_main] if is_main.any() else streets)
    outskirts = np.argsort(np.hypot(*junctions[on_main_road].T))[len(on_main_road) // 2 :]
    plant = int(on_main_road[random.choice(outskirts)])
    one, other = cells[streets].astype(np.int64).transpose(1, 0, 2)
    roads = np.where(one[:, 0] == other[:, 0], 2 * one[:, 0], 2 * one[:, 1] + 1)
    return Town(junctions, streets, roads, is_main, sites, site_streets, shares, plant)


def town_problem(
    n_segments: int,
    n_sites: int,
    n_scenarios: int,
    *,
    street_cost: float = 100.0,
    drop_cost: float = 50.0,
    take_up: float = 0.3,
    inflation: float | tuple[float, float] = 2.0,
    stratified: bool = False,
    seed: int = 0,
) -> SteinerProblem:
    """A town as a problem with `n_segments` edges, whose source is the plant.

    Each site adds two segments: its drop, and one more piece of the street that the drop splits.
    """
    n_streets = check_integer("n_segments", n_segments, 2 * n_sites + 1) - 2 * n_sites
    layout = town(n_streets, n_sites, seed=seed)
    start, end = layout.junctions[layout.streets[layout.site_streets]].transpose(1, 0, 2)
    feet = start + layout.site_shares[:, None] * (end - start)
    points = np.concatenate([layout.junctions, feet, layout.sites])
    foot_nodes = len(layout.junctions) + np.arange(n_sites)
    site_nodes = foot_nodes + n_sites

    # Along each street, a foot is the head of one piece and the tail of the next.
    tails = np.insert(layout.streets[:, 0], layout.site_streets + 1, foot_nodes)
    heads = np.insert(layout.streets[:, 1], layout.site_streets, foot_nodes)
    edges = np.column_stack([np.append(tails, foot_nodes), np.append(heads, site_nodes)])
    lengths = np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T)
    rates = np.repeat([street_cost, drop_cost], [len(tails), n_sites])
    everyone = SteinerProblem(
        edges.tolist(),
        np.round(lengths * rates),
        None,
        [site_nodes.tolist()],
        inflation=1.0,
        positions=dict(enumerate(points.tolist())),
        sources=[layout.plant],
    )
    return scenarios(
        everyone,
        n_scenarios,
        terminal_probability=take_up,
        inflation=inflation,
        stratified=stratified,
        seed=seed,
    )


def _grow(n_streets: int, random: np.random.Generator) -> tuple[Floats, Offsets, Mask]:
    """The part of a grid that is quickest to reach from its centre, with some streets missing.

    Main roads are quick, so the town spreads along them. The quickest ways keep it connected.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    reach = math.isqrt(n_streets) + 2
    side = 2 * reach + 1
    node = np.arange(side * side, dtype=np.int32).reshape(side, side)
    tails = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    heads = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    cells = np.column_stack(np.divmod(node.ravel(), side)) - reach
    is_main_line = random.random((2, side)) < 1 / _BLOCKS_BETWEEN_MAIN_ROADS
    is_main_line[:, reach] = True
    is_main = np.where(
        heads == tails + 1, is_main_line[0, tails // side], is_main_line[1, tails % side]
    )
    minutes = random.lognormal(0, 0.6, len(tails)) * np.where(is_main, 0.5, 1)
    graph = csr_matrix((minutes, (tails, heads)), shape=(node.size, node.size))
    centre = [node.size // 2]
    (away,), (parents,) = dijkstra(graph, False, indices=centre, return_predecessors=True)
    rank = np.argsort(np.argsort(away))

    # A small town has too few blocks for its share of streets, and takes more junctions instead.
    entered = np.maximum(rank[tails], rank[heads])
    n_junctions = max(
        math.ceil(n_streets / _STREETS_PER_JUNCTION), int(np.sort(entered)[n_streets - 1]) + 1
    )
    inside = np.flatnonzero(entered < n_junctions)
    in_tree = (parents[heads] == tails) | (parents[tails] == heads)
    # Blocks are closed along main roads and near the centre first.
    lateness = random.random(len(tails)) + 0.5 * entered / n_junctions - is_main - 3 * in_tree
    kept = np.sort(inside[np.argsort(lateness[inside])[:n_streets]])
    streets = rank[np.column_stack([tails[kept], heads[kept]])]
    return cells[np.argsort(rank)[:n_junctions]].astype(np.float64), streets, is_main[kept]


def _place(cells: Floats, streets: Offsets, random: np.random.Generator) -> Floats:
    """Bend the grid by a few long waves, shake each junction, and cut dead ends short."""
    points = cells + random.uniform(-0.13, 0.13, cells.shape)
    for wavelength in (7, 11, 19, 37):
        angle, phase = random.uniform(0, 2 * math.pi, 2)
        direction = np.array([math.cos(angle), math.sin(angle)])
        wave = np.sin(2 * math.pi * (cells @ direction) / wavelength + phase)
        points += 0.035 * wavelength * np.outer(wave, direction[::-1] * [1, -1])
    is_dead_end = np.bincount(streets.ravel()) == 1
    for end, other in (streets.T, streets.T[::-1]):
        short = is_dead_end[end]
        points[end[short]] += 0.25 * (points[other[short]] - points[end[short]])
    return points * _BLOCK_METRES
