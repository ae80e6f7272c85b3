"""Finding a table in a CSV file, a workbook or a data frame."""

import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import Any, NoReturn, TypeAlias

from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.input_files import LineError, decode, naming, read_bytes
from evfw.problems.tables.cells import UNCALCULATED, as_amount, label_text, plain_cell
from evfw.problems.tables.delimited import DELIMITERS, csv_rows
from evfw.problems.tables.frames import frame_rows
from evfw.problems.tables.header import Choices, Header
from evfw.problems.tables.spellings import Kind, heading_key
from evfw.problems.tables.table import TOO_MANY_CELLS, Table
from evfw.problems.tables.workbook import read_sheets

NumberedRows: TypeAlias = Iterable[tuple[Any, Sequence[Any]]]

_TITLE_ROWS = 50
_MEMORY_PER_CELL = 100
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel file; save it as plain xlsx or CSV",
    b"PAR1\x15": "a Parquet file; read it into a data frame, or save it as CSV",
}


@dataclass(frozen=True)
class _Found:
    header: Header
    # How many rows there are above the first row of data.
    n_above: int


@dataclass(frozen=True)
class Reader:
    """Finds one kind of table. Nodes may head the columns of a table of scenarios."""

    kind: Kind
    choices: Choices
    is_node: Callable[[Any], bool] = lambda _: False

    def read(self, source: Any) -> Table:
        """From a path, a data frame, a dict of columns or a list of records."""
        if isinstance(source, str | os.PathLike):
            with naming(source):
                return self._parse(read_bytes(source), str(source))
        name = f"the {self.kind[:-1]} table"
        with naming(name):
            rows = frame_rows(source)
            found = self._find(rows) or self._refuse(rows[:_TITLE_ROWS])
            return replace(self._table(found, rows, name, "row"), is_file=False)

    def _parse(self, content: bytes, name: str) -> Table:
        if content.startswith(b"PK\3\4"):
            return self._from_sheets(read_sheets(content), name)
        for start, what in _OTHER_FILES.items():
            if content.startswith(start):
                raise InputError(f"this is {what}")
        text = decode(content, has_names=True)
        limits.check_memory(
            _MEMORY_PER_CELL * sum(map(text.count, DELIMITERS + "\n")), "reading it"
        )
        # Not strict yet: with the wrong delimiter, sound quotes can look unclosed.
        heads = {
            delimiter: list(islice(csv_rows(text, delimiter, strict=False), _TITLE_ROWS))
            for delimiter in DELIMITERS
            if delimiter == "," or delimiter in text
        }
        fits = {delimiter: found for delimiter in heads if (found := self._find(heads[delimiter]))}
        if not fits:
            self._refuse(row for head in heads.values() for row in head)
        delimiter = max(fits, key=lambda delimiter: fits[delimiter].header.n_known())
        table = self._table(fits[delimiter], csv_rows(text, delimiter), name, "line")
        return replace(table, is_csv=True, usual_decimal_mark="," if delimiter == ";" else ".")

    def _from_sheets(self, sheets: Mapping[str, NumberedRows], name: str) -> Table:
        own_names = self.kind, self.kind[:-1]
        sheets = {t: rows for t, rows in sheets.items() if heading_key(t) in own_names} or sheets
        fits = {t: found for t, rows in sheets.items() if (found := self._find(rows, merges=True))}
        if not fits:
            self._refuse(row for rows in sheets.values() for row in islice(rows, _TITLE_ROWS))

        def merit(title: str) -> tuple[bool, int]:
            header = fits[title].header
            if header.is_all_plain():
                return True, 0
            return False, header.n_known() + bool(header.sites())

        best = max(map(merit, fits))
        titles = [title for title in fits if merit(title) == best]
        if len(titles) > 1:
            listed = " and ".join(map(repr, titles))
            raise InputError(f"the sheets {listed} all fit; name the right one '{self.kind}'")
        return self._table(
            fits[titles[0]], sheets[titles[0]], f"{name}, sheet {titles[0]!r}", "row"
        )

    def _header(self, headings: Sequence[str], *, final: bool = False) -> Header:
        chosen = self.choices.of(headings, self.kind, final=final)
        return Header(headings, self.kind, chosen, self.is_node)

    def _find(self, rows: NumberedRows, *, merges: bool = False) -> _Found | None:
        """The row with most of our headings. With `merges`, headings may take two rows."""
        head = [cells for _, cells in islice(rows, _TITLE_ROWS)]
        best = None
        for row, cells in enumerate(head):
            # Below a header, only a row that starts with words can be a better one.
            if best and not all(as_amount(cell) is None for cell in cells[:8]):
                continue
            headings, n_above = _headings(cells), row + 1
            if row and not re.search(r"[^\W\d]", "".join(headings)):
                continue
            if merges and n_above < len(head):
                below = _headings(head[n_above])
                if both := self._two_rows(headings, below):
                    headings, n_above = both, n_above + 1
            header = self._header(headings)
            # Any row of data may list nodes. They are headings only at the top, or beside ours.
            if header.lacks() or (row and not header.n_known()):
                continue
            if best is None or header.n_known() > best.header.n_known():
                best = _Found(header, n_above)
        return best

    def _two_rows(self, upper: list[str], lower: list[str]) -> list[str] | None:
        """Headings in two rows: one of ours is merged down both, and another across a group."""
        pairs = list(zip_longest(upper, lower, fillvalue=""))
        shared = [top for top, bottom in pairs if top == bottom and top]
        groups = [top for top, bottom in pairs if top != bottom and top]
        if len(set(groups)) == len(groups) or not self._header(shared).n_known():
            return None
        return [
            bottom if top == bottom or self.is_node(bottom) else f"{top} {bottom}".strip()
            for top, bottom in pairs
        ]

    def _table(self, found: _Found, rows: NumberedRows, name: str, unit: str) -> Table:
        headings = found.header.headings
        if UNCALCULATED in headings:
            raise InputError("a heading is a formula with no saved value; recalculate and save")
        width = max(column for column, heading in enumerate(headings) if heading) + 1
        may_run_on = self.kind == "scenarios" and width - 1 in found.header.best("terminals")
        body: list[list[Any]] = []
        places: list[str] = []
        beside: set[int] = set()
        for number, values in islice(rows, found.n_above, None):
            cells = [plain_cell(value) for value in values]
            extra = [column for column in range(width, len(cells)) if cells[column] is not None]
            # A workbook may have notes beside its table. In CSV they are a sign of a shifted row.
            if extra and unit == "line" and not may_run_on:
                raise LineError(number, TOO_MANY_CELLS)
            runs_on = may_run_on and width in extra and self.is_node(cells[width])
            if runs_on or any(cell is not None for cell in cells[:width]):
                body.append(cells)
                places.append(f"{unit} {number}")
                beside.update(extra)
        if not body:
            raise InputError("there are no rows under the header")
        # One blank column stands for each gap.
        kept = sorted({*range(width), *beside, *(column - 1 for column in beside)})
        limits.check_memory(8 * len(kept) * len(body), "reading it")
        columns = [[row[column] if column < len(row) else None for row in body] for column in kept]
        header = self._header(headings[:width] + [""] * (len(kept) - width), final=True)
        return Table(name, header, columns, places, width)

    def _refuse(self, rows: NumberedRows) -> NoReturn:
        """Say what the row that looks most like a header lacks."""
        headers = [self._header(_headings(cells)) for _, cells in islice(rows, 4 * _TITLE_ROWS)]
        best = max(headers, key=lambda h: (h.n_known(), len(h.headings)), default=self._header([]))
        lacking = best.lacks() or ["terminals"]
        found = ", ".join(reprlib.repr(heading) for heading in best.headings[:12])
        raise InputError(
            f"no column is headed {' or '.join(map(repr, lacking))}; found {found or 'none'}; "
            f"say which it is with columns={{'their heading': {lacking[0]!r}}} (--column)"
        )


def _headings(cells: Sequence[Any]) -> list[str]:
    values = map(plain_cell, cells)
    return [
        "" if value is None else label_text(value) if isinstance(value, float) else str(value)
        for value in values
    ]
