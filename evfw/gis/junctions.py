"""Where lines meet, and where one only passes over another."""

from dataclasses import dataclass

import numpy as np

from evfw.arrays import Floats, Mask, Offsets
from evfw.gis.contacts import Drawing
from evfw.gis.levels import HEADROOM, MEETING, Levels, Meetings
from evfw.gis.linework import SAME_PLACE, Geometries, Linework, least_in_each
from evfw.gis.sources.source import Junctions

# Lines that leave a point within 10 degrees of each other go the same way.
_SAME_WAY = np.cos(np.radians(10))
# More lines than this that end in one place are no overpass that has been cut in four.
_MOST_ARMS = 16


def join_lines(
    lines: Geometries, levels: Levels, junctions: Offsets, tolerance: float
) -> tuple[Linework, Meetings]:
    """Join lines where they cross or come within `tolerance`, and tell where levels had a say.

    `junctions` has the `Junctions` of each line's source.
    """
    drawing = Drawing.of(lines, levels.heights, max(tolerance, SAME_PLACE))
    crossed, cross_shares = drawing.crossings(junctions == Junctions.WHERE_THEY_TOUCH)
    heights = drawing.at(drawing.height, crossed[0], cross_shares[0])
    at_crossings = _meetings(
        drawing, levels, drawing.work.lines[crossed[0]], heights, crossed[1], cross_shares[1]
    )
    at_crossings["is_joined"] = meets = _is_level(at_crossings)

    touches = _Touches.of(drawing, levels)
    joins, at_touches = touches.decide(junctions)
    points = touches.points[joins]
    work, nodes = drawing.work.split(
        np.append(touches.edges[joins], crossed[:, meets]),
        np.append(touches.shares[joins], cross_shares[:, meets]),
        drawing.tolerance,
    )
    ones, others = nodes[len(points) :].reshape(2, -1)
    work = work.merge(np.append(points, ones), np.append(nodes[: len(points)], others))
    return work, np.append(at_touches, at_crossings[_is_uneven(at_crossings)])


@dataclass(frozen=True, eq=False)
class _Touches:
    """Vertices, in rising order, each with an edge that is within the tolerance."""

    drawing: Drawing
    levels: Levels
    points: Offsets
    edges: Offsets
    shares: Floats
    ends: Offsets  # the end of the edge's line that is there too, or -1
    is_at_vertex: Mask
    meetings: Meetings

    @staticmethod
    def of(drawing: Drawing, levels: Levels) -> "_Touches":
        work, (points, edges, shares) = drawing.work, drawing.touches()
        ends, is_at_vertex = np.full(len(edges), -1), np.zeros(len(edges), np.bool_)
        for vertices in (work.tails[edges], work.heads[edges]):
            gaps = np.hypot(*(work.points[vertices] - work.points[points]).T)
            ends = np.where(drawing.is_end[vertices] & (gaps <= drawing.tolerance), vertices, ends)
            is_at_vertex |= gaps <= SAME_PLACE
        lines, heights = drawing.line[points], drawing.height[points]
        meetings = _meetings(drawing, levels, lines, heights, edges, shares)
        return _Touches(drawing, levels, points, edges, shares, ends, is_at_vertex, meetings)

    def decide(self, junctions: Offsets) -> tuple[Mask, Meetings]:
        """Which are junctions, and one meeting for each two lines on different levels."""
        drawing, points, ends = self.drawing, self.points, self.ends
        own, other = drawing.line[points], drawing.work.lines[self.edges]
        is_level, is_end = _is_level(self.meetings), drawing.is_end[points]
        is_end_to_end = is_end & (ends >= 0)

        # Where a line ends and nothing on its level goes on, it comes down or up to what is there.
        # But a dead end on the ground does not climb to the middle of a bridge.
        angles = drawing.direction(points) - drawing.direction(ends)
        turns_back = is_end_to_end & (np.cos(angles) > _SAME_WAY)
        is_ramp = is_end & ~self._at_the_same_vertex(is_level & ~turns_back)
        is_ramp &= (ends >= 0) | (self.levels.floors[own] != 0) | (self.levels.floors[other] == 0)
        as_drawn = is_level | is_ramp

        rule = np.minimum(junctions[own], junctions[other])
        is_drawn = rule == Junctions.WHERE_THEY_TOUCH
        # Other ends that coincide are joined too, unless they are the pieces of an overpass.
        is_open = is_drawn & is_end_to_end & ~as_drawn
        as_drawn |= is_open
        may_pass = (
            is_open & (np.bincount(points)[points] < _MOST_ARMS) & (not self.levels.ends_meet)
        )
        for touch in np.flatnonzero(may_pass).tolist():
            as_drawn[touch] = not _pass_each_other(
                self._arms(points[touch], is_level), self._arms(ends[touch], is_level)
            )
        is_dead_end = is_end & ~self._at_the_same_vertex(self.is_at_vertex)
        joins = np.select(
            [is_drawn, rule == Junctions.AT_ENDS],
            [as_drawn, is_end_to_end],
            self.is_at_vertex | (is_dead_end & is_level),
        )

        self.meetings["is_joined"] = joins
        uneven = np.flatnonzero(is_drawn & _is_uneven(self.meetings))
        pairs = np.minimum(own, other) << 32 | np.maximum(own, other)
        return joins, self.meetings[uneven[least_in_each(pairs[uneven], -1 * joins[uneven])]]

    def _at_the_same_vertex(self, marked: Mask) -> Mask:
        """For each touch, whether any touch of its vertex is `marked`."""
        found: Mask = np.bincount(self.points, marked)[self.points] > 0
        return found

    def _arms(self, end: int, is_level: Mask) -> Floats:
        """The directions in which lines on its level leave the `end` of a line."""
        drawing = self.drawing
        mates = np.arange(*np.searchsorted(self.points, [end, end + 1]))
        is_duct = np.isnan(self.levels.floors[drawing.work.lines[self.edges[mates]]])
        mates = mates[is_level[mates] & ~is_duct]
        ends = self.ends[mates]
        through = drawing.direction(drawing.work.tails[self.edges[mates[ends < 0]]])
        ending = drawing.direction(np.append(end, ends[ends >= 0]))
        return np.concatenate([ending, through, through + np.pi])


def _pass_each_other(ones: Floats, others: Floats) -> bool:
    """Whether arms on two levels are an overpass that was cut where the lines cross."""
    if any((np.cos(arms - arms[0]) > _SAME_WAY).all() for arms in (ones, others)):
        return False
    # A hair to either side, so that a deck which runs on top of a street passes it too.
    beside = np.add.outer(others, [-1e-3, 1e-3]) % (2 * np.pi)
    sectors = np.searchsorted(np.sort(ones % (2 * np.pi)), beside) % len(ones)
    return len(np.unique(sectors)) > 1


def _meetings(
    drawing: Drawing, levels: Levels, lines: Offsets, heights: Floats, edges: Offsets, at: Floats
) -> Meetings:
    """Of `lines` at `heights` with `edges`. What is unknown is NaN, and tells no levels apart."""
    meetings = np.zeros(len(lines), MEETING)
    other = drawing.at(drawing.height, edges, at)
    floors = np.abs(levels.floors[lines] - levels.floors[drawing.work.lines[edges]])
    meetings["on_two_floors"] = floors > 0
    meetings["clearance"] = np.abs(heights - other)
    meetings["is_at_zero"] = (heights == 0) | (other == 0)
    return meetings


def _is_level(meetings: Meetings) -> Mask:
    is_apart: Mask = meetings["on_two_floors"] | (meetings["clearance"] > HEADROOM)
    return ~is_apart


def _is_uneven(meetings: Meetings) -> Mask:
    is_uneven: Mask = meetings["on_two_floors"] | (meetings["clearance"] > 0)
    return is_uneven
