"""Excel workbooks, through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any, TypeAlias

from evfw.common import limits
from evfw.common.extras import require
from evfw.errors import InputError
from evfw.problems.input_files import check_unpacked_size
from evfw.problems.tables.cells import UNCALCULATED

MAX_ROWS = 2**20
_MAX_TEXT = 2**15 - 1
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# The parts of a number format that do not change the number: text, padding and colours.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')

Rows: TypeAlias = list[tuple[int, list[Any]]]


def read_sheets(content: bytes) -> dict[str, Rows]:
    """The numbered rows of each visible sheet. A formula gives its last saved value."""
    openpyxl = require("openpyxl", extra="excel")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(sum(part.file_size for part in archive.infolist()), len(content))
            pending = _awaits_calculation(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles that it does not know
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _rows(sheet, formulas[sheet.title], pending) for sheet in sheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its own parsers raise
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None


def write_sheet(rows: Iterable[Sequence[Any]], file: IO[bytes]) -> None:
    openpyxl = require("openpyxl", extra="excel")
    book = openpyxl.Workbook()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, float) and not math.isfinite(value):
                value = str(value)
            if isinstance(value, str):
                if len(value) > _MAX_TEXT:
                    raise InputError(f"row {number} has a text too long for xlsx; write CSV")
                cell = book.active.cell(number, column, _NOT_IN_XML.sub("\ufffd", value))
                cell.data_type = "s"  # never a formula
            else:
                book.active.cell(number, column, value)
    book.active.freeze_panes = "A2"
    book.save(file)


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the writer left calculating to the spreadsheet. openpyxl says so of any workbook."""
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(_NOT_CALCULATED.search(archive.read(name)) for name in parts)


def _rows(sheet: Any, formulas: Any, awaits_calculation: bool) -> Rows:
    for view in (sheet, formulas):
        view.reset_dimensions()  # some writers state them wrongly
    with sheet._get_source() as part:  # a sheet that is opened read-only lists no merged cells
        xml = part.read()
    has_formulas, merged = bool(_FORMULA.search(xml)), _MERGED.findall(xml)
    del xml
    # Parsed only as far as there is a doubtful cell to look up.
    formula_rows = enumerate(formulas.iter_rows(), 1)
    rows, n_cells = [], 0
    zeros: list[tuple[list[Any], int]] = []
    calculated: set[int] = set()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > MAX_ROWS:
            raise InputError(f"sheet {sheet.title!r} has more rows than a workbook can")
        values = [_as_shown(cell) for cell in row]
        if has_formulas and (awaits_calculation or None in values):
            written = next(cells for other, cells in formula_rows if other == number)
            for column, (cell, source) in enumerate(zip(row, written, strict=True)):
                if source.data_type != "f":
                    continue
                if cell.value is None and cell.data_type == "n":
                    values[column] = UNCALCULATED
                elif cell.value:
                    calculated.add(column)
                elif awaits_calculation and cell.data_type == "n":
                    zeros.append((values, column))
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append((number, values))
            n_cells += len(values)
            if len(rows) % 1024 == 0:  # one far cell makes a long row, so size was no measure
                limits.check_memory(8 * n_cells, "reading it")
    # XlsxWriter saves 0 for a formula unless it is given the value.
    for values, column in zeros:
        if column not in calculated:
            values[column] = UNCALCULATED
    _fill_merged(rows, merged)
    return rows


def _fill_merged(rows: Rows, ranges: list[bytes]) -> None:
    """Give a merged cell's value to all that it covers, in the rows that hold anything else."""
    bounds = require("openpyxl.utils", extra="excel").range_boundaries
    numbers, n_cells = [number for number, _ in rows], 0
    for cells in ranges:
        left, top, right, bottom = bounds(cells.decode())
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0][0] != top or len(covered[0][1]) < left:
            continue
        n_cells += right * len(covered)
        if right * len(covered) > 1024:
            limits.check_memory(8 * n_cells, "reading it")
        value = covered[0][1][left - 1]
        for _, values in covered:
            values += [None] * (right - len(values))
            values[left - 1 : right] = [value] * (right - left + 1)


def _as_shown(cell: Any) -> Any:
    """Numbers become text where their format carries meaning, as in 007 and 20%."""
    value, style = cell.value, cell.number_format
    if type(value) not in (int, float):
        return value
    if "%" in style:
        shown = style.split(";")[0]
        if "%" in _LITERAL.sub("", shown):
            return f"{Decimal(repr(value)).scaleb(2):.20f}%"
        if re.search(r'(" ?|\\)%', shown):  # a sign that is only printed: 20 shows as 20%
            return f"{Decimal(repr(value)):.20f}%"
    if type(value) is int and re.fullmatch("00+", style):
        return str(value).zfill(len(style))
    return value
