"""Sources and penalties, from the caller and from the columns that hold them."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

from evfw.errors import InputError
from evfw.problems.checks import as_list, warn
from evfw.problems.input_files import naming
from evfw.problems.tables.cells import label_text
from evfw.problems.tables.labels import Labels, id_key
from evfw.problems.tables.scenarios import Scenario
from evfw.problems.tables.table import Table
from evfw.problems.tables.terminals import Sites


def find_sources(sources: Any, labels: Labels) -> list[Hashable]:
    if sources is None:
        return []
    is_one = isinstance(sources, str) or not isinstance(sources, Iterable)
    if is_one or (isinstance(sources, tuple) and sources in labels):
        sources = [sources]
    elif hasattr(sources, "keys") and not hasattr(sources, "__array__"):
        raise InputError("sources must list nodes, not map them")
    with naming("sources"):
        return [labels.get(source) for source in as_list(sources, "it", ordered=False)]


def relabel_penalties(penalties: Any, labels: Labels, scenarios: list[Scenario]) -> Any:
    """The caller's penalties under the tables' labels. The problem checks the rest."""

    def relabel(prices: Any) -> Any:
        if not hasattr(prices, "items"):
            return prices
        relabelled: dict[Hashable, Any] = {}
        for node, price in prices.items():
            if (label := labels.get(node)) in relabelled and relabelled[label] != price:
                raise InputError(f"{label!r} has two penalties")
            relabelled[label] = price
        return relabelled

    with naming("penalties"):
        if hasattr(penalties, "items"):
            rows = dict(penalties.items())
            if not rows or not all(hasattr(row, "items") for row in rows.values()):
                return relabel(penalties)
            rows = {id_key(label_text(name)): row for name, row in rows.items()}
            penalties = [rows.pop(id_key(scenario.name), {}) for scenario in scenarios]
            if rows:
                raise InputError(f"{next(iter(rows))!r} is not a scenario")
        if isinstance(penalties, Iterable) and not isinstance(penalties, str):
            return [relabel(row) for row in penalties]
    return penalties


def take_penalties(table: Table, sources: list[Hashable], given: Any) -> int | None:
    """The table's column of penalties, if it holds any."""
    column = table.take("penalty")
    if column is None or not table.filled(column):
        return None
    if given is not None:
        raise table.question(column, "gives penalties, and so does penalties=; drop that argument")
    if not sources:
        raise table.question(column, "needs a source to serve from: give sources= (--source)")
    return column


def node_penalties(
    table: Table, column: int, nodes: list[Hashable | None]
) -> dict[Hashable, float]:
    prices = _prices(table, column)
    lost = [row for row, node in enumerate(nodes) if node is None and prices[row] > 0]
    if lost:
        warn(f"{table.name}, {table.places[lost[0]]}: this node has a penalty, but is on no edge")
    named = [[] if node is None else [node] for node in nodes]
    return _by_node(table, column, prices, named, range(len(table)))


def scenario_penalties(
    table: Table, column: int, sites: Sites, scenarios: list[Scenario]
) -> list[dict[Hashable, float]]:
    """A row's penalty holds for each terminal on it."""
    prices = _prices(table, column)
    return [_by_node(table, column, prices, sites.needed, each.rows) for each in scenarios]


def _prices(table: Table, column: int) -> list[float]:
    prices: list[float] = table.numbers([column], may_be_missing=True)[0].tolist()
    for row, price in enumerate(prices):
        if price < 0 or "%" in str(table.columns[column][row]):
            raise table.error(row, column, "a penalty is a sum of at least 0, or blank for none")
    return prices


def _by_node(
    table: Table, column: int, prices: list[float], nodes: list[list[Hashable]], rows: Iterable[int]
) -> dict[Hashable, float]:
    by_node: dict[Hashable, float] = {}
    for row in rows:
        for node in () if math.isnan(prices[row]) else nodes[row]:
            if by_node.setdefault(node, prices[row]) != prices[row]:
                raise table.error(row, column, f"{node!r} has another penalty on an earlier row")
    return by_node
