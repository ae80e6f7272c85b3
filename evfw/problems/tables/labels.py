"""The nodes of the edge table, and the spellings that lead to each."""

import difflib
import re
import reprlib
from collections.abc import Hashable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from evfw.errors import InputError
from evfw.problems.checks import warn
from evfw.problems.tables.cells import MAYBE_MISSING, is_missing_word, label_text, plain_cell
from evfw.problems.tables.table import Table

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))(?:[.,]0+|\.)")
_ROUND = re.compile(r"[1-9]e\+[01][0-9]")  # how R writes 100000
_FRACTION = re.compile(r"-?[0-9]+[.,][0-9]*[1-9][0-9]*")
_SHORTENED = re.compile(r"[1-9][.,][0-9]+[eE]\+[0-9]+")


def without_numpy(text: str) -> str:
    """Text with 2 in place of np.int64(2)."""
    return _NUMPY_SCALAR.sub(r"\1", text) if "np." in text else text


def id_key(text: str) -> str:
    """The same for all spellings of an id: 2 and 2.0, or (0,1) and [0.0, 1.0]. Not 007 and 7."""
    text = without_numpy(text)
    if text[:1] + text[-1:] in ("()", "[]") and "," in text:
        return f"({', '.join(_number_key(part.strip()) for part in text[1:-1].split(','))})"
    return _number_key(text)


def _number_key(text: str) -> str:
    if whole := _WHOLE.fullmatch(text):
        return whole[1].replace("-0", "0")
    return str(int(Decimal(text))) if _ROUND.fullmatch(text) else text


def _as_label(cell: Any) -> Any:
    """Arrow and polars hold a tuple as a list."""
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    return tuple(map(_as_label, cell)) if isinstance(cell, list | tuple) else plain_cell(cell)


class Labels:
    """`pairs` has the two labels of each row of the edge table."""

    def __init__(self, table: Table, ends: tuple[int, int]) -> None:
        self._by_text: dict[str, Hashable] = {}
        texts = [[self._add(table, row, column) for column in ends] for row in range(len(table))]
        self._by_key = self._merge_spellings(table)
        self._aliases: dict[str, set[Hashable]] = {}
        self._found: dict[str, Hashable | None] = {}
        self.pairs = [(self._by_text[tail], self._by_text[head]) for tail, head in texts]
        self._check_likely_slips(table)

    def __len__(self) -> int:
        return len(self._by_key)

    def __contains__(self, cell: Any) -> bool:
        try:
            return self.find(cell) is not None
        except InputError:
            return False

    def find(self, cell: Any) -> Hashable | None:
        """The label that a cell names."""
        if type(cell) is not str:
            return None if (cell := _as_label(cell)) is None else self.find(label_text(cell))
        if cell not in self._found:
            self._found[cell] = self._look_up(label_text(cell))
        return self._found[cell]

    def get(self, cell: Any) -> Hashable:
        """Likewise, where it must name one."""
        if (label := self.find(cell)) is not None:
            return label
        if plain_cell(cell) is None or is_missing_word(cell):
            raise InputError(f"a node is missing: its name is {cell}")
        text = label_text(cell)
        hint = f"; did you mean {alike!r}?" if (alike := self.similar(text)) else ""
        raise InputError(f"{reprlib.repr(text)} is not a node of the edge table{hint}")

    def similar(self, text: str) -> str | None:
        names = [*self._by_text, *self._aliases]
        padded = [name for name in names if name.lstrip("0").lower() == text.lstrip("0").lower()]
        return next(iter(padded or difflib.get_close_matches(text[:100], names, n=1)), None)

    def add_aliases(self, aliases: Iterable[tuple[str, Hashable]]) -> None:
        """Other names of the nodes. They never hide a name in the edge table."""
        for text, label in aliases:
            self._aliases.setdefault(id_key(text), set()).add(label)
        self._found.clear()

    def _look_up(self, text: str) -> Hashable | None:
        if text in self._by_text:
            return self._by_text[text]
        if "," in text and _WHOLE.fullmatch(text):  # the nodes 2 and 0, unless edges spell it so
            return None
        if (key := id_key(text)) in self._by_key:
            return self._by_key[key]
        named = self._aliases.get(key, ())
        if len(named) > 1:
            raise InputError(f"{text!r} is the name of {len(named)} nodes in the node table")
        return next(iter(named), None)

    def _add(self, table: Table, row: int, column: int) -> str:
        cell = table.columns[column][row]
        if isinstance(cell, list | tuple | np.ndarray):
            cell = _as_label(cell)
            if not cell or None in cell:
                raise table.error(row, column, f"a part of the node {cell} is missing")
            text = str(cell)
        else:
            text = table.text(row, column)
        if is_missing_word(cell, surely=True):
            raise table.error(row, column, f"{cell!r} stands for a missing value, not for a node")
        if isinstance(cell, float) and not abs(cell) < 2**53:
            raise table.error(row, column, f"{cell:g} has lost digits; store the ids as text")
        self._by_text.setdefault(text, text if table.is_file or not _is_hashable(cell) else cell)
        return text

    def _merge_spellings(self, table: Table) -> dict[str, Hashable]:
        """Make one node of 2 and 2.0, and return each label by its `id_key`."""
        spellings: dict[str, list[str]] = {}
        for text in self._by_text:
            spellings.setdefault(id_key(text), []).append(text)
        double = next((texts for texts in spellings.values() if len(texts) > 1), None)
        # Beside 2.1, the names 2 and 2.0 may be a trunk and its first branch.
        if double and (other := next(filter(_FRACTION.fullmatch, self._by_text), None)):
            warn(
                f"{table.name}: {double[0]!r} and {double[1]!r} are two nodes, as {other!r} is one"
            )
        elif double:
            for key, texts in spellings.items():
                label = self._by_text[key if key in texts else texts[0]]
                is_number = isinstance(label, str) and not key.startswith("(")
                self._by_text.update(dict.fromkeys(texts, key if is_number else label))
        if any(type(label) is int for label in self._by_text.values()):
            for text, label in self._by_text.items():
                if isinstance(label, float) and label.is_integer():
                    self._by_text[text] = int(label)
        return {key: self._by_text[texts[0]] for key, texts in spellings.items()}

    def _check_likely_slips(self, table: Table) -> None:
        for word in sorted(MAYBE_MISSING & self._by_text.keys()):
            others = self._by_key.keys() - {word}
            if len(others) > 1 and all(other.isdigit() for other in others):
                row = next(row for row, pair in enumerate(self.pairs) if word in pair)
                raise InputError(
                    f"{table.name}, {table.places[row]}: among numbered nodes, {word!r} stands "
                    "for a missing value"
                )
            if word != "NA" or not any(re.fullmatch("[A-Z]{2}", other) for other in others):
                warn(f"{table.name}: {word!r} is read as a node, not as a missing value")
        if short := next(filter(_SHORTENED.fullmatch, self._by_text), None):
            warn(f"{table.name}: the node {short!r} looks like an id that has lost digits")
        spellings: dict[str, str] = {}
        for text, label in self._by_text.items():
            other = spellings.setdefault(" ".join(text.casefold().split()), text)
            if self._by_text[other] != label:
                warn(f"{table.name}: {other!r} and {text!r} are two nodes")
                break


def _is_hashable(cell: Any) -> bool:
    try:
        hash(cell)
    except TypeError:
        return False
    return True
