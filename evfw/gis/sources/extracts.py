"""The ways and buildings of an OpenStreetMap extract."""

import os
import re
from typing import Any

import pandas
import shapely

from evfw.errors import InputError
from evfw.gis.sources.gdal import read_features
from evfw.gis.sources.source import Junctions, Source

SUFFIXES = (".pbf", ".osm")
# GDAL's usual index needs ids that rise from 1, which a file from an editor does not have.
_ANY_ORDER = {"USE_CUSTOM_INDEXING": "NO"}


def is_extract(path: str) -> bool:
    """Also by its content, since the Overpass API calls its file just ``map``."""
    if path.lower().endswith(SUFFIXES) or not os.path.isfile(path):
        return os.path.isfile(path)
    with open(path, "rb") as file:
        return bool(re.match(rb"[^<]{0,9}(<\?xml[^>]*>\s*)?<osm\s", file.read(200)))


def read_extract(path: str, layer: str | None, role: str) -> Source:
    """Without a `layer` of GDAL's, that which suits `role`."""

    def read(name: str, where: str | None = None) -> Any:
        frame = read_features(path, name, where=where, **_ANY_ORDER)
        if "osm_way_id" in frame:
            frame["osm_id"] = frame["osm_id"].fillna(frame.pop("osm_way_id"))
        return frame.drop(columns="z_order", errors="ignore")

    if layer is not None:
        parts = [read(layer)]
    elif role == "plants":
        parts = [read("multipolygons"), read("points")]
    elif role == "sites":
        outlines = read("multipolygons", "building IS NOT NULL")
        nodes = read("points", _has_tag("building"))
        # A node on or in an outline is that building's door, or the building once more.
        inside = shapely.STRtree(outlines.geometry).query(nodes.geometry, "intersects")[0]
        parts = [outlines, nodes.drop(index=nodes.index[inside])]
    else:
        # A square or a turning loop comes as an area, and other ways end on its outline.
        areas = read("multipolygons", _has_tag("highway"))
        parts = [read("lines"), areas.set_geometry(areas.boundary)]
    if not (parts := [part for part in parts if len(part)]):
        wanted = {"sites": "buildings", "plants": "places"}.get(role, "ways")
        raise InputError(f"the extract has no {layer or wanted}")
    frame = pandas.concat([part.dropna(axis=1, how="all") for part in parts], ignore_index=True)
    return Source(frame, Junctions.AT_VERTICES)


def _has_tag(key: str) -> str:
    return f"""other_tags LIKE '%"{key}"=>%'"""
