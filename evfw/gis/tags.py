"""Tags as exports spell them: several in one cell, lists of values, and words for a blank."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from evfw.problems.tables.cells import as_amount, is_missing_word, plain_cell

_PACKED_COLUMNS = ("other_tags", "all_tags", "tags")
_BLANKS = ("", "none", "null", "<null>", "na", "#n/a", "?", "unknown")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
# As Python, JSON and GDAL print a list.
_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)", re.DOTALL)


def packed_tags(table: Any) -> list[dict[str, Any]]:
    """Each row's tags that have no column of their own. Empty if the table has none at all."""
    names = [name for name in table.columns if str(name).lower() in _PACKED_COLUMNS]
    return [_unpacked(cell) for cell in table[names[0]].tolist()] if names else []


def text_of(cell: Any) -> str:
    """Empty for whatever is missing, and without the ``.0`` of a whole number."""
    if (cell := plain_cell(cell)) is None:
        return ""
    if isinstance(cell, str) and is_missing_word(cell, surely=True):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def values_of(cell: Any) -> list[str]:
    """The values in a cell, in lower case. OSMnx lists those of all the ways in an edge."""
    if isinstance(cell, list | tuple | set | np.ndarray):
        return [value for item in cell for value in values_of(item)]
    if not (text := text_of(cell)):
        return []
    found = _LIST.fullmatch(text)
    items = (found[1] or found[2] or "").split(",") if found else text.split(";")
    values = (text_of(item.strip(" '\"")).lower() for item in items)
    return [value for value in values if value not in _BLANKS]


def is_no(value: str) -> bool:
    return as_amount(value) == 0


def _unpacked(cell: Any) -> dict[str, Any]:
    if isinstance(cell, str):
        if not cell.startswith("{"):
            pairs = _HSTORE.findall(cell)
            return {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}
        with suppress(ValueError):
            cell = json.loads(cell)
    with suppress(TypeError, ValueError):  # a mapping, or from Parquet a list of pairs
        return dict(cell)
    return {}
