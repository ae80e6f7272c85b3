"""Lines as people draw them, turned into straight edges that meet only at their ends.

All coordinates are metres in a plane.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from evfw.arrays import Floats, Mask, Offsets
from evfw.problems.connectivity import components

Geometries = NDArray[np.object_]

# Points this close are one. No survey is finer, and a change of projection moves them less.
SAME_PLACE = 0.002
# Things are numbered along this direction, which no grid of streets or houses follows.
SWEEP = (1.0, 0.381966)


@dataclass(frozen=True, eq=False)
class Linework:
    """Straight edges between `points`. The edges of one line follow each other, in its order."""

    points: Floats
    tails: Offsets
    heads: Offsets
    lines: Offsets

    @property
    def lengths(self) -> Floats:
        lengths: Floats = np.hypot(*(self.points[self.heads] - self.points[self.tails]).T)
        return lengths

    @property
    def degrees(self) -> Offsets:
        return np.bincount(np.append(self.tails, self.heads), minlength=len(self.points))

    @property
    def pairs(self) -> Offsets:
        """One number for all edges between the same two points."""
        low, high = np.sort([self.tails, self.heads], axis=0)
        pairs: Offsets = low << 32 | high
        return pairs

    def parts(self) -> Offsets:
        """For each edge, the number of its connected part."""
        return label_parts(len(self.points), self.tails, self.heads)[self.tails]

    def where(self, keep: Mask | Offsets) -> "Linework":
        return Linework(self.points, self.tails[keep], self.heads[keep], self.lines[keep])

    def geometries(self) -> Geometries:
        ends = np.stack([self.points[self.tails], self.points[self.heads]], axis=1)
        return np.asarray(shapely.linestrings(ends), object)

    def boxes(self) -> Floats:
        """West, south, east and north of each edge."""
        ends = self.points[self.tails], self.points[self.heads]
        return np.hstack([np.minimum(*ends), np.maximum(*ends)])

    def at(self, edges: Offsets, shares: Floats) -> Floats:
        start = self.points[self.tails[edges]]
        places: Floats = start + shares[:, None] * (self.points[self.heads[edges]] - start)
        return places

    def project(self, points: Floats, edges: Offsets) -> tuple[Floats, Floats]:
        """How far along its edge each point's nearest place is, as a share, and how far away."""
        start = self.points[self.tails[edges]]
        along = self.points[self.heads[edges]] - start
        shares = np.clip(((points - start) * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)
        return shares, np.hypot(*(start + shares[:, None] * along - points).T)

    def nearest(self, points: Floats, among: Mask) -> tuple[Offsets, Floats, Floats]:
        """Each point's nearest edge, with the share and the distance that `project` gives."""
        allowed = np.flatnonzero(among)
        tree = shapely.STRtree(self.geometries()[allowed])
        edges = allowed[tree.query_nearest(shapely.points(points), all_matches=False)[1]]
        return edges, *self.project(points, edges)

    def distances(self, shapes: Geometries, among: Mask) -> Floats:
        """From any part of each shape to the nearest edge."""
        tree = shapely.STRtree(self.geometries()[among])
        return np.asarray(tree.query_nearest(shapes, return_distance=True, all_matches=False)[1])

    def split(self, edges: Offsets, shares: Floats, snap: float) -> tuple["Linework", Offsets]:
        """Cut `edges` at `shares`, and return each cut's point. Cuts within `snap` are one."""
        lengths = self.lengths[edges]
        at = shares * lengths
        nodes = np.where(shares < 0.5, self.tails[edges], self.heads[edges])
        inner = np.flatnonzero(np.minimum(at, lengths - at) > snap)
        inner = inner[np.lexsort((at[inner], edges[inner]))]
        groups = _group(edges[inner], at[inner], snap)
        nodes[inner] = len(self.points) + groups

        cut = edges[inner][np.unique(groups, return_index=True)[1]]
        where = np.bincount(groups, shares[inner]) / np.bincount(groups)
        new = len(self.points) + np.arange(len(cut))
        return Linework(
            np.concatenate([self.points, self.at(cut, where)]),
            np.insert(self.tails, cut + 1, new),
            np.insert(self.heads, cut, new),
            np.insert(self.lines, cut, self.lines[cut]),
        ), nodes

    def merge(self, ones: Offsets, others: Offsets) -> "Linework":
        """Make each pair of points one. A line's end moves to a line that passes through."""
        clusters = label_parts(len(self.points), ones, others)
        passes = self.degrees > 1
        weights = passes | (np.bincount(clusters, passes) == 0)[clusters]
        sums = [np.bincount(clusters, weights * axis) for axis in self.points.T]
        points = np.column_stack(sums) / np.bincount(clusters, weights)[:, None]
        merged = replace(
            self, points=points, tails=clusters[self.tails], heads=clusters[self.heads]
        )
        return merged.where(merged.lengths > 0)

    def extend(self, tails: Offsets, heads: Offsets, lines: Offsets) -> "Linework":
        return Linework(
            self.points,
            np.append(self.tails, tails),
            np.append(self.heads, heads),
            np.append(self.lines, lines),
        )

    def runs(self, stops: Offsets) -> Offsets:
        """For each edge, the number of its line's run between junctions and `stops`."""
        passes = self.degrees == 2
        passes[stops] = False
        tails, heads, lines = self.tails, self.heads, self.lines
        is_first = np.ones(len(tails), np.bool_)
        is_first[1:] = (tails[1:] != heads[:-1]) | (lines[1:] != lines[:-1]) | ~passes[tails[1:]]
        return np.cumsum(is_first) - 1

    def chains(self, stops: Offsets) -> tuple[Geometries, Offsets, Offsets, Offsets]:
        """The geometry, tail, head and line of each of the `runs`."""
        tails, heads, lines, runs = self.tails, self.heads, self.lines, self.runs(stops)
        is_first = np.diff(runs, prepend=-1) > 0
        first = np.flatnonzero(is_first)
        path = self.points[np.insert(heads, first, tails[first])]
        geometries = shapely.linestrings(path, indices=np.insert(runs, first, runs[first]))
        return geometries, tails[first], heads[np.roll(is_first, -1)], lines[first]


def label_parts(n_points: int, tails: Offsets, heads: Offsets) -> Offsets:
    """Each point's connected part, numbered from 0 without gaps."""
    parts = components(n_points, tails.astype(np.int32), heads.astype(np.int32))
    return np.unique(parts, return_inverse=True)[1].astype(np.int64)


def least_in_each(groups: Offsets, values: NDArray[np.number]) -> Offsets:
    """The place of the least value in each group."""
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _group(edges: Offsets, at: Floats, snap: float) -> Offsets:
    """Number the sorted cuts, with one number for those that lie within `snap` of the next."""
    gaps = np.where(np.diff(edges, prepend=-1) == 0, np.diff(at, prepend=0), np.inf)
    starts = gaps > snap
    groups = np.cumsum(starts) - 1
    # A long row of close cuts is a finely drawn line alongside, which must not shrink to a point.
    is_long = np.bincount(groups, np.where(starts, 0, gaps)) > 2 * snap
    starts |= is_long[groups] & (gaps > SAME_PLACE)
    return np.cumsum(starts, dtype=np.int64) - 1
