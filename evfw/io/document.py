"""Versioned, strict JSON: what saved results and saved problems have in common."""

import json
import math
import reprlib
from collections.abc import Iterator
from typing import Any

from evfw.errors import InputError
from evfw.problems.input_files import LineError

_KINDS = {
    "evfw-result": "a saved result",
    "evfw-problem": "a saved problem",
    "evfw-study": "a saved study",
}


def parse_document(text: str, kind: str, version: int) -> dict[str, Any]:
    """The fields of a document of the given `kind`, written as `version` or an older one."""
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has a number too long") from None
    found = fields.get("format") if isinstance(fields, dict) else None
    if found != kind:
        if isinstance(found, str) and found in _KINDS:
            raise InputError(f"this is {_KINDS[found]}, not {_KINDS[kind]}")
        raise InputError(f'this is not {_KINDS[kind]}: it lacks "format": "{kind}"')
    written = field(fields, "version", int)
    if written > version:
        raise InputError(
            f"it has format version {written}, but this evfw reads up to version {version}; "
            "upgrade evfw"
        )
    if written < 1:
        raise InputError(f"there is no format version {written}")
    return dict(fields)


def field(fields: dict[str, Any], name: str, kind: type, *, optional: bool = False) -> Any:
    """A field of the given JSON type. A float may also be a whole number, or "inf"."""
    value = fields.get(name)
    if value is None:
        if optional:
            return None
        raise InputError(f'"{name}" is missing')
    if kind is float and (value == "inf" or (type(value) is int and abs(value) < 1e308)):
        return float(value)
    if type(value) is not kind or (isinstance(value, float) and math.isnan(value)):
        names = {float: "a number", int: "a whole number", str: "text", list: "a list"}
        names[bool] = "true or false"
        raise InputError(f'"{name}" must be {names[kind]}, not {reprlib.repr(value)}')
    return value


def json_number(number: float | None) -> float | str | None:
    """Strict JSON has no infinity, so it is written as text."""
    if number is None:
        return None
    return "inf" if number == math.inf else float(number)


def format_document(kind: str, version: int, fields: dict[str, Any]) -> Iterator[str]:
    """The lines of a document: one for each field, or for each item of one that is an iterator."""
    to_json = json.JSONEncoder(allow_nan=False).encode
    line = f'{{"format": "{kind}", "version": {version}'
    for name, value in fields.items():
        yield f"{line},"
        if isinstance(value, Iterator):
            line, comma = f' "{name}": [', ""
            for item in value:
                yield line + comma
                line, comma = f"  {to_json(item)}", ","
            line += "]"
        else:
            line = f' "{name}": {to_json(value)}'
    yield line + "}"
