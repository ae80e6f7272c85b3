"""The street from which each site is cheapest to serve, which need not be its nearest."""

import numpy as np
import shapely

from evfw.analysis.evaluate import evaluate
from evfw.arrays import Floats, Offsets
from evfw.gis.linework import Linework, least_in_each
from evfw.gis.routes import ON_STREET, Routes, same_spots
from evfw.problems.steiner import SteinerProblem

_MOST_CHOICES = 6
# In metres: how much longer than the shortest a drop may be.
_FARTHER = 100.0
# In metres: places in one square of this size are one choice.
_ALIKE = 10.0


def cheapest_feet(
    routes: Routes,
    plants: Offsets,
    points: Floats,
    rates: Floats,
    nearest: tuple[Offsets, Floats, Floats],
    reach: float,
) -> tuple[Offsets, Floats]:
    """The edge and the place on it for each site's drop, as in a cheap network to all sites.

    Each site keeps just one drop, so that no scenario can use it as a way through. `nearest` is
    what `Linework.nearest` returns, and `reach` the longest drop to any other street.
    """
    spots = same_spots(points)
    hosts = least_in_each(spots, rates)
    limits = np.minimum(reach, nearest[2] + _FARTHER)
    sites, edges, shares, metres = _choices(routes, points[hosts], limits[hosts])
    # The nearest places come first.
    sites = np.append(np.arange(len(hosts)), sites)
    edges, shares, metres = (
        np.append(own[hosts], more)
        for own, more in zip(nearest, (edges, shares, metres), strict=True)
    )
    work, feet = routes.work.split(edges, shares, ON_STREET)
    lines = routes.lines[work.lines]
    digging = np.where(lines["existing"], 0.0, work.lengths * lines["rate"])
    drops = metres * rates[hosts][sites]

    def layout(n_drops: int) -> tuple[float, Offsets]:
        return _layout(work, digging, plants, sites[:n_drops], feet[:n_drops], drops[:n_drops])

    chosen = min(layout(len(hosts)), layout(len(sites)), key=lambda found: found[0])[1]
    return edges[chosen][spots], shares[chosen][spots]


def _choices(
    routes: Routes, points: Floats, limits: Floats
) -> tuple[Offsets, Offsets, Floats, Floats]:
    """Where the streets around each site pass nearest: site, edge, share and distance."""
    work, allowed = routes.work, np.flatnonzero(routes.in_the_open)
    tree = shapely.STRtree(work.geometries()[allowed])
    streets = work.runs(np.empty(0, np.int64))
    found = []
    for batch in np.array_split(np.arange(len(points)), len(points) // 256 + 1):
        sites, edges = tree.query(shapely.points(points[batch]), "dwithin", limits[batch])
        sites, edges = batch[sites], allowed[edges]
        shares, metres = work.project(points[sites], edges)
        best = least_in_each(sites << 32 | streets[edges], metres)
        # A street that bends round a site passes it more than once.
        best = np.union1d(best, np.flatnonzero((shares > 0) & (shares < 1)))
        best = best[np.lexsort((metres[best], sites[best]))]
        feet = np.column_stack([sites[best], work.at(edges[best], shares[best]) // _ALIKE])
        best = best[np.sort(np.unique(feet, axis=0, return_index=True)[1])]
        ranks = np.arange(len(best)) - np.searchsorted(sites[best], sites[best])
        best = best[ranks < _MOST_CHOICES]
        found.append((sites[best], edges[best], shares[best], metres[best]))
    sites, edges, shares, metres = map(np.concatenate, zip(*found, strict=True))
    return sites, edges, shares, metres


def _layout(
    work: Linework, digging: Floats, plants: Offsets, sites: Offsets, feet: Offsets, drops: Floats
) -> tuple[float, Offsets]:
    """The cost of a network to all sites, and which of the drops each site has in it."""
    nodes = len(work.points) + sites
    # A second drop must cost more than any street that a way through the site could spare.
    toll = digging.sum() + drops.max() + 1
    edges = np.column_stack([np.append(work.tails, feet), np.append(work.heads, nodes)])
    problem = SteinerProblem(
        edges.tolist(),
        np.append(digging, drops + toll),
        None,
        [np.unique(nodes).tolist()],
        inflation=2,
        sources=np.unique(plants).tolist(),
    )
    used = np.array(evaluate(problem, [], baselines=False, threads=1).plan.recourse[0])
    dug, dropped = used[used < len(digging)], used[used >= len(digging)] - len(digging)
    chosen = dropped[least_in_each(sites[dropped], drops[dropped])]
    return float(digging[dug].sum() + drops[chosen].sum()), chosen
