"""Small tables without a place, such as one of sizes: from CSV, xlsx, a data frame or a dict."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.input_files import decode, naming, read_bytes
from evfw.problems.tables.cells import decimal_marks, label_text, parse_number, plain_cell
from evfw.problems.tables.delimited import DELIMITERS, csv_rows
from evfw.problems.tables.frames import frame_rows
from evfw.problems.tables.table import TOO_MANY_CELLS
from evfw.problems.tables.workbook import read_sheets

_TITLE_ROWS = 50
_SUMS = ("total", "sum", "grand total", "average")
_NO_USUAL_MARK = "\0"


@dataclass(frozen=True)
class Records:
    """Columns by our names for them. A blank cell is None."""

    name: str
    columns: dict[str, list[Any]]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def texts(self, column: str) -> list[str]:
        """Each row's name, which no other row has."""
        texts = ["" if cell is None else label_text(cell) for cell in self.columns[column]]
        for row, text in enumerate(texts):
            if not text or text in texts[:row]:
                raise self.error(row, column, f"{text!r} is repeated" if text else "it is blank")
            if text.lower().rstrip(":") in _SUMS:
                raise self.error(row, column, f"{text!r} looks like a row of sums; remove it")
        return texts

    def number(self, row: int, column: str) -> float:
        """Finite, and not negative. What 1,500 or 1.500 means, another cell must settle."""
        if (cell := self.columns[column][row]) is None:
            raise self.error(row, column, "it is blank")
        marks = decimal_marks(self.columns[column])
        try:
            number = parse_number(cell, marks, _NO_USUAL_MARK)
        except InputError as error:
            raise self.error(row, column, error) from None
        if not 0 <= number < np.inf:
            raise self.error(row, column, f"it cannot be {number:g}")
        return number

    def numbers(self, column: str) -> Floats:
        return np.array([self.number(row, column) for row in range(len(self))])

    def error(self, row: int, column: str, fault: object) -> InputError:
        return InputError(f"{self.name}, row {row + 1}, column {column!r}: {fault}")


def read_records(given: Any, what: str, needed: Sequence[str]) -> Records:
    """The first row that has the `needed` headings is the header. Units in brackets are ignored."""
    is_file = isinstance(given, str | os.PathLike)
    name = f"the {what} ({os.fspath(given)})" if is_file else f"the {what}"
    with naming(name):
        for rows in _readings(given) if is_file else [frame_rows(given)]:
            cells = ([plain_cell(cell) for cell in row] for _, row in rows)
            for header in islice(cells, _TITLE_ROWS):
                if set(needed) <= set(keys := [_key(cell) for cell in header]):
                    return Records(name, _columns(keys, cells))
        raise InputError(f"it needs the columns {', '.join(needed)}")


def _readings(path: Any) -> Iterable[Iterable[tuple[Any, Sequence[Any]]]]:
    content = read_bytes(path)
    if content.startswith(b"PK\3\4"):
        return read_sheets(content).values()
    text = decode(content, has_names=True)
    return (csv_rows(text, delimiter, strict=False) for delimiter in DELIMITERS)


def _key(heading: Any) -> str:
    words = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", str(heading or "")))
    return re.sub(r"[\s-]+", "_", words.strip().lower())


def _columns(keys: list[str], rows: Iterable[list[Any]]) -> dict[str, list[Any]]:
    body = [row for row in rows if any(cell is not None for cell in row)]
    if not body:
        raise InputError("there are no rows under the header")
    width = max(place for place, key in enumerate(keys) if key) + 1
    for number, row in enumerate(body, 1):
        if any(cell is not None for cell in row[width:]):
            raise InputError(f"row {number}: {TOO_MANY_CELLS}")
    for key in (key for key in keys if key and keys.count(key) > 1):
        raise InputError(f"there are two columns called {key!r}")
    return {
        key: [row[place] if place < len(row) else None for row in body]
        for place, key in enumerate(keys)
        if key
    }
