"""Numbers from lines of text, in bulk, with faults traced back to their line."""

import re
import reprlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices, Mask
from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.checks import cost_fault, first_bad_cost
from evfw.problems.input_files import NUMBER, LineError

_MEMORY_PER_LINE = 200


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, trimmed, but for blank lines and ``#`` comments."""
    limits.check_memory(_MEMORY_PER_LINE * text.count("\n"), "reading it")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > limits.MAX_LINE_LENGTH:
            raise LineError(number, f"longer than {limits.MAX_LINE_LENGTH:,} characters")
        if line := line.partition("#")[0].strip():
            yield number, line


def not_a_number(word: str, line: int) -> LineError:
    hint = "; write decimals with a point" if re.fullmatch(r"\d+,\d+", word) else ""
    return LineError(line, f"expected a number, not {reprlib.repr(word)}{hint}")


def parse_count(word: str, line: int, limit: int, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", word):
        raise LineError(line, f"expected the number of {what}, not {reprlib.repr(word)}")
    try:
        limits.check_count(int(word), limit, what)
    except InputError as error:
        raise LineError(line, str(error)) from None
    return int(word)


@dataclass
class Rows:
    """Lines of one kind, without their keyword."""

    lines: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, line: int, text: str) -> None:
        self.lines.append(line)
        self.texts.append(text)

    def table(self, width: int, layout: str) -> Floats:
        """A row of `width` numbers per line. `layout` says in a message what they are."""
        if not self.texts:
            return np.empty((0, width))
        if all(self.texts) and len(self.texts[0].split()) == width:
            limits.check_memory(8 * min(width * len(self), sum(map(len, self.texts))), "reading it")
            with suppress(ValueError):  # the slow way finds the line
                return np.loadtxt(self.texts, comments=None, ndmin=2)
        return np.array([self._row(row, width, layout) for row in range(len(self))])

    def numbers(self) -> Floats:
        """All numbers, whatever the line breaks."""
        if text := " ".join(self.texts).strip():
            with suppress(ValueError):
                return np.loadtxt([text], comments=None, ndmin=1)
        return np.array([x for row in range(len(self)) for x in self._numbers(row)], np.float64)

    def require(self, valid: Mask, values: NDArray[Any], fault: str) -> None:
        """Blame the first of `values` that is not `valid`. Their first axis is the line."""
        if not valid.all():
            position = np.unravel_index(valid.argmin(), valid.shape)
            raise LineError(self.lines[position[0]], fault.format(f"{values[position]:.15g}"))

    def costs(self, values: Floats) -> Floats:
        if bad := first_bad_cost(values):
            raise LineError(self.lines[bad[0]], f"a cost {cost_fault(values[bad])}")
        return values

    def indices(self, values: Floats, count: int, noun: str = "node") -> Indices:
        """Indices from 0, for things that the file counts from 1."""
        valid = (values >= 1) & (values <= count) & (values == np.floor(values))
        self.require(valid, values, f"there is no {noun} {{}}: {noun}s count from 1 to {count}")
        return (values - 1).astype(np.int32)

    def flags(self, values: Floats) -> Mask:
        raised: Mask = values == 1
        self.require(raised | (values == 0), values, "a terminal flag must be 0 or 1, not {}")
        return raised

    def distinct(self, values: NDArray[Any], what: str) -> None:
        is_first = np.zeros(len(values), np.bool_)
        is_first[np.unique(values, return_index=True)[1]] = True
        self.require(is_first, values, f"{what} {{}} is listed twice")

    def _numbers(self, row: int) -> list[float]:
        words = self.texts[row].split()
        for word in words:
            if not NUMBER.fullmatch(word):
                raise not_a_number(word, self.lines[row])
        return [float(word) for word in words]

    def _row(self, row: int, width: int, layout: str) -> Floats:
        numbers = self._numbers(row)
        if len(numbers) != width:
            fault = f"expected {width} numbers ({layout}), but found {len(numbers)}"
            raise LineError(self.lines[row], fault)
        return np.array(numbers)
