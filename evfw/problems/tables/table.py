"""The cells under a header, and faults that name their place."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.checks import warn
from evfw.problems.tables.cells import decimal_marks, is_missing_word, label_text, parse_number
from evfw.problems.tables.header import Header
from evfw.problems.tables.spellings import is_blank, ranks

TOO_MANY_CELLS = (
    "there are more cells than headings; put quotes around a cell that contains the separator"
)


@dataclass(frozen=True)
class Table:
    """Blank cells are None, and blank rows are left out. Cells beside the headings are kept."""

    name: str
    header: Header
    columns: list[list[Any]]
    # Where each row is in its source, such as "line 4".
    places: list[str]
    # The columns from here on lie beyond the last heading.
    width: int
    is_csv: bool = False
    usual_decimal_mark: str = "."
    # Labels from a file are text. Those of a data frame keep their type.
    is_file: bool = True

    def __len__(self) -> int:
        return len(self.places)

    def use(self, columns: Iterable[int]) -> None:
        for column in columns:
            self.header.free.pop(column, None)

    def take(self, ours: str) -> int | None:
        """The free column that is `ours`, which is then no longer free."""
        found = self.header.best(ours)
        for other in found[1:]:
            if self.columns[other] != self.columns[found[0]]:
                raise self.clash(found[0], other, ours)
        self.use(found)
        return found[0] if found else None

    def filled(self, column: int) -> list[Any]:
        return [cell for cell in self.columns[column] if cell is not None]

    def text(self, row: int, column: int) -> str:
        """A cell that must hold a name."""
        if self.columns[column][row] is None:
            raise self.error(row, column, "the cell is empty")
        try:
            return label_text(self.columns[column][row])
        except InputError as error:
            raise self.error(row, column, error) from None

    def numbers(self, columns: Sequence[int], *, may_be_missing: bool = False) -> Floats:
        """A row of numbers for each of `columns`, with NaN for a blank cell.

        If they `may_be_missing`, a word such as NULL is a blank too.
        """
        marks = decimal_marks(cell for column in columns for cell in self.columns[column])
        numbers = np.full((len(columns), len(self)), np.nan)
        for values, column in zip(numbers, columns, strict=True):
            for row, cell in enumerate(self.columns[column]):
                if cell is not None and not (may_be_missing and is_missing_word(cell)):
                    try:
                        values[row] = parse_number(cell, marks, self.usual_decimal_mark)
                    except InputError as error:
                        raise self.error(row, column, error) from None
        return numbers

    def title(self, column: int) -> str:
        heading = self.header.headings[column]
        return f"column {heading!r}" if heading else "column without a heading"

    def error(self, row: int, column: int, fault: object) -> InputError:
        return InputError(f"{self.name}, {self.places[row]}, {self.title(column)}: {fault}")

    def clash(self, column: int, other: int, ours: str) -> InputError:
        one, two = self.header.headings[column], self.header.headings[other]
        fix = "rename one" if one == two else f"choose, as in columns={{{one!r}: {ours!r}}}"
        return InputError(f"{self.name}: the columns {one!r} and {two!r} clash; {fix}")

    def question(self, column: int, doubt: str, ours: str | None = None) -> InputError:
        """A refusal to go on without a column. `ours` is what it may be."""
        heading = self.header.headings[column]
        fix = "leave it out"
        if is_blank(heading):
            fix = f"give it a heading, or {fix}"
        elif ours is not None:
            fix = f"say what it is, as in columns={{{heading!r}: {ours!r}}} (--column), or {fix}"
        return InputError(
            f"{self.name}: the {self.title(column)} {doubt}; {fix} with {self._ignoring(column)}"
        )

    def warn_unused(self, column: int, doubt: str) -> None:
        warn(
            f"{self.name}: the {self.title(column)} {doubt}, and is ignored; "
            f"confirm that with {self._ignoring(column)}"
        )

    def _ignoring(self, column: int) -> str:
        heading = self.header.headings[column]
        if ranks(heading, "edges") or ranks(heading, "scenarios") or not heading:
            heading = f"{self.header.kind}.{heading}"  # another table may need its own
        return f"ignore=[{heading!r}] (--ignore)"
