"""The lines in a layer of streets or ducts."""

import numpy as np
import shapely

from evfw.arrays import Mask, Offsets
from evfw.common.limits import check_count
from evfw.gis import columns
from evfw.gis.contacts import MAX_VERTICES
from evfw.gis.ground import Plane
from evfw.gis.layers import LINE, POLYGON, Layer
from evfw.gis.linework import Geometries
from evfw.gis.notes import Notes
from evfw.gis.omissions import Omissions
from evfw.gis.tags import is_no
from evfw.gis.wording import count

# In metres across. A larger polygon on which streets end is a district that they were clipped to.
_LARGEST_ROUNDABOUT = 200.0
_AREAS = {"pedestrian", "footway", "platform", "services", "rest_area"}


def lines_of(
    layer: Layer, plane: Plane, tolerance: float, omissions: Omissions, notes: Notes
) -> tuple[Geometries, Offsets]:
    """Each line in the plane, and its row."""
    shapes, rows = layer.parts(LINE)
    has_length = shapely.length(shapes) > 0
    if not has_length.any():
        raise layer.lacks("lines")
    n_vertices = int(shapely.get_num_coordinates(shapes).sum())
    check_count(n_vertices, MAX_VERTICES, f"vertices in {layer}")
    lines, rows = plane.from_degrees(shapes[has_length]), rows[has_length]
    polygons, owners = layer.parts(POLYGON)
    if layer.role == "streets" and len(owners):
        rings = shapely.get_exterior_ring(plane.from_degrees(polygons))
        is_street = _is_roundabout(layer, rings, owners, lines, tolerance)
        lines, rows = np.append(lines, rings[is_street]), np.append(rows, owners[is_street])
        if is_street.any():
            notes.add(
                f"A roundabout or loop that is drawn as a polygon is a street along its outline "
                f"({count(is_street.sum(), 'polygon')})."
            )
    omissions.add_unusable(layer, rows, "a line")
    return lines, rows


def _is_roundabout(
    layer: Layer, rings: Geometries, rows: Offsets, lines: Geometries, tolerance: float
) -> Mask:
    """By its tags, or because it is small and the only link between streets that end on it."""
    junction, highway, area = (columns.tag(layer, key) for key in ("junction", "highway", "area"))
    is_tagged = [
        bool({"roundabout", "circular"} & set(junction[row]))
        or (bool(set(highway[row]) - _AREAS) and all(map(is_no, area[row])))
        for row in rows.tolist()
    ]
    is_square = [bool(highway[row]) for row in rows.tolist()]
    ends = np.unique(
        shapely.get_coordinates([shapely.get_point(lines, i) for i in (0, -1)]), axis=0
    )
    reach = max(tolerance, 0.01)
    n_ends = np.bincount(
        shapely.STRtree(shapely.points(ends)).query(rings, "dwithin", reach)[0], None, len(rings)
    )
    # The outline of a block, or of a road's surface, has streets along it or inside it.
    insides = shapely.buffer(shapely.polygons(rings), 2 * reach)
    around, inside = shapely.STRtree(lines).query(insides, "intersects")
    metres = shapely.length(shapely.intersection(insides[around], lines[inside]))
    is_empty = np.bincount(around, metres > 10 * reach, len(rings)) == 0
    is_small = 2 * shapely.minimum_bounding_radius(rings) <= _LARGEST_ROUNDABOUT
    is_link = is_small & is_empty & (n_ends > 1) & ~np.array(is_square)
    found: Mask = (is_link | is_tagged) & (shapely.length(rings) > 0)
    return found
