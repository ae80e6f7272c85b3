"""Every way that could be dug: the streets, a link to each plant and a drop to each site."""

from dataclasses import dataclass, replace

import numpy as np

from evfw.arrays import Floats, Mask, Offsets
from evfw.gis.junctions import join_lines
from evfw.gis.levels import Levels, Meetings
from evfw.gis.linework import Geometries, Linework, least_in_each

KINDS = ("drop", "link", "street", "duct")
DROP, LINK, STREET, DUCT = range(4)

# In metres. A duct lies under the pavement, while a street is drawn down its middle.
DUCT_REACH = 20.0
# A plant that reaches less than this share of the largest part sits on a scrap of path.
_SCRAP = 0.1
# Anything this near to a street, or to a point of it, is on it.
ON_STREET = 0.01
# What a drop of no length is drawn as, since a line of one point is invalid on a map.
_STUB = (0.004, 0.004)

LINE_FIELDS = np.dtype(
    {
        "names": ["kind", "row", "rate", "existing", "floor", "is_tunnel"],
        "formats": ["i1", "i8", "f8", "?", "f8", "?"],
    }
)


@dataclass
class Routes:
    """Linework that grows. `lines` says what each of its lines is, with the `LINE_FIELDS`."""

    work: Linework
    lines: np.ndarray
    meetings: Meetings
    repeated_metres: float

    @staticmethod
    def join(
        geometries: Geometries,
        lines: np.ndarray,
        levels: Levels,
        junctions: Offsets,
        tolerance: float,
    ) -> "Routes":
        """Of lines on one route the cheapest street stays, and is free where a duct lies in it."""
        work, meetings = join_lines(geometries, levels, junctions, tolerance)
        lines["floor"], lines["is_tunnel"] = levels.floors, levels.is_tunnel
        own, pairs = lines[work.lines], work.pairs
        has_duct = np.isin(pairs, pairs[own["existing"]])
        ranks = np.argsort(
            np.lexsort((levels.is_tunnel, lines["rate"], ~lines["existing"], lines["kind"]))
        )
        kept = np.sort(least_in_each(pairs, ranks[work.lines]))
        is_street = own["kind"] == STREET
        repeated = np.delete(work.lengths * is_street, kept).sum()
        with_duct = lines.copy()
        with_duct["existing"] = True
        work = replace(work, lines=work.lines + has_duct * len(lines)).where(kept)
        return Routes(work, np.concatenate([lines, with_duct]), meetings, float(repeated))

    @property
    def kinds(self) -> Offsets:
        """The kind of each edge."""
        return self.lines["kind"][self.work.lines].astype(np.int64)

    @property
    def in_the_open(self) -> Mask:
        """The edges that a drop or a link can reach: streets and ducts, but no tunnel."""
        is_way = self.kinds >= STREET
        is_open: Mask = is_way & ~self.lines["is_tunnel"][self.work.lines]
        return is_open if is_open.any() else is_way

    def link_ducts(self) -> int:
        """Offer a link from each loose end of a duct to a street close by, and count them."""
        work, kinds = self.work, self.kinds
        ends = np.append(work.tails[kinds == DUCT], work.heads[kinds == DUCT])
        ends = ends[work.degrees[ends] == 1]
        if not len(ends) or not (kinds == STREET).any():
            return 0
        edges, shares, distances = work.nearest(work.points[ends], kinds == STREET)
        close = distances <= DUCT_REACH
        self._link(ends[close], edges[close], shares[close])
        return int(close.sum())

    def approaches(self, plants: Floats) -> tuple[Offsets, Floats, Floats]:
        """As `Linework.nearest`. A plant enters a tunnel only where the layer cuts that off."""
        work, is_way, is_open = self.work, self.kinds >= STREET, self.in_the_open
        edges, shares, distances = work.nearest(plants, is_way)
        ends = np.where(shares < 0.5, work.tails[edges], work.heads[edges])
        is_at_end = np.minimum(shares, 1 - shares) * work.lengths[edges] < ON_STREET
        if (below := ~is_open[edges] & ~(is_at_end & (work.degrees[ends] == 1))).any():
            edges[below], shares[below], distances[below] = work.nearest(plants[below], is_open)
        return edges, shares, distances

    def add_plants(self, points: Floats, edges: Offsets, shares: Floats) -> Offsets:
        """Link each plant to a place on an edge, and return its point."""
        distances = self.work.project(points, edges)[1]
        nodes = self._add_points(points)
        feet = self._link(nodes, edges, shares)
        is_on_street = distances <= 2 * ON_STREET
        self.work = self.work.where(~np.isin(self.work.heads, nodes[is_on_street]))
        return np.where(is_on_street, feet, nodes)

    def link_past_scraps(self, plants: Offsets, reach: float) -> bool:
        """If the plants reach next to nothing, link the nearest one to the largest part too."""
        parts, lengths = self.work.parts(), self.work.lengths * (self.kinds >= STREET)
        sizes = np.bincount(parts, lengths)
        if lengths[self.reached(plants)].sum() >= _SCRAP * sizes.max():
            return False
        largest = (parts == sizes.argmax()) & self.in_the_open
        if not largest.any():
            return False
        edges, shares, distances = self.work.nearest(self.work.points[plants], largest)
        if distances.min() > reach:
            return False
        best = [distances.argmin()]
        self._link(plants[best], edges[best], shares[best])
        return True

    def reached(self, plants: Offsets) -> Mask:
        """The edges that lead to a plant."""
        parts = self.work.parts()
        at_plant = np.isin(self.work.tails, plants) | np.isin(self.work.heads, plants)
        return np.isin(parts, parts[at_plant])

    def add_drops(
        self, points: Floats, rows: Offsets, rates: Floats, edges: Offsets, shares: Floats
    ) -> Offsets:
        """Give each site a drop from a place on an edge, and return its point.

        Sites on one point share the cheapest of their drops, and go on from it at no length.
        """
        spots = same_spots(points)
        hosts = least_in_each(spots, rates)[spots]
        is_host = hosts == np.arange(len(points))
        self.work, feet = self.work.split(edges[hosts], shares[hosts], ON_STREET)
        at_foot = self.work.points[feet]
        is_on_street = np.hypot(*(points[hosts] - at_foot).T) < ON_STREET
        places = np.where(is_on_street[:, None], at_foot + _STUB, points[hosts])
        nodes = self._add_points(np.where(is_host[:, None], places, places + _STUB))
        self._add_lines(np.where(is_host, feet, nodes[hosts]), nodes, DROP, rows, rates)
        return nodes

    def _link(self, nodes: Offsets, edges: Offsets, shares: Floats) -> Offsets:
        """A link costs as much a metre as the street that it joins, or else a typical street."""
        rates = self.lines["rate"][self.work.lines[edges]]
        if len(known := self.lines["rate"][np.isfinite(self.lines["rate"])]):
            rates = np.where(np.isfinite(rates), rates, np.median(known))
        self.work, feet = self.work.split(edges, shares, ON_STREET)
        self._add_lines(feet, nodes, LINK, np.full(len(nodes), -1), np.nan_to_num(rates))
        return feet

    def _add_points(self, points: Floats) -> Offsets:
        first = len(self.work.points)
        self.work = replace(self.work, points=np.concatenate([self.work.points, points]))
        return first + np.arange(len(points))

    def _add_lines(
        self, tails: Offsets, heads: Offsets, kind: int, rows: Offsets, rates: Floats
    ) -> None:
        self.work = self.work.extend(tails, heads, len(self.lines) + np.arange(len(tails)))
        self.lines = np.concatenate([self.lines, describe_lines(kind, rows, rates, False)])


def describe_lines(
    kind: int, rows: Offsets, rates: Floats | float, existing: Mask | bool
) -> np.ndarray:
    lines = np.zeros(len(rows), LINE_FIELDS)
    lines["kind"], lines["row"], lines["rate"], lines["existing"] = kind, rows, rates, existing
    return lines


def same_spots(points: Floats) -> Offsets:
    """Number the points, with one number for those that are the same to the centimetre."""
    return np.unique(points.round(2), axis=0, return_inverse=True)[1].ravel()
