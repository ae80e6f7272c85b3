"""What each reader returns."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any


class Junctions(IntEnum):
    """Where the lines of one source meet each other."""

    WHERE_THEY_TOUCH = 0
    AT_ENDS = 1  # a graph
    AT_VERTICES = 2  # an OpenStreetMap extract


@dataclass(frozen=True, eq=False)
class Source:
    """A GeoDataFrame, and what its format tells beyond that."""

    frame: Any
    junctions: Junctions = Junctions.WHERE_THEY_TOUCH
    # Columns that the format keeps apart from the others, such as a GeoPackage's FID.
    keys: tuple[str, ...] = ()
    # A table seldom says which system it is in, but its headings may say that it is degrees.
    is_table: bool = False
    says_degrees: bool = False
