"""Metres on the ground, whatever the coordinate system."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

from evfw.arrays import Floats
from evfw.gis.linework import Geometries

DEGREES = pyproj.CRS("EPSG:4326")
_EARTH = pyproj.Geod(ellps="WGS84")


class System:
    """A coordinate system, with one way to WGS 84 and exactly that way back.

    Left alone, PROJ chooses a datum shift for each point and direction. Where two shifts' regions
    meet, that moves neighbours apart by a metre or more. So the shift at `centre` serves for all.
    """

    def __init__(self, crs: Any, centre: Floats) -> None:
        self.crs = crs
        self._pipeline: str | None = None
        chooser = _to_degrees(crs, None)
        # PROJ names no operation where there is nothing to do.
        with suppress(pyproj.exceptions.ProjError):
            if np.isfinite(chooser.transform(*centre.tolist())).all():
                self._pipeline = chooser.get_last_used_operation().definition

    def to_degrees(self, geometries: Geometries) -> Geometries:
        return _moved(geometries, lambda points: self._shift(points, "FORWARD"))

    def from_degrees(self, geometries: Geometries) -> Geometries:
        def back(degrees: Floats) -> Floats:
            # Without heights a shift's inverse is a millimetre off, and a second go shows how.
            points = self._shift(degrees, "INVERSE")
            with np.errstate(invalid="ignore"):
                error = self._shift(self._shift(points, "FORWARD"), "INVERSE") - points
            return points - np.where(np.abs(error) < 1, error, 0)

        return _moved(geometries, back)

    def _shift(self, points: Floats, direction: str) -> Floats:
        moved = _transform(_to_degrees(self.crs, self._pipeline), points, direction)
        # A shift that is read from a grid ends where the grid does.
        beyond = ~np.isfinite(moved).all(axis=1)
        moved[beyond] = _transform(_to_degrees(self.crs, None), points[beyond], direction)
        return moved


class Plane(System):
    """A projection in metres with north up, which keeps shapes and is true to scale nearby."""

    def __init__(self, degrees: Geometries) -> None:
        # By medians in space, which neither a stray point nor the date line leads off.
        east, north = np.radians(shapely.get_coordinates(degrees)).T
        space = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
        x, y, z = np.median(space, axis=1)
        longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        crs = pyproj.CRS(proj="stere", lon_0=longitude, lat_0=latitude, datum="WGS84")
        super().__init__(crs, np.zeros(2))

    def from_degrees(self, geometries: Geometries) -> Geometries:
        return _moved(geometries, lambda degrees: self._shift(degrees, "INVERSE"))


def geodesic_lengths(lines: Geometries) -> Floats:
    """The metres on the ellipsoid of lines in degrees."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.flatnonzero(line[1:] == line[:-1])
    metres = _EARTH.inv(*_axes(points[steps]), *_axes(points[steps + 1]))[2]
    return np.bincount(line[steps], metres, len(lines)).astype(np.float64)


@lru_cache(maxsize=32)
def _to_degrees(crs: Any, pipeline: str | None) -> Any:
    if pipeline is None:
        return pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
    return pyproj.Transformer.from_pipeline(pipeline)


def _moved(geometries: Geometries, move: Callable[[Floats], Floats]) -> Geometries:
    """Heights are kept as they are."""

    def with_heights(points: Floats) -> Floats:
        return np.column_stack([move(points[:, :2]), points[:, 2:]])

    return np.asarray(shapely.transform(geometries, with_heights, include_z=None), object)


def _transform(transformer: Any, points: Floats, direction: str) -> Floats:
    return np.column_stack(transformer.transform(*_axes(points), direction=direction))


def _axes(points: Floats) -> Any:
    """pyproj takes an array of one number for a scalar, and NumPy warns. It leaves a list alone."""
    return points.T.tolist() if len(points) == 1 else points.T
