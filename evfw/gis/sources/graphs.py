"""The streets of an OSMnx graph."""

from typing import Any

import geopandas
import pandas
import shapely

from evfw.errors import InputError
from evfw.gis.sources.source import Junctions, Source


def read_graph(graph: Any) -> Source:
    """Its edges, with one of the two directions of each street."""
    rows, seen = [], set()
    for one, other, attributes in graph.edges(data=True):
        line = attributes.get("geometry")
        if line is None:
            line = shapely.LineString([_position(graph, one), _position(graph, other)])
        if (shape := shapely.normalize(line).wkb) not in seen or not graph.is_directed():
            seen.add(shape)
            rows.append({"u": one, "v": other, **attributes, "geometry": line})
    if not rows:
        raise InputError("the graph has no edges")
    frame = geopandas.GeoDataFrame(rows, crs=graph.graph.get("crs"))
    for name in frame.select_dtypes(float):
        # A blank turns whole numbers into fractions.
        cells = pandas.array([row.get(name) for row in rows])
        if cells.dtype.kind == "i" and not any(isinstance(row.get(name), float) for row in rows):
            frame[name] = cells
    return Source(frame, Junctions.AT_ENDS)


def _position(graph: Any, node: Any) -> tuple[float, float]:
    try:
        return float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"node {node!r} of the graph needs the numbers x and y") from None
