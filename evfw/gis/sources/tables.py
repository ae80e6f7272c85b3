"""Tables whose rows have a place: in two columns of coordinates, or in one of geometry."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyproj
import shapely

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.gis.sources.coordinates import as_coordinates
from evfw.gis.sources.source import Source
from evfw.problems.input_files import LineError, decode, read_bytes
from evfw.problems.tables.cells import as_amount, decimal_marks, parse_number, plain_cell
from evfw.problems.tables.delimited import DELIMITERS, csv_rows
from evfw.problems.tables.spellings import letters, ranks, words
from evfw.problems.tables.table import TOO_MANY_CELLS
from evfw.problems.tables.workbook import Rows, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")

_TITLE_ROWS = 50
# Patterns for a word of a heading. Degrees come first, since they need no coordinate system.
_DEGREES = ("lon|lng|long|longitude|longitud|l(ä|ae)ngengrad", "lat|latitude|latitud|breitengrad")
_GRID = ("x|east|easting|rechtswert|ostwert", "y|north|northing|hochwert|nordwert")
# These may also be a length and a width.
_GERMAN = ("l(ä|ae)nge", "breite")
_AXES = (_DEGREES, _GRID, _GERMAN)
_GEOMETRY = re.compile(r".*(geom|geometry|geometrie|wkt|wkb|geojson|shape)")
_WKT = re.compile(r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]*\s*\(", re.IGNORECASE)
_SRID = re.compile(r"SRID=(\d+);", re.IGNORECASE)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NEEDED = (
    "a table needs the columns longitude and latitude, x and y, or geometry (as WKT, WKB or "
    "GeoJSON); evfw does not look up addresses"
)


def read_csv(path: str) -> Source:
    text = decode(read_bytes(path), has_names=True)
    # Not strict yet: with the wrong delimiter, sound quotes can look unclosed.
    heads = {
        delimiter: list(islice(csv_rows(text, delimiter, strict=False), _TITLE_ROWS))
        for delimiter in DELIMITERS
    }
    found = {each: row for each in heads if (row := _header_row(heads[each])) is not None}
    if not found:
        raise _no_place(max((head[0][1] for head in heads.values() if head), key=len, default=[]))
    delimiter = max(found, key=lambda each: len(heads[each][found[each]][1]))
    rows = list(csv_rows(text, delimiter))[found[delimiter] :]
    for line, cells in rows:
        if any(map(plain_cell, cells[len(rows[0][1]) :])):
            raise LineError(line, TOO_MANY_CELLS)
    source = place_rows(_table(rows), "," if delimiter == ";" else ".")
    if (system := Path(path).with_suffix(".prj")).exists() and source.frame.crs is None:
        with suppress(pyproj.exceptions.CRSError):
            source.frame.set_crs(decode(read_bytes(system)), inplace=True)
    return source


def read_workbook(path: str) -> dict[str, Any]:
    """The sheets whose rows have a place, each as a data frame."""
    sheets = read_sheets(read_bytes(path))
    found = {title: row for title in sheets if (row := _header_row(sheets[title])) is not None}
    if not found:
        raise _no_place(next((rows[0][1] for rows in sheets.values() if rows), []))
    return {title: _table(sheets[title][row:]) for title, row in found.items()}


def place_rows(table: Any, usual_mark: str = ".") -> Source:
    """A row whose place cannot be read gets no geometry."""
    crs, says_degrees = None, False
    if not len(table):
        raise InputError("there are no rows under the header")
    for name in _geometry_columns(table):
        cells = [plain_cell(cell) for cell in table[name].tolist()]
        shapes = np.array([_shape(cell) for cell in cells], object)
        if not shapely.is_missing(shapes).all():
            table = table.drop(columns=name)
            crs = _own_system(shapes)
            break
    else:
        axes, says_degrees = _coordinate_columns(table)
        x, y = _coordinates(axes, usual_mark, says_degrees)
        shapes = shapely.points(x, y)
    table = table.rename(columns={"geometry": "geometry_text"})
    frame = geopandas.GeoDataFrame(table, geometry=shapes, crs=crs)
    return Source(frame, is_table=True, says_degrees=says_degrees)


def _no_place(headings: Sequence[Any]) -> InputError:
    return InputError(f"{_NEEDED} (columns: {', '.join(map(str, headings[:12])) or 'none'})")


def _header_row(rows: Rows) -> int | None:
    """The first row that heads a place. Titles may stand above it."""
    for row, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        headings = [cell for cell in cells if isinstance(cell, str) and len(cell) < 100]
        if any(_WKT.match(str(cell)) for cell in cells):
            return None
        below = rows[row + 1][1] if row + 1 < len(rows) else []
        if any(map(_pair_order, headings)):
            return row
        for axes in _AXES:
            x, y = (set(_candidates(headings, axis)) for axis in axes)
            if x - y and y - x:
                return row
        if len(below) <= len(cells) and (
            any(_GEOMETRY.fullmatch(letters(heading)) for heading in headings)
            or any(_WKT.match(str(cell)) for cell in below)
        ):
            return row
    return None


def _table(rows: Rows) -> Any:
    """The first row has the headings. Blank rows and blank columns without a heading go."""
    headings, *body = ([plain_cell(cell) for cell in cells] for _, cells in rows)
    body = [cells for cells in body if any(cell is not None for cell in cells)]
    columns: dict[str, Any] = {}
    for number, (heading, *cells) in enumerate(zip_longest(headings, *body), 1):
        if heading is not None or any(cell is not None for cell in cells):
            name = f"field_{number}" if heading is None else str(heading)
            if name in columns:
                raise InputError(f"there are two columns called {name!r}")
            columns[name] = _typed(cells)
    return pandas.DataFrame(columns)


def _typed(cells: list[Any]) -> Any:
    """Plain whole numbers become numbers. A postcode such as 01067 stays text."""
    if all(cell is None or _WHOLE.fullmatch(str(cell)) for cell in cells):
        return pandas.array([None if cell is None else int(cell) for cell in cells], "Int64")
    return pandas.Series(cells, dtype=object).infer_objects()


def _candidates(headings: Iterable[Any], axis: str) -> list[Any]:
    """The headings that are just the axis, or else those that mention it, as in ``utm_x``."""
    fits = {
        heading: re.fullmatch(f"({axis})(coord(inate)?|koord(inate)?|wgs)?", letters(str(heading)))
        for heading in headings
        if any(
            re.fullmatch(f"(point|pos|gps|geo)?({axis})([ck]oord(inate)?|wgs)?", word)
            for word in words(str(heading)).split()
        )
    }
    return [heading for heading in fits if fits[heading]] or list(fits)


def _pair_order(heading: Any) -> tuple[int, int] | None:
    """Where the longitude and the latitude are in a column such as ``lat_lon``."""
    lon, lat = _DEGREES
    for order, pattern in (((0, 1), f"({lon})({lat})"), ((1, 0), f"({lat})({lon})|geopointd?")):
        if re.fullmatch(pattern, re.sub(r"\d", "", letters(str(heading)))):
            return order
    return None


def _coordinate_columns(table: Any) -> tuple[Any, bool]:
    """x and y as a table of two columns, and whether their headings say that they are degrees."""
    for patterns in _AXES:
        x, y = (_candidates(table.columns, pattern) for pattern in patterns)
        x, y = [name for name in x if name not in y], [name for name in y if name not in x]
        if x and y:
            for one, other, *_ in (found for found in (x, y) if len(found) > 1):
                fault = f"the columns {one!r} and {other!r} may both be coordinates; rename one"
                raise InputError(fault)
            return table[x + y], patterns != _GRID
    for name in table.columns:
        if order := _pair_order(name):
            pairs = [as_coordinates(str(cell)) for cell in table[name].tolist()]
            rows = [(None, None) if pair is None else pair[0, order] for pair in pairs]
            return pandas.DataFrame(rows), True
    raise _no_place(list(table.columns))


def _coordinates(axes: Any, usual_mark: str, are_degrees: bool) -> Floats:
    columns = [[plain_cell(cell) for cell in cells.tolist()] for _, cells in axes.items()]
    marks = decimal_marks(cell for cells in columns for cell in cells)
    found = np.full((2, len(axes)), np.nan)
    for numbers, cells in zip(found, columns, strict=True):
        for row, cell in enumerate(cells):
            # Degrees have no thousands.
            own = {"," if "," in str(cell) else "."} if are_degrees else marks
            try:
                numbers[row] = parse_number(cell, own, usual_mark)
            except InputError as error:
                if as_amount(cell) is not None and re.search("[.,]", str(cell)):  # in two ways
                    raise InputError(f"row {row + 1}: {error}") from None
    if not np.isfinite(found).all(axis=0).any():
        shown = " and ".join(repr(str(cells[0] or "")) for cells in columns)
        raise InputError(f"no row has two decimal numbers as coordinates; the first has {shown}")
    return found


def _geometry_columns(table: Any) -> list[Any]:
    return [
        name
        for name, cells in table.items()
        if _GEOMETRY.fullmatch(letters(str(name)))
        or "position" in ranks(str(name), "nodes")
        or any(_WKT.match(str(cell)) for cell in cells.dropna().head(1))
    ]


def _shape(cell: Any) -> Any:
    if isinstance(cell, shapely.Geometry):
        return cell
    if isinstance(cell, bytes) or (isinstance(cell, str) and cell.startswith(("00", "01"))):
        return shapely.from_wkb(cell, on_invalid="ignore")
    if not isinstance(cell, str):
        return None
    if cell.startswith("{"):
        return shapely.from_geojson(cell, on_invalid="ignore")
    srid = _SRID.match(cell)
    with suppress(NotImplementedError):  # a curve
        shape = shapely.from_wkt(cell[srid.end() if srid else 0 :], on_invalid="fix")
        return shapely.set_srid(shape, int(srid[1])) if srid else shape
    return None


def _own_system(shapes: Any) -> Any:
    """PostGIS writes the system into each geometry."""
    codes = np.unique(shapely.get_srid(shapes)).tolist()
    if len(codes := [code for code in codes if code > 0]) > 1:
        raise InputError(f"the rows are in different systems, SRID {codes[0]} and {codes[1]}")
    with suppress(pyproj.exceptions.CRSError):
        return pyproj.CRS.from_epsg(codes[0]) if codes else None
    return None
