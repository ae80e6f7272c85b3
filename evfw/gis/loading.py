"""Whatever the user brings, as layers in degrees."""

import os
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from evfw.arrays import Floats, Mask
from evfw.errors import InputError
from evfw.gis.ground import DEGREES, Plane, System
from evfw.gis.layers import Layer, describe
from evfw.gis.linework import Geometries
from evfw.gis.notes import Notes
from evfw.gis.sources.files import layer_files, read_file
from evfw.gis.sources.graphs import read_graph
from evfw.gis.sources.source import Source
from evfw.gis.sources.tables import place_rows
from evfw.gis.systems import Systems, can_be_degrees
from evfw.gis.wording import distance
from evfw.problems.input_files import naming

# In metres. A plant may well stand outside the town, but one beyond this is a mistake.
PLANT_REACH = 2000.0


def read_layer(given: Any, role: str, systems: Systems) -> Layer:
    origin, source = _open(given, role)
    name, frame = describe(role, origin), source.frame
    if getattr(frame, "active_geometry_name", None) not in frame.columns:
        raise InputError(f"{name}: this is a table without geometry")
    _refuse_twin_columns(name, frame)
    geometries = np.array(frame.geometry.array, object)
    is_blank = _has_no_place(geometries)
    if is_blank.all():
        raise InputError(f"{name}: there is no feature with a geometry")
    geometries[is_blank] = None
    system = systems.of(name, source, geometries)
    if system.crs.is_geographic:
        geometries[~can_be_degrees(shapely.bounds(geometries))] = None
    geometries = system.to_degrees(geometries)
    is_lost = _has_no_place(geometries)
    if is_lost.all():
        raise InputError(f"{name}: the coordinates lie outside their system, {system.crs.name}")
    geometries[is_lost] = None
    table = frame.drop(columns=frame.active_geometry_name)
    is_named = all(key is not None and key not in table for key in table.index.names)
    files = layer_files(origin) if isinstance(given, str | os.PathLike) else []
    return Layer(
        role,
        origin,
        system,
        table.reset_index(drop=not is_named),
        geometries,
        chosen=np.ones(len(table), np.bool_),
        misplaced=is_lost & ~is_blank,
        junctions=source.junctions,
        keys=source.keys,
        files=tuple(map(os.path.abspath, files)),
        is_table=source.is_table,
    )


def plants_at(points: Floats, streets: Layer, systems: Systems, notes: Notes) -> Layer:
    """Plants from bare coordinates, in the first reading that puts them near the streets."""
    origin = "; ".join(f"{x:.10g}, {y:.10g}" for x, y in points.tolist())
    degrees = System(DEGREES, np.zeros(2))
    readings = {"longitude and latitude": (degrees, points)}
    readings["latitude and longitude"] = degrees, points[:, ::-1]
    if streets.system.crs.is_projected:
        readings[f"x and y in {streets.system.crs.name}"] = streets.system, points
    if systems.given is not None and systems.given.is_projected:
        readings.setdefault(
            f"x and y in {systems.given.name}", (System(systems.given, points[0]), points)
        )
    plane = Plane(streets.geometries)
    lines = plane.from_degrees(streets.geometries[streets.chosen])
    places, gaps = {}, {}
    for words, (system, xy) in readings.items():
        places[words] = found = system.to_degrees(shapely.points(xy))
        if can_be_degrees(shapely.bounds(found)).all():
            gaps[words] = np.nanmin(shapely.distance(lines, plane.from_degrees(found)[:, None]))
    if not gaps:
        raise InputError(
            f"the plants ({origin}): these are not longitude and latitude; name the system that "
            "they are in, as in --crs EPSG:25832 (in Python, crs=)"
        )
    words = min(gaps, key=lambda words: max(gaps[words], PLANT_REACH))
    if systems.given is not None and words.endswith(systems.given.name):
        systems.use_given(points[0])
    notes.add(f"The plant at {origin}, as {words}, is {distance(gaps[words])} from a street.")
    is_chosen = np.ones(len(points), np.bool_)
    table = pandas.DataFrame(index=range(len(points)))
    return Layer("plants", origin, readings[words][0], table, places[words], is_chosen, ~is_chosen)


def _open(given: Any, role: str) -> tuple[str, Source]:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given), read_file(os.fspath(given), role)
    if isinstance(given, geopandas.GeoSeries):
        return "a GeoSeries", Source(geopandas.GeoDataFrame(geometry=given))
    if isinstance(given, geopandas.GeoDataFrame):
        return "a GeoDataFrame", Source(given)
    if isinstance(given, pandas.DataFrame):
        _refuse_twin_columns(name := describe(role, "a DataFrame"), given)
        with naming(name):
            return "a DataFrame", place_rows(given)
    if hasattr(given, "edges") and hasattr(given, "graph"):
        return "a graph", read_graph(given)
    raise InputError(f"{role} must be a path or a GeoDataFrame, not {type(given).__name__}")


def _refuse_twin_columns(name: str, frame: Any) -> None:
    for column in frame.columns[frame.columns.duplicated()]:
        raise InputError(f"{name}: there are two columns called {column!r}")


def _has_no_place(geometries: Geometries) -> Mask:
    points, rows = shapely.get_coordinates(geometries, return_index=True)
    is_broken = np.bincount(rows, ~np.isfinite(points).all(axis=1), len(geometries)) > 0
    is_empty: Mask = np.bincount(rows, minlength=len(geometries)) == 0
    return is_broken | is_empty
