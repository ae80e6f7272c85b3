"""What the cells of a column look like, whatever its heading."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import filterfalse, islice
from typing import Any

from evfw.problems.tables.cells import UNCALCULATED, as_amount, is_missing_word
from evfw.problems.tables.table import Table

_SAMPLE = 1000
_amount_of_text = lru_cache(maxsize=2**12)(as_amount)


def amount(cell: Any) -> float | None:
    return _amount_of_text(cell) if isinstance(cell, str) else as_amount(cell)


def amounts(table: Table, column: int) -> list[float | None]:
    """`amount` for each cell that holds anything."""
    return [amount(cell) for cell in table.filled(column) if not _is_gap(cell)]


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of what it holds is numbers, flags or formulas. Its first cells tell."""
    cells = list(islice(filterfalse(_is_gap, table.columns[column]), _SAMPLE))
    return 2 * sum(cell is UNCALCULATED or amount(cell) is not None for cell in cells) > len(cells)


def holds_flags(table: Table, column: int) -> bool:
    cells = list(filterfalse(_is_gap, table.columns[column]))
    return bool(cells) and all(amount(cell) in (0, 1) for cell in cells)


def _is_gap(cell: Any) -> bool:
    return cell is None or (is_missing_word(cell) and cell != "-")


def texts(table: Table, column: int) -> list[str | None]:
    """Its cells in a form that can be compared."""
    return [None if cell is None else str(cell) for cell in table.columns[column]]


def determines(keys: Sequence[Hashable], values: Sequence[Hashable]) -> bool:
    """Whether rows with equal keys have equal values."""
    return len(set(keys)) == len(set(zip(keys, values, strict=True)))
