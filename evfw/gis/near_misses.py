"""Dead ends that stop just short of another line, and so force a long way round."""

import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Mask, Offsets
from evfw.gis.linework import Linework
from evfw.gis.neighbours import grown
from evfw.gis.omissions import name_row
from evfw.gis.routes import STREET, Routes
from evfw.gis.wording import count, distance, listed

# In metres: the widest gap that may be a slip of the pen, and the detour that is worth a word.
WIDEST_GAP, LONG_DETOUR = 5.0, 100.0


@dataclass(frozen=True, order=True)
class NearMiss:
    gap: float
    row: int  # of the street that ends


def near_misses(routes: Routes, reached: Mask, tolerance: float) -> list[NearMiss]:
    """The narrowest first. One of the two lines is among the edges that a plant has `reached`."""
    work, lines = routes.work, routes.lines[routes.work.lines]
    tips = np.append(work.tails, work.heads)
    own = np.flatnonzero((work.degrees[tips] == 1) & np.tile(lines["kind"] == STREET, 2))
    ends, own = tips[own], own % len(lines)
    tree = shapely.STRtree(work.geometries())
    walker, found = _Walker(work), []
    for end, edge in zip(ends.tolist(), own.tolist(), strict=True):
        near = tree.query(shapely.box(*grown(np.tile(work.points[end], 2), WIDEST_GAP)))
        gaps = work.project(work.points[end], near)[1]
        is_level = np.isin(lines["floor"][near], (0, lines["floor"][edge]))
        is_missed = (gaps > tolerance) & (gaps <= WIDEST_GAP) & is_level
        is_missed &= (lines["kind"][near] == STREET) & (reached[near] | reached[edge])
        is_missed &= near != edge
        near, gaps = near[is_missed], gaps[is_missed]
        if far := walker.beyond(end, near):
            found.append(NearMiss(float(gaps[np.isin(near, far)].min()), int(lines["row"][edge])))
    return sorted(found)


def describe_misses(misses: list[NearMiss], names: Any) -> str:
    each = [f"{name_row(names, miss.row)} by {miss.gap:.2f} m" for miss in misses]
    # Up to the next tenth, with half a centimetre to spare.
    first, last = (math.ceil(10 * (miss.gap + 0.005)) / 10 for miss in (misses[0], misses[-1]))
    closes = f"{last:g} would close {'the gap' if len(misses) == 1 else 'all'}"
    if first < last:
        closes = f"{first:g} would close the first gap, and {last:g} all"
    return (
        f"At {count(len(misses), 'dead end')} a street just misses another, and the way round is "
        f"over {distance(LONG_DETOUR)} or there is none: {listed(each, 3)}. --tolerance {closes}."
    )


class _Walker:
    """Dijkstra's search, which stops early and so takes no longer in a larger town."""

    def __init__(self, work: Linework) -> None:
        tips = np.append(work.tails, work.heads)
        order = np.argsort(tips, kind="stable")
        self._starts = np.searchsorted(tips[order], np.arange(len(work.points) + 1))
        self._edges = order % len(work.tails)
        self._others = np.append(work.heads, work.tails)[order]
        self._lengths = work.lengths[self._edges]

    def beyond(self, start: int, edges: Offsets) -> list[int]:
        """Those of `edges` that are more than `LONG_DETOUR` from `start` along the lines."""
        waiting, best, queue = set(edges.tolist()), {start: 0.0}, [(0.0, start)]
        while queue and waiting:
            way, point = heapq.heappop(queue)
            arms = slice(self._starts[point], self._starts[point + 1])
            waiting.difference_update(self._edges[arms].tolist())
            steps = zip(self._others[arms].tolist(), self._lengths[arms].tolist(), strict=True)
            for other, length in steps:
                if way + length < min(best.get(other, math.inf), LONG_DETOUR):
                    best[other] = way + length
                    heapq.heappush(queue, (way + length, other))
        return list(waiting)
