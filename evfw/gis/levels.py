"""Which streets pass over others, by their columns and by their heights."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas
import shapely

from evfw.arrays import Floats, Mask, Offsets
from evfw.errors import InputError
from evfw.gis import columns, osm
from evfw.gis.layers import Layer
from evfw.gis.linework import Geometries
from evfw.gis.notes import Notes
from evfw.gis.tags import is_no
from evfw.gis.wording import count

# In metres: lines that differ in height by more than this pass each other.
HEADROOM = 2.5
# A road passes under a bridge only with this much, the deck included.
_USUAL_CLEARANCE = 4.0
_FOOT = 0.3048
_UNITS = {"metres": 1.0, "meters": 1.0, "feet": _FOOT, "none": np.nan}
# In a town that lies higher than this, a height of 0 is no height.
_ABOVE_THE_SEA = 30.0
_HIGHEST_LEVEL = 9
# This or less stands for no data.
_VOID = -999

# Places where two lines that differ in floor or height touch or cross.
Meetings: TypeAlias = np.ndarray
MEETING = np.dtype(
    [("on_two_floors", "?"), ("clearance", "f8"), ("is_at_zero", "?"), ("is_joined", "?")]
)


@dataclass(frozen=True, eq=False)
class Levels:
    """NaN is for what is unknown, and meets everything."""

    floors: Floats  # of each line, with 0 for the ground
    heights: Floats  # of each vertex, in metres
    is_tunnel: Mask
    ends_meet: bool  # whatever their floors and heights
    # What to ask the user, if it turns out to matter.
    doubtful_column: str | None
    doubts_heights: bool
    guesses_feet: bool

    def report(self, meetings: Meetings, notes: Notes) -> None:
        is_apart, clearance = ~meetings["is_joined"], meetings["clearance"]
        if is_apart.any():
            notes.add(
                f"At {count(is_apart.sum(), 'crossing')} the data puts the lines on "
                "different levels, and they are not joined."
            )
        if (name := self.doubtful_column) is not None and meetings["on_two_floors"].any():
            n_apart = (is_apart & meetings["on_two_floors"]).sum()
            if n_apart or self.ends_meet:
                notes.doubt(
                    f"The column {name!r} is taken to tell which streets pass over others, which "
                    f"keeps lines apart at {count(n_apart, 'crossing')}. If it is a class of road "
                    f"or a CAD layer, add --level none. If it is a level, add --level {name}."
                )
        if not self.doubts_heights:
            return
        by_height = is_apart & ~meetings["on_two_floors"]
        if n := (by_height & meetings["is_at_zero"]).sum():
            notes.doubt(
                f"At {count(n, 'crossing')} a line at height 0 is not joined to one above or "
                "below it. If 0 stands for an unknown height, add --heights none."
            )
        elif n := (by_height & (clearance < _USUAL_CLEARANCE)).sum():
            notes.doubt(
                f"At {count(n, 'crossing')} lines are not joined, though their heights differ by "
                f"less than {_USUAL_CLEARANCE:g} m. If they meet, add --heights feet or none."
            )
        is_low = ~is_apart & (clearance > HEADROOM * _FOOT) & (clearance <= HEADROOM)
        if self.guesses_feet and is_low.any():
            notes.doubt(
                f"Heights are taken to be in feet, as the coordinates are, which joins the lines "
                f"at {count(is_low.sum(), 'crossing')}. If they are not, add --heights metres."
            )


def read_levels(
    streets: Layer,
    rows: Offsets,
    lines: Geometries,
    level: str | None,
    heights: str | None,
    notes: Notes,
) -> Levels:
    """`lines` are those of the streets' `rows`, followed by any ducts."""
    doubtful_column, ends_meet = None, False
    if level is None:
        floors, doubtful_column, ends_meet = _guessed_floors(streets, notes)
    else:
        floors = np.zeros(len(streets.table)) if level == "none" else _floors(streets, level)
    # A street below the ground may be in a cutting, but only a column of tunnels can tell.
    is_below = floors < 0 if columns.find(streets, "tunnel") is None else osm.is_tunnel(streets)
    is_tunnel = is_below & (level != "none")
    # In a graph that was saved as a layer, the ends are the nodes.
    ends_meet |= all(columns.find(streets, name) is not None for name in "uv")

    unit, guesses_feet = _unit_of_height(streets.system.crs, heights)
    metres = _heights(lines[: len(rows)], unit, notes)
    n_ducts, n_vertices = len(lines) - len(rows), shapely.get_num_coordinates(lines).sum()
    return Levels(
        np.append(floors[rows], np.full(n_ducts, np.nan)),
        np.append(metres, np.full(n_vertices - len(metres), np.nan)),
        np.append(is_tunnel[rows], np.zeros(n_ducts, np.bool_)),
        ends_meet,
        doubtful_column,
        heights is None,
        guesses_feet,
    )


def _floors(streets: Layer, name: str) -> Floats:
    """From a column of numbers or words that the user has named."""
    columns.column(streets, "level", name)
    words = [
        next((value for value in values if value != "ground" and not is_no(value)), "0")
        for values in columns.tag(streets, name)
    ]
    numbers = _numbers([[word] for word in words])
    is_below = np.isin(words, ("tunnel", "underground"))
    others = (pandas.factorize(np.array(words))[0] + 0.5) * np.where(is_below, -1, 1)
    return np.where(np.isnan(numbers), others, numbers)


def _guessed_floors(streets: Layer, notes: Notes) -> tuple[Floats, str | None, bool]:
    """As OpenStreetMap has them. Also a column that may be no level, and if that is likely."""
    is_bridge = np.array([not all(map(is_no, own)) for own in columns.tag(streets, "bridge")])
    floors = np.select([is_bridge, osm.is_tunnel(streets)], [1.0, -1.0], 0.0)
    is_marked, doubtful, is_likely = floors != 0, None, False
    for key in ("level", "layer"):
        if (cells := columns.find(streets, key)) is None:
            continue
        numbers = _numbers(columns.tag(streets, key))
        said = np.nan_to_num(numbers)
        plain = numbers[streets.chosen & ~is_marked]
        off_ground = plain[plain != 0]
        are_codes = 2 * (~(np.abs(off_ground) <= _HIGHEST_LEVEL)).sum() >= len(off_ground) > 0
        # Most of a town's streets are on the ground.
        are_classes = 2 * len(off_ground) > len(plain)
        if not streets.is_extract and (are_codes or (are_classes and is_marked.any())):
            if len(np.unique(said[streets.chosen])) > 1:
                notes.doubt(
                    f"The column {cells.name!r} does not look like levels, and is not heeded. "
                    f"If it tells which streets pass over others, add --level {cells.name}."
                )
            continue
        if are_classes or (cells.name != "layer" and said[~is_marked].any()):
            doubtful, is_likely = str(cells.name), is_likely or are_classes
        floors = np.where(said != 0, said, floors)
    return floors, doubtful, is_likely


def _numbers(rows: list[list[str]]) -> Floats:
    """Each row's first value other than 0, or 0 if it has none. NaN for a word."""
    firsts = [next((value for value in values if not is_no(value)), "0") for values in rows]
    numbers = np.array(pandas.to_numeric(firsts, errors="coerce"), np.float64)
    return np.select([~np.isfinite(numbers), numbers <= _VOID], [np.nan, 0.0], numbers)


def _unit_of_height(crs: Any, given: str | None) -> tuple[float, bool]:
    """In metres, and whether it is only a guess that it is the foot."""
    if given is not None:
        if not isinstance(given, str) or given not in _UNITS:
            raise InputError(f"heights must be metres, feet or none, not {given!r}")
        return _UNITS[given], False
    if len(axes := crs.axis_info) > 2:
        return axes[2].unit_conversion_factor, False
    is_in_feet = "foot" in axes[0].unit_name.lower()
    return _FOOT if is_in_feet else 1.0, is_in_feet


def _heights(lines: Geometries, unit: float, notes: Notes) -> Floats:
    """Of each vertex, without the placeholders."""
    heights = shapely.get_coordinates(lines, include_z=True)[:, 2]
    is_void = (heights <= _VOID) | np.isin(heights, (9999, 32_767, 65_535)) | (heights >= 99_999)
    metres = np.where(is_void, np.nan, heights) * unit
    known = metres[np.isfinite(metres) & (metres != 0)]
    if (metres == 0).any() and len(known) and np.median(known) > _ABOVE_THE_SEA:
        notes.doubt(
            f"A height of 0 is taken as unknown, since the other streets lie about "
            f"{np.median(known):,.0f} m high. Mark any bridges in a column for --level."
        )
        metres[metres == 0] = np.nan
    return metres
