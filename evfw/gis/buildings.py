"""Which polygons are one building. All coordinates are metres in a plane."""

import numpy as np
import shapely

from evfw.arrays import Mask, Offsets
from evfw.gis.linework import Geometries, label_parts, least_in_each
from evfw.gis.neighbours import Limit, grown, overlapping

# In metres: parts of a feature that are this close are one building, if it is no larger than that.
FAR_APART, _LARGEST_SITE = 50.0, 300.0
# Outlines overlap if they share half of the smaller. Neighbours that are badly drawn do not.
_OVERLAP = 0.499
# In metres: how thick a wall looks from above, and the gap that an outline may leave.
_WALL, GAP = 0.1, 0.5
MAX_OVERLAPS = 5_000_000


def near_parts(polygons: Geometries, rows: Offsets) -> Offsets:
    """Number the polygons, with one number for those of a row that are one building."""
    groups = np.zeros(len(rows), np.int64)
    order = np.argsort(rows, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1):
        if len(own) > 1 and _width(parts := polygons[own]) > FAR_APART:
            groups[own] = near = _clusters(parts, FAR_APART)
            # In a layer that was dissolved, one house after another spans the town.
            for group in np.flatnonzero(np.bincount(near) > 1).tolist():
                if _width(chain := parts[near == group]) > _LARGEST_SITE:
                    groups[own[near == group]] = groups[own].max() + 1 + _clusters(chain, GAP)
    return np.unique(rows << 32 | groups, return_inverse=True)[1]


def _clusters(shapes: Geometries, gap: float) -> Offsets:
    ones, others = _pairs(shapes, gap)
    is_near = shapely.dwithin(shapes[ones], shapes[others], gap)
    return label_parts(len(shapes), ones[is_near], others[is_near])


def overlaps(outlines: Geometries, is_wall: Mask) -> Offsets:
    """Number the outlines, with one number for those that overlap and for the walls of those."""
    # Copies are compared only once, since a block of flats may have hundreds.
    _, firsts, copies = np.unique(shapely.to_wkb(outlines), return_index=True, return_inverse=True)
    shapes, is_wall = outlines[firsts], is_wall[firsts]
    ones, others = _pairs(shapes, _WALL)
    walls, roofs = np.where(is_wall[ones], [ones, others], [others, ones])
    is_area = ~is_wall[walls]
    ones, others = ones[is_area], others[is_area]
    areas = shapely.area(shapes)
    least = _OVERLAP * np.minimum(areas[ones], areas[others])
    is_one = shapely.area(shapely.intersection(shapes[ones], shapes[others])) > least

    is_wall_by_roof = is_wall[walls] & ~is_wall[roofs]
    walls, roofs = walls[is_wall_by_roof], roofs[is_wall_by_roof]
    strips = shapely.buffer(shapes[walls], _WALL)
    under = shapely.intersection(strips, shapely.buffer(shapes[roofs], 2 * _WALL))
    covers = shapely.area(under) / shapely.area(strips)
    # A gable holds together the roofs that each cover a part of it. A party wall joins no houses.
    belongs = (covers > 0.25) & (np.bincount(walls, covers)[walls] < 1.5)
    belongs[least_in_each(walls, -covers)] = True
    tails, heads = (
        np.append(ones[is_one], walls[belongs]),
        np.append(others[is_one], roofs[belongs]),
    )
    return label_parts(len(shapes), tails, heads)[copies]


def _pairs(shapes: Geometries, gap: float) -> Offsets:
    """The shapes whose boxes are at most `gap` apart, as two rows."""
    boxes, found = shapely.bounds(shapes), [np.empty((2, 0), np.int64)]
    limit = Limit(MAX_OVERLAPS, "more than {:,} pairs of outlines lie on top of each other")
    for ones, others, _ in overlapping(grown(boxes, gap), boxes, limit):
        found.append(np.array([ones, others])[:, ones < others])
    return np.concatenate(found, axis=1)


def are_walls(polygons: Geometries) -> Mask:
    """Upright, as in a 3D model of a town."""
    xyz, owners = shapely.get_coordinates(polygons, include_z=True, return_index=True)
    is_step = (np.abs(np.diff(xyz[:, 2])) > GAP) & (np.diff(owners) == 0)
    return are_thin(polygons) & (np.bincount(owners[1:], is_step, len(polygons)) > 0)


def are_thin(polygons: Geometries) -> Mask:
    is_thin: Mask = 2 * shapely.area(polygons) < _WALL * shapely.length(polygons)
    return is_thin


def _width(shapes: Geometries) -> float:
    west, south, east, north = shapely.total_bounds(shapes)
    return float(np.hypot(east - west, north - south))
