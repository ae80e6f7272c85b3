"""The node table: which node each row is, its other names, and its position."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.tables.contents import texts
from evfw.problems.tables.labels import Labels, without_numpy
from evfw.problems.tables.spellings import heading_key
from evfw.problems.tables.table import Table

_REAL = r"(-?[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)"
_POINT = re.compile(rf"(?i)(?:point ?z?m? ?)?[(\[] *{_REAL}[ ,]+{_REAL}(?:[ ,][^()]*)?[)\]]")


def identify_rows(table: Table, labels: Labels) -> list[Hashable | None]:
    """Each row's node, if it is on an edge. Its other ids and names become known to `labels`."""
    header = table.header
    columns = header.candidates("node")
    if 0 in header.free and not header.meanings[0]:
        columns.append(0)
    found = {
        column: [labels.find(cell) if cell in labels else None for cell in table.columns[column]]
        for column in columns
    }
    counts = {column: len(set(nodes) - {None}) for column, nodes in found.items()}
    main = columns[0]
    is_said = main in header.chosen or heading_key(header.meanings[main]) == "node"
    if not (is_said and counts[main]):
        main = max(columns, key=counts.__getitem__)
        for other in columns:
            is_rival = counts[other] == counts[main] and found[other] != found[main]
            if is_rival and header.meanings[other] and not header.is_plain(main, "node"):
                raise table.clash(main, other, "node")
    if not counts[main]:
        raise InputError(f"{table.name}: no node of the edge table is listed here")
    for row in range(len(table)):
        table.text(row, main)
    table.use(columns)
    # A bare number would pass for a node of another numbering, such as the rows'.
    are_numbered = all(str(node).isdigit() for node in found[main] if node is not None)
    labels.add_aliases(
        (name, node)
        for column in columns
        if column != main and header.meanings[column]
        for name, node in zip(texts(table, column), found[main], strict=True)
        if name is not None and node is not None and not (are_numbered and name.isdigit())
    )
    return found[main]


def read_positions(table: Table, nodes: list[Hashable | None]) -> dict[Hashable, Floats] | None:
    x, y = table.take("x"), table.take("y")
    if x is not None and y is not None:
        axes, points = [x, y], table.numbers([x, y], may_be_missing=True).T
    elif (column := table.take("position")) is not None:
        axes, points = [column] * 2, np.array([_point(cell) for cell in table.columns[column]])
        if np.isnan(points).all():  # outlines of buildings, say
            return None
    else:
        return None
    positions: dict[Hashable, Floats] = {}
    for row, (node, point) in enumerate(zip(nodes, points, strict=True)):
        if node is None or np.isnan(point).all():
            continue
        if not (finite := np.isfinite(point)).all():
            raise table.error(row, axes[finite.argmin()], "expected a finite number")
        if (positions.setdefault(node, point) != point).any():
            raise table.error(row, axes[0], f"{node!r} has another position on an earlier row")
    if not positions and not table.header.best("penalty"):
        raise InputError(f"{table.name}: no node of the edge table has a position here")
    return positions or None


def _point(cell: Any) -> tuple[float, float]:
    """From a pair, a shapely point or well-known text."""
    match = _POINT.fullmatch(without_numpy(str(cell)))
    return (float(match[1]), float(match[2])) if match else (np.nan, np.nan)
