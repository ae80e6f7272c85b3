"""Lines as they were drawn, and where they touch or cross when seen from above."""

from dataclasses import dataclass

import numpy as np
import shapely

from evfw.arrays import Floats, Mask, Offsets
from evfw.gis.linework import Geometries, Linework, least_in_each
from evfw.gis.neighbours import Limit, grown, overlapping

MAX_VERTICES = 5_000_000
MAX_CROSSINGS = 500_000
MAX_TOUCHES = 10_000_000
MAX_COMPARISONS = 100_000_000

_ADVICE = "clip or simplify the layer"
_EDGES_IN_A_BATCH = 1_000_000


@dataclass(frozen=True, eq=False)
class Drawing:
    """The lines before they are joined. Each array has an entry per vertex."""

    work: Linework
    tolerance: float
    line: Offsets
    height: Floats
    is_end: Mask
    along: Floats  # the way covered so far, through all lines

    @staticmethod
    def of(lines: Geometries, heights: Floats, tolerance: float) -> "Drawing":
        xy, line = shapely.get_coordinates(lines, return_index=True)
        is_new = np.diff(line, prepend=-1) != 0
        is_new[1:] |= (xy[1:] != xy[:-1]).any(axis=1)
        xy, line = xy[is_new], line[is_new]
        tails = np.flatnonzero(line[1:] == line[:-1])
        work = Linework(xy, tails, tails + 1, line[tails])
        along = np.cumsum(np.bincount(work.heads, work.lengths, len(line)), dtype=np.float64)
        return Drawing(work, tolerance, line, heights[is_new], work.degrees < 2, along)

    def crossings(self, is_free: Mask) -> tuple[Offsets, Floats]:
        """Pairs of edges that cross and where, as two rows. One of each pair's lines `is_free`."""
        work = self.work
        # A crossing that is close to a vertex is a touch, and so is any on a short edge.
        long = np.flatnonzero(work.lengths > 2 * self.tolerance)
        boxes, found = work.boxes()[long], [np.empty((2, 0), np.int64)]
        limit = Limit(MAX_CROSSINGS, f"the lines cross more than {{:,}} times; {_ADVICE}")
        for ones, others, done in overlapping(boxes, boxes, _comparisons()):
            pairs = np.array([long[ones], long[others]])[:, ones < others]
            pairs = pairs[:, is_free[work.lines[pairs]].any(axis=0)]
            shares = self._crossing_shares(pairs)
            pairs = pairs[:, ((shares > 0) & (shares < 1)).all(axis=0)]
            for side in (0, 1):
                for ends in (work.tails, work.heads):
                    gaps = work.project(work.points[ends[pairs[side]]], pairs[1 - side])[1]
                    pairs = pairs[:, gaps > self.tolerance]
            limit.add(pairs.shape[1], done)
            found.append(pairs)
        pairs = np.concatenate(found, axis=1)
        pairs = pairs[:, np.lexsort(pairs[::-1])]
        return pairs, self._crossing_shares(pairs)

    def touches(self) -> tuple[Offsets, Offsets, Floats]:
        """Each vertex, with the nearest edge of each line within the tolerance and where on it."""
        work, tolerance = self.work, self.tolerance
        # Short edges go in runs, so that a finely drawn line is not compared with all of itself.
        steps = self.along[work.tails] // tolerance
        firsts = np.flatnonzero((np.diff(steps, prepend=-1) != 0) | self.is_end[work.tails])
        sizes = np.diff(firsts, append=len(steps))
        boxes = work.boxes()
        runs = np.hstack(
            [np.minimum.reduceat(boxes[:, :2], firsts), np.maximum.reduceat(boxes[:, 2:], firsts)]
        )
        starts, stops = self.along[work.tails[firsts]], self.along[work.heads[firsts + sizes - 1]]
        comparisons = _comparisons()
        limit = Limit(MAX_TOUCHES, f"the lines touch more than {{:,}} times; {_ADVICE}")
        found = []
        reach = grown(np.tile(work.points, 2), tolerance)
        for points, near, done in overlapping(reach, runs, comparisons):
            way = np.maximum(self.along[points] - starts[near], stops[near] - self.along[points])
            is_apart = (self.line[points] != work.lines[firsts[near]]) | (way > 3 * tolerance)
            points, near = points[is_apart], near[is_apart]
            comparisons.add(int(sizes[near].sum()) - len(near), done)
            for part in _slices(points, sizes[near]):
                counts = sizes[near[part]]
                offsets = np.repeat(firsts[near[part]] - np.cumsum(counts) + counts, counts)
                edges = offsets + np.arange(len(offsets))
                found.append(self._nearest_of_each_line(np.repeat(points[part], counts), edges))
                limit.add(len(found[-1][0]), done)
        points, edges, shares = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((edges, points))
        return points[order], edges[order], shares[order]

    def direction(self, vertices: Offsets) -> Floats:
        """The direction in which each vertex's line leaves it: onward, or back from the last."""
        onward = np.minimum(vertices + 1, len(self.line) - 1)
        is_last = (onward == vertices) | (self.line[onward] != self.line[vertices])
        steps = (
            self.work.points[np.where(is_last, vertices - 1, onward)] - self.work.points[vertices]
        )
        return np.arctan2(steps[:, 1], steps[:, 0])

    def at(self, values: Floats, edges: Offsets, shares: Floats) -> Floats:
        start, end = values[self.work.tails[edges]], values[self.work.heads[edges]]
        return start + shares * (end - start)

    def _nearest_of_each_line(
        self, points: Offsets, edges: Offsets
    ) -> tuple[Offsets, Offsets, Floats]:
        work = self.work
        shares, distances = work.project(work.points[points], edges)
        # A line meets itself only after going round.
        way = np.abs(self.at(self.along, edges, shares) - self.along[points])
        is_apart = (self.line[points] != work.lines[edges]) | (way > 3 * self.tolerance)
        near = np.flatnonzero(is_apart & (distances <= self.tolerance))
        best = near[least_in_each(points[near] << 32 | work.lines[edges[near]], distances[near])]
        return points[best], edges[best], shares[best]

    def _crossing_shares(self, pairs: Offsets) -> Floats:
        starts, stops = (
            self.work.points[ends[pairs]] for ends in (self.work.tails, self.work.heads)
        )
        (one, other), offset = stops - starts, starts[1] - starts[0]
        with np.errstate(divide="ignore", invalid="ignore"):  # parallel edges
            return np.array([_cross(offset, other), _cross(offset, one)]) / _cross(one, other)


def _slices(points: Offsets, sizes: Offsets) -> list[Offsets]:
    """Places in the sorted `points`, in parts of bounded size that keep each point together."""
    before = (np.cumsum(sizes) - sizes)[np.searchsorted(points, points)]
    return np.split(
        np.arange(len(points)), np.flatnonzero(np.diff(before // _EDGES_IN_A_BATCH)) + 1
    )


def _comparisons() -> Limit:
    fault = "the lines lie so close together that joining them takes over {:,} steps; "
    return Limit(MAX_COMPARISONS, f"{fault}{_ADVICE}, or lower --tolerance")


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
