"""A user's features, and their single shapes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from evfw.arrays import Mask, Offsets
from evfw.errors import InputError
from evfw.gis.ground import System
from evfw.gis.linework import Geometries
from evfw.gis.sources.source import Junctions
from evfw.gis.tags import packed_tags

POINT, LINE, POLYGON = 0, 1, 2
_SHAPES = ("points", "lines", "polygons")


@dataclass(frozen=True, eq=False)
class Layer:
    """A user's features. Row ``i`` of `table` has ``geometries[i]``, in degrees, or None.

    Only the `chosen` rows count. The others stay, so that each row keeps its number.
    """

    role: str
    origin: str
    system: System
    table: Any
    geometries: Geometries
    chosen: Mask
    # Rows that had coordinates, but none that their system can have.
    misplaced: Mask
    junctions: Junctions = Junctions.WHERE_THEY_TOUCH
    keys: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    is_table: bool = False

    def __str__(self) -> str:
        return describe(self.role, self.origin)

    @property
    def is_extract(self) -> bool:
        return self.junctions == Junctions.AT_VERTICES

    @cached_property
    def packed_tags(self) -> list[dict[str, Any]]:
        return packed_tags(self.table)

    def only(self, rows: Mask) -> "Layer":
        return replace(self, chosen=self.chosen & rows)

    def parts(self, dimension: int) -> tuple[Geometries, Offsets]:
        """The single points, lines or polygons of the chosen features, and the row of each."""
        rows = np.flatnonzero(self.chosen)
        parts, owners = single_parts(self.geometries[rows], dimension)
        return parts, rows[owners]

    def lacks(self, wanted: str) -> InputError:
        """The error for a layer that has none of the shapes that its role needs."""
        others = " and ".join(name for i, name in enumerate(_SHAPES) if len(self.parts(i)[1]))
        hint = f", only {others}; the order is streets, sites, plants" if others else ""
        return InputError(f"{self}: there are no {wanted}{hint}")


def single_parts(shapes: Geometries, dimension: int) -> tuple[Geometries, Offsets]:
    """The points, lines or polygons in `shapes`, however deep, and which shape each is from."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, inner = shapely.get_parts(shapes, return_index=True)
        owners = owners[inner]
    keep = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
    return shapes[keep], owners[keep]


def describe(role: str, origin: str) -> str:
    return f"the {role} ({origin})"
