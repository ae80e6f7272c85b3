"""The nodes that one cell lists, as people type them and as programs print them."""

import ast
import re
import warnings
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from evfw.errors import InputError
from evfw.problems.tables.cells import as_amount, is_missing_word, label_text, plain_cell
from evfw.problems.tables.labels import Labels, without_numpy

_BRACKETED = re.compile(
    r"(?:array|frozenset|set|c)?[\[({]"
    r"(?:(?<=\()[0-9]+:)?"  # GDAL, and so QGIS, puts the length first
    r"(.*?)(?:,\s*dtype=[^,]*)?[\])}]",
    re.DOTALL,
)
_ITEM = re.compile(
    r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\([^()]*\)(?!\s*\w)|\[[^\[\]]*\]|[^\s,;|][^,;|\n]*"""
)


def listed_nodes(cell: Any, labels: Labels) -> list[Hashable]:
    if cell is None:
        return []
    if isinstance(cell, Mapping):
        return _flagged(cell, labels)
    if isinstance(cell, Iterable) and not isinstance(cell, str | bytes):
        items = list(cell)
        is_list = not isinstance(cell, tuple) and all(item in labels for item in items)
        return _from_items(items, labels) if is_list or cell not in labels else [labels.get(cell)]
    if (label := labels.find(cell)) is not None:
        return [label]
    if is_missing_word(cell):
        return []
    text = label_text(cell)
    names = _split_names(text, labels)
    if not re.match(r"\w*[\[({]|['\"]", text) or all(name in labels for name in names):
        return [labels.get(name) for name in names]
    return _from_items(_printed_items(without_numpy(text), labels), labels)


def _split_names(text: str, labels: Labels) -> list[str]:
    """Split at the strongest separator first, and never inside the name of a node."""
    names = [text]
    for separator in filter(text.__contains__, "\n;|,"):
        split = ([name] if name in labels else name.split(separator) for name in names)
        names = [part.strip() for parts in split for part in parts if part.strip()]
    if len(names) == 1 and text not in labels and all(word in labels for word in text.split()):
        return text.split()
    return names


def _printed_items(text: str, labels: Labels) -> list[str]:
    """The items of a list as Python, NumPy, JSON, R, PostgreSQL or GDAL print it."""
    items = [item.strip() for item in _ITEM.findall(text)]
    if items and all(item in labels for item in items):
        return items
    for _ in range(2):  # as in array([1, 3])
        inner = _BRACKETED.fullmatch(text)
        if inner is None or text in labels:
            break
        text = inner[1].strip()
        items = [item.strip() for item in _ITEM.findall(text)]
        if len(items) != 1 and not text.startswith("{"):
            break
    names = []
    for item in items:
        if item[0] in "'\"" and item not in labels:
            names.append(_unquoted(item))
        else:
            names += [item] if item in labels or "," in text else item.split()
    if "..." in names:
        raise InputError("the list was cut short when it was printed; save it as a Python list")
    return names


def _unquoted(item: str) -> str:
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return str(ast.literal_eval(item))
    return item


def _from_items(items: list[Any], labels: Labels) -> list[Hashable]:
    are_bits = len(items) > 2 and all(as_amount(plain_cell(item)) in (0, 1) for item in items)
    if are_bits and len(items) == len(labels) > len(set(map(str, items))):
        raise InputError("this is a flag per node; list the nodes, or give each a column")
    return [labels.get(item) for item in items]


def _flagged(flags: Mapping[Any, Any], labels: Labels) -> list[Hashable]:
    amounts = {node: as_amount(plain_cell(flag)) for node, flag in flags.items()}
    if any(amount is None or amount < 0 for amount in amounts.values()):
        raise InputError("a dict of nodes must give each a flag or a demand")
    return [labels.get(node) for node, amount in amounts.items() if amount]
