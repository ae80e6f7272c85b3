"""The sites or plants in a layer: which shapes are one building, and where its centre is."""

from dataclasses import dataclass

import numpy as np
import shapely

from evfw.arrays import Floats, Mask, Offsets
from evfw.gis.buildings import FAR_APART, GAP, are_thin, are_walls, near_parts, overlaps
from evfw.gis.ground import Plane
from evfw.gis.layers import LINE, POINT, POLYGON, Layer, single_parts
from evfw.gis.linework import SWEEP, Geometries, Linework, least_in_each
from evfw.gis.notes import Notes
from evfw.gis.omissions import Omissions, name_rows
from evfw.gis.wording import count, distance


@dataclass(frozen=True, eq=False)
class Places:
    """Sites or plants, in the order of their `centres` in the plane."""

    centres: Floats
    rows: Offsets
    degrees: Geometries
    outlines: Geometries  # in the plane

    def where(self, keep: Mask | Offsets) -> "Places":
        return Places(self.centres[keep], self.rows[keep], self.degrees[keep], self.outlines[keep])


@dataclass(frozen=True)
class PlaceReader:
    plane: Plane
    omissions: Omissions
    notes: Notes

    def sites(self, layer: Layer, merge_overlaps: bool | None) -> Places:
        """Overlaps are merged by default where they cannot be meant as several sites."""
        polygons, rows = self._polygons(layer)
        points, point_rows = self._points(layer, rows)
        if not len(rows) + len(point_rows):
            raise layer.lacks("points or polygons")
        self.omissions.add_unusable(layer, np.append(rows, point_rows), "a point or polygon")
        flat = self.plane.from_degrees(polygons)
        groups, rows = self._groups(layer, flat, rows)
        if n_wholes := int((np.bincount(groups) > 1).sum()):
            self.notes.add(
                f"A building in several parts, at most {distance(FAR_APART)} apart, is one site "
                f"({count(n_wholes, 'building')})."
            )
        is_wall = np.bincount(groups, ~are_walls(flat)) == 0
        degrees, outlines = self._assembled(polygons, flat, groups)
        if merge_overlaps is None and (layer.is_extract or is_wall.any()):
            merge_overlaps = True
        buildings = np.arange(len(rows)) if merge_overlaps is False else overlaps(outlines, is_wall)
        largest = least_in_each(buildings, -shapely.area(outlines))
        lesser = np.delete(np.arange(len(rows)), largest)
        if len(lesser) and merge_overlaps:
            self.omissions.add(layer, rows[lesser], degrees[lesser], "part of another building")
            degrees, outlines = self._assembled(polygons, flat, buildings[groups])
            rows = rows[largest]
        elif len(lesser):
            self.notes.doubt(
                f"{count(len(lesser), 'outline')} of the sites overlap others, and each counts as "
                f"a site of its own: {name_rows(layer, rows[lesser])}. To make overlapping "
                "outlines one building, add --merge-overlaps."
            )
        return self._places(points, point_rows, degrees, outlines, rows)

    def plants(self, layer: Layer, streets: Linework) -> Places:
        """If the plants are only lines, each feeds where it comes nearest to the `streets`."""
        polygons, rows = self._polygons(layer)
        points, point_rows = self._points(layer, rows)
        if not len(rows) + len(point_rows):
            lines, owners = layer.parts(LINE)
            point_rows, owners = np.unique(owners, return_inverse=True)
            lines = self.plane.from_degrees(shapely.multilinestrings(lines, indices=owners))
            edges = streets.geometries()
            nearest = edges[shapely.STRtree(edges).nearest(lines)]
            points = self.plane.to_degrees(
                shapely.get_point(shapely.shortest_line(lines, nearest), 0)
            )
            self.notes.doubt(
                "A plant that is drawn as an open line feeds the network where it comes nearest "
                f"to a street ({count(len(lines), 'plant')})."
            )
        self.omissions.add_unusable(layer, np.append(rows, point_rows), "a point or polygon")
        flat = self.plane.from_degrees(polygons)
        groups, rows = self._groups(layer, flat, rows)
        degrees, outlines = self._assembled(polygons, flat, groups)
        return self._places(points, point_rows, degrees, outlines, rows)

    def _groups(self, layer: Layer, flat: Geometries, rows: Offsets) -> tuple[Offsets, Offsets]:
        """Each polygon's building, and each building's row."""
        groups = near_parts(flat, rows)
        rows = rows[np.unique(groups, return_index=True)[1]]
        if len(split := np.flatnonzero(np.bincount(rows) > 1)):
            self.notes.doubt(
                f"The parts of {count(len(split), 'feature')} lie far apart, and each is a "
                f"{layer.role[:-1]} with the columns of the whole: {name_rows(layer, split)}."
            )
        return groups, rows

    def _points(self, layer: Layer, taken: Offsets) -> tuple[Geometries, Offsets]:
        points, rows = layer.parts(POINT)
        is_free = ~np.isin(rows, taken)
        return shapely.force_2d(points[is_free]), rows[is_free]

    def _polygons(self, layer: Layer) -> tuple[Geometries, Offsets]:
        """With those that lines enclose, as a CAD drawing has its buildings."""
        polygons, rows = layer.parts(POLYGON)
        lines, owners = layer.parts(LINE)
        is_free = ~np.isin(owners, np.append(rows, layer.parts(POINT)[1]))
        if not is_free.any():
            return polygons, rows
        drawn, owners = np.unique(owners[is_free], return_inverse=True)
        lines = shapely.multilinestrings(shapely.force_2d(lines[is_free]), indices=owners)
        lines, owners = single_parts(shapely.line_merge(self.plane.from_degrees(lines)), LINE)
        gaps = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
        is_ring = (gaps <= GAP) & (shapely.get_num_points(lines) > 3)
        # A few loops among open lines are streets that were given in the wrong place.
        are_streets = not len(rows) and 2 * len(np.unique(owners[is_ring])) < len(drawn)
        if are_streets or not is_ring.any():
            return polygons, rows
        xy, index = shapely.get_coordinates(lines[is_ring], return_index=True)
        closed, owners = np.unique(drawn[owners[is_ring]], return_inverse=True)
        rings = shapely.multilinestrings(shapely.linearrings(xy, indices=index), indices=owners)
        areas, owners = single_parts(shapely.build_area(shapely.node(rings)), POLYGON)
        return np.append(polygons, self.plane.to_degrees(areas)), np.append(rows, closed[owners])

    def _assembled(
        self, polygons: Geometries, flat: Geometries, groups: Offsets
    ) -> tuple[Geometries, Geometries]:
        """Each group's polygons as one shape, in degrees and in the plane."""
        if not len(groups):
            return polygons, flat
        order = np.argsort(groups, kind="stable")
        degrees, outlines = (
            shapely.multipolygons(shapely.force_2d(parts[order]), indices=groups[order])
            for parts in (polygons, flat)
        )
        # Mending these would cut out what is covered twice, as a floor is by its roof.
        is_piled = (np.bincount(groups) > 1) & ~shapely.is_valid(outlines)
        for group in np.flatnonzero(is_piled).tolist():
            parts = shapely.make_valid(shapely.get_parts(outlines[group]))
            areas = single_parts(parts, POLYGON)[0]
            if len(areas := areas[~are_thin(areas)]):
                outlines[group] = shapely.multipolygons(shapely.get_parts(shapely.union_all(areas)))
        degrees[is_piled] = self.plane.to_degrees(outlines[is_piled])
        return degrees, shapely.make_valid(outlines)

    def _places(
        self,
        points: Geometries,
        point_rows: Offsets,
        degrees: Geometries,
        outlines: Geometries,
        rows: Offsets,
    ) -> Places:
        outlines = np.append(self.plane.from_degrees(points), outlines)
        centres = shapely.get_coordinates(shapely.centroid(outlines))
        places = Places(centres, np.append(point_rows, rows), np.append(points, degrees), outlines)
        return places.where(np.argsort(centres @ SWEEP, kind="stable"))
