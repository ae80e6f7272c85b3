"""What a layer's columns say: numbers, yes or no, tags and names."""

import math
from functools import cache
from typing import Any

import numpy as np
import pandas

from evfw.arrays import Floats, Mask, Offsets
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.layers import Layer
from evfw.gis.tags import text_of, values_of
from evfw.gis.wording import listed
from evfw.problems.tables.cells import (
    as_amount,
    decimal_marks,
    is_missing_word,
    parse_number,
    plain_cell,
)

_NAMES = ("name", "nam", "address", "addr:street", "label", "id", "osmid", "osm_id")
_MOST_COLUMNS = 40
# A layer does not show which country it is from, so neither 1,500 nor 1.500 is taken on trust.
_NO_USUAL_MARK = "\0"


def numbers(
    layer: Layer,
    rows: Offsets,
    option: str,
    value: float | str,
    *,
    least: float = 0,
    most: float = math.inf,
    blank: float | None = None,
) -> Floats:
    """`value` for each of `rows`, or if it is a column's name, what that holds."""
    if not isinstance(value, str):
        if math.isinf(number := check_number(option, value, least, most)):
            raise InputError(f"{option} must be finite")
        return np.full(len(rows), number)
    cells = column(layer, option, value)
    if cells.dtype.kind in "iuf":
        found: Floats = cells.to_numpy(np.float64, na_value=np.nan)[rows]
        is_blank = np.isnan(found)
    else:
        found, is_blank = _parse(layer, value, cells, rows, most)
    is_good = np.isfinite(found) & (found >= least) & (found <= most)
    if blank is not None:
        found[is_blank] = blank
        is_good |= is_blank
    wanted = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
    _refuse(layer, value, rows[~is_good], f"{option} needs a number{wanted * (least > -math.inf)}")
    return found


def flags(layer: Layer, rows: Offsets, option: str, name: str) -> Mask:
    """A column of yes and no. A blank is a no."""
    texts = map(text_of, column(layer, option, name).iloc[rows].tolist())
    found = np.array([as_amount(text or "no") for text in texts], np.float64)
    unclear = rows[~np.isin(found, (0, 1))]
    _refuse(layer, name, unclear, f"{option} needs yes or no, true or false, or 1 or 0")
    is_yes: Mask = found == 1
    return is_yes


def words(layer: Layer, option: str, name: str, allowed: tuple[str, ...]) -> Any:
    """One of these words for each row, in any case, or an empty text. Only chosen rows count."""
    cells = map(plain_cell, column(layer, option, name).tolist())
    texts = ["" if is_missing_word(cell) else text_of(cell).lower() for cell in cells]
    found = np.where(layer.chosen, np.array(texts, object), "")
    unclear = np.flatnonzero(~np.isin(found, ("", *allowed)))
    _refuse(layer, name, unclear, f"{option} needs {', '.join(allowed)} or a blank")
    return found


def tag(layer: Layer, key: str) -> list[list[str]]:
    """The values that each row has for `key`. All are empty if the layer has no such column."""
    cells = find(layer, key)
    if cells is None:
        return [[]] * len(layer.table)
    of_text = cache(values_of)  # a column has few distinct tags
    return [of_text(cell) if isinstance(cell, str) else values_of(cell) for cell in cells.tolist()]


def names(layer: Layer) -> Any:
    """What people would call each row, or an empty text."""
    columns = [find(layer, key) for key in _NAMES]
    if layer.is_table:  # whose headings may be in any language
        columns += [cells for _, cells in layer.table.items() if _is_words(cells)]
    for cells in columns:
        texts = np.array([] if cells is None else list(map(text_of, cells.tolist())), object)
        # The first such column decides, so that no street is called by a number instead.
        if (texts != "").any():
            return texts
    return np.full(len(layer.table), "", object)


def find(layer: Layer, name: str) -> Any:
    """The cells of a column, or of a tag in ``other_tags``. None if there is neither.

    Case counts only where it has to, since Shapefiles may lose it.
    """
    table = layer.table
    alike = (key for key in table.columns if str(key).lower() == name.lower())
    key = name if name in table.columns else next(alike, None)
    cells = None if key is None else table[key]
    packed = [tags.get(name.lower(), tags.get(name)) for tags in layer.packed_tags]
    if all(value is None for value in packed):
        return cells
    own = [None] * len(table) if cells is None else cells.tolist()
    merged = [cell if text_of(cell) else value for cell, value in zip(own, packed, strict=True)]
    return pandas.Series(merged, dtype=object, name=key or name.lower())


def column(layer: Layer, option: str, name: str) -> Any:
    if (cells := find(layer, name)) is None:
        known = listed(list(map(str, layer.table.columns)), _MOST_COLUMNS) or "none"
        raise InputError(f"{layer}: there is no column {name!r} for {option} (columns: {known})")
    return cells


def _parse(layer: Layer, name: str, column: Any, rows: Offsets, most: float) -> tuple[Floats, Mask]:
    """The numbers of `rows`, with NaN for any other cell, and which are blank."""
    cells = [plain_cell(cell) for cell in column.tolist()]
    marks = decimal_marks(cells)
    found, is_blank = np.full(len(rows), np.nan), np.zeros(len(rows), np.bool_)
    for i, row in enumerate(rows.tolist()):
        cell = cells[row]
        is_blank[i] = cell is None or is_missing_word(cell)
        if is_blank[i] or as_amount(cell) is None:
            continue
        mark = next((mark for mark in ".," if isinstance(cell, str) and mark in cell), None)
        try:
            # A chance has no thousands.
            found[i] = parse_number(cell, {mark} if mark and most <= 1 else marks, _NO_USUAL_MARK)
        except InputError as error:
            if mark:
                raise InputError(f"{_place(layer, name, row)} holds {cell!r}: {error}") from None
    return found, is_blank


def _is_words(cells: Any) -> bool:
    first = map(text_of, cells.dropna().head(1).tolist())
    return any(text and as_amount(text) is None for text in first)


def _place(layer: Layer, name: str, row: int) -> str:
    return f"{layer}: row {row + 1} of column {name!r}"


def _refuse(layer: Layer, name: str, rows: Offsets, need: str) -> None:
    if len(rows := np.unique(rows)):
        cell = plain_cell(find(layer, name).iloc[rows[0]])
        more = f" ({len(rows):,} rows are like this)" if len(rows) > 1 else ""
        holds = "is blank" if cell is None else f"holds {str(cell)!r}"
        raise InputError(f"{_place(layer, name, rows[0])} {holds}, but {need}{more}")
