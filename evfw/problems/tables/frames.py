"""The rows of a data frame of any make, or of columns and records in plain Python."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evfw.errors import InputError
from evfw.problems.checks import as_list
from evfw.problems.tables.cells import plain_cell


def frame_rows(source: Any) -> list[tuple[Any, Sequence[Any]]]:
    """The headings, and then the rows, numbered from 0."""
    if isinstance(source, Mapping):
        names, columns = list(source), _aligned(source)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        names = list(source.dtype.names)
        columns = [source[name].tolist() for name in names]
    elif isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        names = list(dict.fromkeys(name for row in source for name in row))
        columns = [[row.get(name) for row in source] for name in names]
    else:
        names, columns = _frame_columns(source)
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns differ in length")
    return [(None, names), *enumerate(zip(*columns, strict=True))]


def _frame_columns(source: Any) -> tuple[list[Any], list[list[Any]]]:
    import narwhals as nw

    try:
        frame = nw.from_native(source, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        elif not isinstance(frame, nw.DataFrame) and hasattr(source, "schema"):
            frame = nw.from_arrow(source, backend="pyarrow")  # record batches and their readers
    except nw.exceptions.DuplicateError:
        raise InputError("two columns have the same heading") from None
    except Exception as error:  # a lazy frame does its work now, and its library has its own errors
        raise InputError(f"the frame cannot be read: {error}") from error
    if not isinstance(frame, nw.DataFrame):
        raise InputError(f"expected a path, a data frame or a dict, not {type(source).__name__}")
    names: list[Any] = frame.columns
    columns = [column.to_list() for column in frame.iter_columns()]
    index = nw.maybe_get_index(frame)
    if index is None:
        return names, columns
    if frame.to_native().columns.nlevels > 1:  # as a pivot leaves them
        names = [" ".join(map(str, name)) for name in names]
    levels = [
        (name, index.get_level_values(level).tolist()) for level, name in enumerate(index.names)
    ]
    for name, labels in reversed(levels):
        if name is None:
            rows = zip(labels, *columns, strict=True)
            labels = [row[0] if _has_content(row[1:]) else None for row in rows]
        if name is None or name not in names or labels != columns[names.index(name)]:
            names, columns = [name, *names], [labels, *columns]
    return names, columns


def _has_content(cells: Sequence[Any]) -> bool:
    return any(plain_cell(cell) is not None for cell in cells)


def _aligned(source: Mapping[Any, Any]) -> list[list[Any]]:
    """The columns of a dict. Those with row labels, such as Series, are matched by label."""
    columns, labels = {}, {}
    for name, column in source.items():
        if hasattr(column, "items"):
            labels[name] = [label for label, _ in column.items()]
            columns[name] = [cell for _, cell in column.items()]
        elif hasattr(column, "to_list"):
            columns[name] = column.to_list()
        else:
            columns[name] = list(column) if type(column) is list else as_list(column, f"{name!r}")
    first = next(iter(labels), None)
    for name, own in labels.items():
        if own != labels[first]:
            cells = dict(zip(own, columns[name], strict=True))
            is_matched = set(own) == set(labels[first]) and len(cells) == len(labels[first])
            if not is_matched or len(cells) < len(own) or len(labels) < len(columns):
                raise InputError(
                    f"the columns {first!r} and {name!r} label their rows differently; "
                    "join them in one data frame"
                )
            columns[name] = [cells[label] for label in labels[first]]
    return list(columns.values())
