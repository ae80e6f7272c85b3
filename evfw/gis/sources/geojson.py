"""GeoJSON, of which GDAL alone would drop odd features and most ids without a word."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas

from evfw.gis.sources.gdal import read_with_keys
from evfw.gis.sources.source import Source

SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons", ".ndjson", ".jsonl")
_SHAPES = ("Point", "LineString", "Polygon")
_TYPES = {
    name.lower(): name
    for name in (*_SHAPES, *(f"Multi{shape}" for shape in _SHAPES), "GeometryCollection")
}


def read_geojson(path: str) -> Source | None:
    """None for other JSON, such as Esri's."""
    if (collection := _collection(path, _without_coordinates)) is None:
        return None
    mended = _mended_collection(collection)
    features = mended["features"]
    if mended == collection:
        source = read_with_keys(path)
    else:
        source = read_with_keys(json.dumps(_mended_collection(_collection(path, None))).encode())
    ids, frame = [feature.get("id") for feature in features], source.frame
    is_twice = any(
        own is not None and (feature.get("properties") or {}).get("id", own) != own
        for own, feature in zip(ids, features, strict=True)
    )
    name = "feature_id" if is_twice else "id"
    if all(own is None for own in ids) or (name in frame and frame[name].notna().all()):
        return source
    cells = pandas.Series(ids, dtype=object)
    if name in frame:
        frame[name] = cells.where(cells.notna(), frame[name].astype(object)).convert_dtypes()
        return source
    frame[name] = cells.convert_dtypes()
    return replace(source, keys=(name,))


def _without_coordinates(member: dict[str, Any]) -> dict[str, Any]:
    """They would take most of the memory, and only a file that is mended needs them."""
    return member | {"coordinates": []} if "coordinates" in member else member


def _collection(path: str, hook: Any) -> Any:
    content = Path(path).read_bytes()
    try:
        try:
            found = json.loads(content, strict=False, object_hook=hook)
        except json.JSONDecodeError:  # there may be a feature on each line
            lines = content.replace(b"\x1e", b"").splitlines()
            found = [json.loads(line, object_hook=hook) for line in lines if line.strip()]
    except (ValueError, RecursionError):
        return None
    if isinstance(found, list):
        found = {"features": found}
    elif isinstance(found, dict) and "geometry" in found:
        found = {"features": [found], "crs": found.get("crs")}
    if not isinstance(found, dict) or not isinstance(found.get("features"), list):
        return None
    is_esri = "type" not in found and bool({"geometryType", "spatialReference"} & found.keys())
    return None if is_esri or not found["features"] else found


def _mended_collection(collection: dict[str, Any]) -> dict[str, Any]:
    features = [_mended(feature) for feature in collection["features"]]
    return collection | {"type": "FeatureCollection", "features": features}


def _mended(feature: Any) -> dict[str, Any]:
    """Whatever stands in the list is a feature, if only one without a geometry."""
    if not isinstance(feature, dict):
        feature = {}
    elif "geometry" not in feature and ("coordinates" in feature or "geometries" in feature):
        feature = {"geometry": feature}
    properties = feature.get("properties")
    return {
        **feature,
        "type": "Feature",
        "properties": properties if isinstance(properties, dict) else None,
        "geometry": _shape(feature.get("geometry")),
    }


def _shape(geometry: Any) -> dict[str, Any] | None:
    if not isinstance(geometry, dict) or str(geometry.get("type")).lower() not in _TYPES:
        return None
    return geometry | {"type": _TYPES[geometry["type"].lower()]}
