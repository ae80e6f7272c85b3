"""The parts of a Steiner problem, from a planner's tables of edges, scenarios and nodes."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.checks import ScenarioError
from evfw.problems.tables.header import Choices
from evfw.problems.tables.labels import Labels
from evfw.problems.tables.leftovers import Leftovers
from evfw.problems.tables.nodes import identify_rows, read_positions
from evfw.problems.tables.penalties import (
    find_sources,
    node_penalties,
    relabel_penalties,
    scenario_penalties,
    take_penalties,
)
from evfw.problems.tables.price_rows import add_scenario_rows, read_price_rows, scenario_column
from evfw.problems.tables.prices import Prices, later_costs, read_price_columns
from evfw.problems.tables.reader import Reader
from evfw.problems.tables.scenarios import Scenario, group_rows, read_numbers, read_terminals
from evfw.problems.tables.table import Table
from evfw.problems.tables.terminals import read_sites


@dataclass(frozen=True)
class Parts:
    """The arguments of `SteinerProblem`, and where in its table each scenario starts."""

    arguments: dict[str, Any]
    table: str
    places: list[str]

    @contextmanager
    def locating_faults(self) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            place = self.places[error.scenario]
            raise InputError(f"{self.table}, {place}: {error.fault}") from None
        except InputError as error:
            raise InputError(f"{self.table}: {error}") from None


def read_parts(
    edges: Any,
    scenarios: Any,
    nodes: Any = None,
    columns: Any = None,
    ignore: Any = None,
    sources: Any = None,
    penalties: Any = None,
) -> Parts:
    """Each step takes the columns that it understands, and the last looks at what is left."""
    choices = Choices(columns, ignore)
    edge_table = Reader("edges", choices).read(edges)
    labels = Labels(edge_table, _take_ends(edge_table))
    node_table = None if nodes is None else Reader("nodes", choices).read(nodes)
    row_nodes = [] if node_table is None else identify_rows(node_table, labels)
    table = Reader("scenarios", choices, labels.__contains__).read(scenarios)
    choices.check_all_met()
    sources = find_sources(sources, labels)

    sites = read_sites(table, labels)
    groups, is_named = group_rows(table, sites)
    terminals = read_terminals(table, sites, groups, bool(sources))
    probabilities, inflation = read_numbers(table, groups)
    now, prices = _read_prices(edge_table, table, labels, groups, inflation)

    positions = None
    given = penalties
    penalties = relabel_penalties(given, labels, groups)
    if node_table is not None:
        positions = read_positions(node_table, row_nodes)
        if (column := take_penalties(node_table, sources, given)) is not None:
            penalties = node_penalties(node_table, column, row_nodes)
    if (column := take_penalties(table, sources, given)) is not None:
        general: dict[Hashable, float] = penalties or {}
        penalties = [general | own for own in scenario_penalties(table, column, sites, groups)]

    _share_columns([each for each in (edge_table, table, node_table) if each is not None])
    leftovers = Leftovers(labels, groups, terminals, sources)
    leftovers.check_scenarios(
        table, edge_table, sites, is_named=is_named, has_chances=probabilities is not None
    )
    leftovers.check_edges(edge_table, now, prices)
    if node_table is not None:
        leftovers.check_nodes(node_table)

    later = later_costs(prices, table, groups, inflation)
    arguments = {
        "edges": prices.edges,
        "first_stage_costs": prices.now,
        "scenario_costs": later,
        "terminals": [list(dict.fromkeys(row)) for row in terminals],
        "probabilities": probabilities,
        "inflation": inflation if later is None else None,
        "positions": positions,
        "sources": sources or None,
        "penalties": penalties,
    }
    return Parts(arguments, table.name, [table.places[each.rows[0]] for each in groups])


def _take_ends(table: Table) -> tuple[int, int]:
    ends, *others = table.header.ends()
    for other in others:
        for ours, column, rival in zip(("from", "to"), ends, other, strict=True):
            if table.columns[column] != table.columns[rival]:
                raise table.clash(column, rival, ours)
    table.use(column for pair in (ends, *others) for column in pair)
    return ends


def _read_prices(
    edges: Table, futures: Table, labels: Labels, scenarios: list[Scenario], inflation: Floats
) -> tuple[int, Prices]:
    """The column of the prices now, and all prices."""
    is_shared = _are_one(edges, futures)
    now = edges.header.best("cost")[0]
    column = scenario_column(edges, labels.pairs, scenarios, is_shared)
    if column is None:
        edges.take("cost")
        prices = read_price_columns(edges, labels.pairs, now, scenarios, inflation)
    else:
        prices = read_price_rows(edges, labels.pairs, column, scenarios, inflation)
    if not is_shared:
        add_scenario_rows(prices, futures, labels, scenarios)
    return now, prices


def _are_one(table: Table, other: Table) -> bool:
    return table.header.headings == other.header.headings and table.places == other.places


def _share_columns(tables: list[Table]) -> None:
    """Where one table was passed twice, what either reading took is used."""
    for table in tables:
        for other in tables:
            if other is not table and _are_one(table, other):
                table.use(set(table.header.free) - set(other.header.free))
