"""What a cell of a table means, however the spreadsheet or its user spelled it."""

import datetime
import math
import re
import reprlib
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from evfw.errors import InputError
from evfw.problems.input_files import NUMBER

_CURRENCIES = "$€£¥₹"
_ERROR_VALUE = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
# Full-width digits and signs, the typeset minus, and the sign for infinity.
_PLAIN_SIGNS = {0xFEE0 + ord(c): c for c in "0123456789.,+-%"} | {0x2212: "-", 0x221E: "inf"}
UNCALCULATED = "#UNCALCULATED!"
_MISSING = {
    "nan",
    "NaN",
    "NAN",
    "<NA>",
    "NaT",
    "None",
    "NULL",
    "null",
    "<Null>",
    "N/A",
    "n/a",
    "\\N",
}
# These may also be names: Naples, or North America.
MAYBE_MISSING = {"NA", "-", "?"}
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "x", "✓", "✔", "ja", "wahr", "oui", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "-", "nein", "falsch", "non", "faux"), False)


def _grouped(separator: str, decimal: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{separator}\s'\u2019][0-9]{{3}})+"
    return re.compile(rf"[+-]?{whole}(?:[{decimal}][0-9]*)?")


_GROUPED = {".": _grouped(",", "."), ",": _grouped(".", ",")}


def tidy(text: str) -> str:
    """Text without what cannot be seen: outer spaces, and differences in Unicode spelling."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    return text.strip()


def plain_cell(value: Any) -> Any:
    """A Python value in place of NumPy's, tidy text, and None for whatever is missing."""
    if isinstance(value, str):
        return tidy(str(value)) or None
    if isinstance(value, np.generic):
        value = value.item()
    # pandas and masked arrays have markers of their own.
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    return None if isinstance(value, float | Decimal) and math.isnan(value) else value


def is_missing_word(cell: Any, *, surely: bool = False) -> bool:
    """Whether a cell is what some program writes for a missing value."""
    return isinstance(cell, str) and (cell in _MISSING or (not surely and cell in MAYBE_MISSING))


def as_amount(cell: Any) -> float | None:
    """A number or a yes or no as a number, good for its sign at least. None for anything else."""
    if isinstance(cell, str):
        readings = _FLAGS.get(cell.casefold()), _read(cell, "."), _read(cell, ",")
        return next((float(reading) for reading in readings if reading is not None), None)
    try:
        return float(cell) if isinstance(cell, Real | Decimal) else None
    except OverflowError:
        return None


def label_text(cell: Any) -> str:
    """The text by which a label is matched, so that 7, 7.0 and "7" are one node."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.date | datetime.time):
        raise InputError(f"{cell} is a date; format the cell as text and type the name again")
    _refuse_error_value(str(cell))
    return tidy(str(cell))


def _refuse_error_value(text: str) -> None:
    if text == UNCALCULATED:
        raise InputError("the formula has no saved value; recalculate the workbook and save it")
    if _ERROR_VALUE.fullmatch(text):
        raise InputError(f"{text} is a spreadsheet error")


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that the cells prove to be in use: 1,5 does, but 1,500 does not."""
    marks = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}:
        readable = [mark for mark in ".," if _read(cell, mark) is not None]
        if len(readable) == 1:
            marks.add(readable[0])
    return marks


def parse_number(cell: Any, marks: set[str], usual_mark: str) -> float:
    """A cell's number. `marks` are the table's `decimal_marks`.

    Where they do not settle what 1,500 or 1.500 means, only `usual_mark` passes as a decimal mark.
    """
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not hasattr(cell, "__float__"):
            raise InputError(f"expected a number, not {reprlib.repr(str(cell))}")
        try:
            return float(cell)
        except (OverflowError, TypeError):
            raise InputError(f"{reprlib.repr(cell)} is not a usable number") from None
    if cell.isascii() and cell.isdigit():
        return float(cell)
    readings = {mark: value for mark in ".," if (value := _read(cell, mark)) is not None}
    if not readings:
        _refuse_error_value(cell)
        raise InputError(f"expected a number, not {reprlib.repr(cell)}")
    low, high = min(readings.values()), max(readings.values())
    if low == high:
        return low
    if len(marks) == 1:
        return readings[next(iter(marks))]
    if not marks and usual_mark in cell:
        return readings[usual_mark]
    raise InputError(
        f"{cell!r} could mean {high:g} or {low:g}; "
        "remove the thousands separator, or add a zero to the decimals"
    )


def _read(text: str, decimal: str) -> float | None:
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS)
    percent = text.endswith("%")
    text = text.removesuffix("%").strip(_CURRENCIES).strip()
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^0-9+\-{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return None
    text = text.replace(decimal, ".")
    if not NUMBER.fullmatch(text) or math.isnan(value := float(text)):
        return None
    return from_percent(value) if percent else value


def from_percent(value: float) -> float:
    """In decimal arithmetic, so that 33.3% is exactly the number that 0.333 is."""
    return float(Decimal(repr(value)).scaleb(-2))
