"""Writing a table for a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evfw.errors import InputError
from evfw.io.atomic import PathLike, open_atomic
from evfw.problems.input_files import NUMBER
from evfw.problems.tables.workbook import MAX_ROWS, write_sheet


def write_table(columns: Mapping[str, Iterable[Any]], path: PathLike) -> None:
    """Write columns of equal length: as a workbook if `path` ends in .xlsx, else as CSV.

    Anything but numbers, booleans and None is written as text, and never becomes a formula.
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods"):
        raise InputError(f"cannot write {path}: tables are written as .csv or .xlsx")
    rows = [list(map(_plain, row)) for row in (columns, *zip(*columns.values(), strict=True))]
    if suffix == ".xlsx":
        if len(rows) > MAX_ROWS:
            raise InputError(f"cannot write {path}: {len(rows):,} rows do not fit; write CSV")
        with open_atomic(path, "wb") as file:
            write_sheet(rows, file)
    else:
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter="\t" if suffix == ".tsv" else ",")
        writer.writerows(map(_defused, row) for row in rows)
        text = buffer.getvalue()
        with open_atomic(path, "wb") as file:
            # Excel takes a file for UTF-8 only if it is marked as such.
            file.write(text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))


def _plain(value: Any) -> str | float | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    # A spreadsheet would round a longer integer.
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
        return value
    return str(value)


def _defused(value: str | float | None) -> str | float | None:
    """CSV has no types: only a leading apostrophe keeps a spreadsheet from running a text."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula and not NUMBER.fullmatch(str(value)) else value
