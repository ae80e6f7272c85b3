"""The terminals on each row of the scenario table, in any of its layouts."""

from collections.abc import Hashable
from dataclasses import dataclass

from evfw.errors import InputError
from evfw.problems.tables.cells import is_missing_word, label_text
from evfw.problems.tables.contents import amount, amounts, holds_flags, holds_numbers
from evfw.problems.tables.labels import Labels
from evfw.problems.tables.lists import listed_nodes
from evfw.problems.tables.spellings import mentions
from evfw.problems.tables.table import TOO_MANY_CELLS, Table


@dataclass(frozen=True)
class Sites:
    """The nodes that each row names, and those of them that it needs."""

    named: list[list[Hashable]]
    needed: list[list[Hashable]]
    # Whether the nodes head the columns.
    is_matrix: bool = False
    # Whether such a matrix holds demands, not just flags.
    has_amounts: bool = False
    # The column that says whether a row's nodes are needed.
    demand: int | None = None

    @property
    def has_row_each(self) -> bool:
        return not self.is_matrix and all(len(nodes) <= 1 for nodes in self.named)


def read_sites(table: Table, labels: Labels) -> Sites:
    header = table.header
    columns = header.best("terminals")
    is_plain = bool(columns) and header.is_plain(columns[0], "terminals")
    if not is_plain and (matrix := _matrix_columns(table, labels)):
        return _from_matrix(table, matrix)
    demand = None
    if (
        is_plain
        and columns[0] not in header.chosen
        and _are_surely_flags(table, columns[0], labels)
    ):
        # In "node, terminal" the second is a flag.
        others = [column for column in header.candidates("terminals") if column not in columns]
        if others and all(cell in labels for cell in table.filled(others[0])):
            demand, columns = columns[0], others[:1]
            table.use([demand])
    if len({header.meanings[column] for column in columns}) > 1 and not is_plain:
        raise table.clash(columns[0], columns[1], "terminals")
    numbered = [
        column
        for column in header.numbered_terminals()
        if not columns or all(cell in labels for cell in table.filled(column))
    ]
    columns = sorted({*columns, *numbered})
    if not columns:
        raise table.question(
            min(header.sites()), "is headed by a node, but has no flags", "terminals"
        )
    table.use(columns)
    named: list[list[Hashable]] = [[] for _ in range(len(table))]
    for column in columns:
        _add_nodes(table, column, labels, named)
    _add_cells_beside(table, columns[-1], labels, named)
    if demand is None:
        demand = _demand_column(table)
    if demand is None:
        return Sites(named, named)
    (wanted,) = _wanted(table, [demand], [bool(nodes) for nodes in named])
    for row, nodes in enumerate(named):
        if wanted[row] and not nodes and all(len(others) <= 1 for others in named):
            raise table.error(row, columns[0], "there is a demand, but the cell is empty")
    needed = [nodes if want else [] for nodes, want in zip(named, wanted, strict=True)]
    return Sites(named, needed, demand=demand)


def _add_nodes(table: Table, column: int, labels: Labels, named: list[list[Hashable]]) -> None:
    for row, cell in enumerate(table.columns[column]):
        try:
            named[row] += listed_nodes(cell, labels)
        except InputError as error:
            raise table.error(row, column, error) from None


def _add_cells_beside(table: Table, last: int, labels: Labels, named: list[list[Hashable]]) -> None:
    """Terminals may run on into the cells to the right, which have no heading."""
    is_list = [len(nodes) > 1 for nodes in named]
    for column in range(last + 1, len(table.columns)):
        if table.header.meanings[column] or column not in table.header.free:
            return
        cells = {row: cell for row, cell in enumerate(table.columns[column]) if cell is not None}
        is_overflow = table.is_csv and column >= table.width
        if table.columns[column] == table.columns[last]:  # merged cells
            table.use([column])
            continue
        is_text = not is_overflow and not holds_numbers(table, column)
        if is_text and not any(c in labels or labels.similar(str(c)) for c in cells.values()):
            return
        for row, cell in cells.items():
            if is_missing_word(cell) and cell not in labels:
                continue
            if is_overflow and (is_list[row] or cell not in labels):
                fault = TOO_MANY_CELLS + ("" if is_list[row] else f" ({cell[:40]!r} is not a node)")
                raise InputError(f"{table.name}, {table.places[row]}: {fault}")
            if is_list[row]:
                raise table.question(column, "stands beside lists of terminals")
        _add_nodes(table, column, labels, named)
        table.use([column])


def _are_surely_flags(table: Table, column: int, labels: Labels) -> bool:
    """A column of nothing but 1 may as well name the node 1."""
    is_one_node = set(amounts(table, column)) == {1} and table.filled(column)[0] in labels
    return holds_flags(table, column) and not is_one_node


def _demand_column(table: Table) -> int | None:
    """Words such as "high" under that heading may only describe the scenario."""
    for column in table.header.best("demand"):
        has_number = set(amounts(table, column)) - {None} or holds_numbers(table, column)
        if has_number or column in table.header.chosen:
            table.use([column])
            return column
    return None


def _matrix_columns(table: Table, labels: Labels) -> dict[int, Hashable]:
    """The columns of flags or demands that are headed by a node."""
    # Under "terminal 1" and "terminal 2", anything but flags is the nodes themselves.
    lists = [column for column in table.header.numbered_terminals() if table.filled(column)]
    if not all(holds_flags(table, column) for column in lists) and all(
        cell in labels for column in lists for cell in table.filled(column)
    ):
        return {}
    return {
        column: labels.get(name)
        for column, name in table.header.sites().items()
        if holds_numbers(table, column) or not table.filled(column)
    }


def _from_matrix(table: Table, matrix: dict[int, Hashable]) -> Sites:
    table.use(matrix)
    needed: list[list[Hashable]] = [[] for _ in range(len(table))]
    wanted = _wanted(table, list(matrix), [True] * len(table))
    for node, rows in zip(matrix.values(), wanted, strict=True):
        for nodes, want in zip(needed, rows, strict=True):
            if want:
                nodes.append(node)
    has_amounts = any(set(amounts(table, column)) - {0, 1} for column in matrix)
    named = [list(matrix.values())] * len(table)
    return Sites(named, needed, is_matrix=True, has_amounts=has_amounts)


def _wanted(table: Table, columns: list[int], matters: list[bool]) -> list[list[bool]]:
    """Flags or demands as yes and no. A blank is a no only where nothing else is."""
    values = [[amount(cell) for cell in table.columns[column]] for column in columns]
    seen = {value for row in values for value in row if value is not None}
    if seen - {0, 1} and min(seen) >= 0 and max(seen) <= 1:
        column = next(c for c, row in zip(columns, values, strict=True) if set(row) - {0, 1, None})
        is_demand = mentions(table.header.meanings[column], "[kmg]wh?")
        if len(columns) > 1:
            raise InputError(
                f"{table.name}: the {table.title(column)} holds fractions, which may be chances; "
                "write 1 for a terminal, and 0 for any other node"
            )
        if not is_demand and column not in table.header.chosen:
            raise table.question(column, "holds fractions, which may be chances", "demand")
    blank_is_no = 0 not in seen and (len(columns) > 1 or seen == {1})
    for column, row_values in zip(columns, values, strict=True):
        for row, value in enumerate(row_values):
            if value is not None and value >= 0:
                continue
            cell = table.columns[column][row]
            if cell is not None and not is_missing_word(cell):
                try:
                    fault = f"expected 1, 0, yes, no or a demand, not {label_text(cell)[:40]!r}"
                except InputError as error:
                    fault = str(error)
                raise table.error(row, column, fault)
            if matters[row] and not blank_is_no:
                raise table.error(row, column, "the cell is empty; write 0 for no demand, or 1")
    return [[bool(value) for value in row] for row in values]
