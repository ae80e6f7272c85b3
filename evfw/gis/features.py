"""Tables of features, with our columns first and the user's own after them."""

from collections.abc import Iterable
from typing import Any

import geopandas
import numpy as np
import pandas

from evfw.arrays import Offsets
from evfw.gis.ground import System
from evfw.gis.layers import Layer
from evfw.gis.linework import Geometries

# What a plan adds later, and what a GeoPackage keeps for itself.
_RESERVED = ("status", "bought_now", "probability_of_use", "fid", "geom", "geometry")


def features(
    columns: dict[str, Any],
    degrees: Geometries,
    system: System,
    origins: Iterable[tuple[Layer, Offsets]],
) -> Any:
    """A GeoDataFrame in `system`. Each origin is a layer, and each feature's row in it or -1.

    A user's column whose name is taken gets its layer's role in front, as in ``streets_length``.
    """
    columns = dict(columns)
    taken = {name.lower() for name in (*columns, *_RESERVED)}
    own = [
        (layer, rows, key) for layer, rows in origins if (rows >= 0).any() for key in layer.table
    ]
    # Keys come last, so that no ordinary column has to give up its name for one.
    for layer, rows, key in sorted(own, key=lambda each: each[2] in each[0].keys):
        name = str(key)
        while name.lower() in taken:
            name = f"{layer.role}_{name}"
        taken.add(name.lower())
        columns[name] = _pick(layer.table[key], rows)
    return geopandas.GeoDataFrame(columns, geometry=system.from_degrees(degrees), crs=system.crs)


def _pick(cells: Any, rows: Offsets) -> Any:
    """Whole numbers and truth values keep their type beside the blanks."""
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iub" and (rows < 0).any():
        cells = cells.convert_dtypes()
    return pandas.Series(cells.array.take(rows, allow_fill=True))
