"""Prices in a row for each scenario and edge."""

import re
from collections import Counter
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np

from evfw.arrays import Floats
from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.tables.contents import texts
from evfw.problems.tables.labels import Labels, id_key
from evfw.problems.tables.prices import EMPTY_COST, Prices, read_costs
from evfw.problems.tables.scenarios import Scenario
from evfw.problems.tables.spellings import COST_NOW, letters
from evfw.problems.tables.table import Table

Pair: TypeAlias = tuple[Hashable, Hashable]
_NOW = -1
_NAME_OF_NOW = re.compile(f"{COST_NOW}|base|baseline|first|0")


def scenario_column(
    table: Table, pairs: list[Pair], scenarios: list[Scenario], is_shared: bool
) -> int | None:
    """The edge table's column of scenarios, if it has a row per scenario and edge.

    If the table `is_shared`, the scenarios may only stand beside the edges.
    """
    header = table.header
    found = [column for column in header.candidates("scenario") if table.filled(column)]
    if not found:
        return None
    known = _by_name(scenarios)
    n_edges = len(set(map(frozenset, pairs)))
    if is_shared and 2 * n_edges > len(pairs) and not header.best("later cost"):
        return None
    for column in found:
        names = set(texts(table, column))
        is_meant = column not in header.chosen or n_edges < len(pairs)
        if is_meant and len(names) > 1 and any(id_key(name or "") in known for name in names):
            table.use(found)
            return column
    table.use(found)
    if found[0] in header.chosen:  # the same heading in the scenario table was meant
        return None
    if len(set(texts(table, found[0]))) > 1:
        raise table.question(found[0], "names no scenario of the scenario table")
    # One name throughout tells only where the prices are from, unless later ones stand beside them.
    is_known = id_key(table.text(0, found[0])) in known
    return found[0] if is_known and header.best("later cost") else None


def read_price_rows(
    table: Table, pairs: list[Pair], column: int, scenarios: list[Scenario], inflation: Floats
) -> Prices:
    """From an edge table whose `column` says in which scenario a row's price holds."""
    owners = _owners(table, column, scenarios)
    header = table.header
    nows = [
        c for c in header.candidates("cost") if re.fullmatch(COST_NOW, letters(header.meanings[c]))
    ]
    later = table.take("later cost")
    now = table.take("cost")
    assert now is not None
    if later is None:
        # Beside "cost now", a plain "cost" is the scenario's.
        plain = [
            c for c in header.free if re.fullmatch("costs?|prices?", letters(header.meanings[c]))
        ]
        if now in nows and plain:
            later = plain[0]
        elif nows and now not in nows:
            now, later = nows[0], now
        table.use([now] if later is None else [now, later])
    numbers = read_costs(table, [now] if later is None else [now, later])
    resources = _resources(table, pairs, owners)
    firsts = np.unique(resources, return_index=True)[1]
    is_now = owners == _NOW
    is_priced = ~is_now
    if later is None and not is_now.any():
        # Rows that repeat today's price for each scenario are plain only if inflation is given.
        is_repeated = np.array_equal(numbers[0], numbers[0][firsts][resources], equal_nan=True)
        is_full = len(pairs) == len(firsts) * len(scenarios)
        if not (is_repeated and is_full) or np.isnan(inflation).any():
            raise InputError(
                f"{table.name}: there is a price for each scenario and edge, but none for now; "
                "add a column 'cost now', or rows whose scenario is 'now'"
            )
        is_now, is_priced = is_priced, is_now
    elif later is not None:
        is_now = np.ones(len(table), bool)

    rows = np.flatnonzero(is_now & ~np.isnan(numbers[0]))
    costs = np.full(len(firsts), np.nan)
    costs[resources[rows[::-1]]] = numbers[0][rows[::-1]]
    if (differs := costs[resources[rows]] != numbers[0][rows]).any():
        row = int(rows[differs.argmax()])
        raise table.error(
            row, now, f"this edge costs {costs[resources[row]]:g} now on an earlier row"
        )
    if (blank := np.isnan(costs)).any():
        fault = EMPTY_COST if later is not None else "this edge has no price now; inf is for none"
        raise table.error(int(firsts[blank.argmax()]), now, fault)
    prices = Prices([pairs[row] for row in firsts], costs)
    rows = np.flatnonzero(is_priced)
    _set_later(prices, owners[rows], resources[rows], numbers[-1][rows])
    return prices


def add_scenario_rows(
    prices: Prices, table: Table, labels: Labels, scenarios: list[Scenario]
) -> None:
    """Add the prices of a scenario table that has the columns from, to and cost."""
    if not table.header.best("later cost") or len(ends := table.header.ends()) != 1:
        return
    column = table.take("later cost")
    assert column is not None
    if prices.later:
        raise table.question(column, "gives later prices, and so does the edge table")
    table.use(ends[0])
    (costs,) = read_costs(table, [column])
    edges: dict[frozenset[Hashable], list[int]] = {}
    for resource, pair in enumerate(prices.edges):
        edges.setdefault(frozenset(pair), []).append(resource)
    given: dict[tuple[int, int], float] = {}
    for index, scenario in enumerate(scenarios):
        for row in scenario.rows:
            if np.isnan(costs[row]):
                continue
            try:
                pair = (
                    labels.get(table.columns[ends[0][0]][row]),
                    labels.get(table.columns[ends[0][1]][row]),
                )
            except InputError as error:
                raise table.error(row, column, error) from None
            if len(found := edges.get(frozenset(pair), [])) != 1:
                raise table.error(row, column, f"the edge table has {len(found)} edges {pair}")
            if given.setdefault((index, found[0]), costs[row]) != costs[row]:
                raise table.error(row, column, "this edge has another price on an earlier row")
    owners, resources = np.array(list(given), np.intp).reshape(-1, 2).T
    _set_later(prices, owners, resources, np.array(list(given.values())))


def _set_later(prices: Prices, owners: np.ndarray, resources: np.ndarray, costs: Floats) -> None:
    priced, rows = np.unique(owners, return_inverse=True)
    limits.check_memory(8 * len(priced) * len(prices.edges), "the table of costs")
    later = np.full((len(priced), len(prices.edges)), np.nan)
    later[rows, resources] = costs
    prices.later = dict(zip(priced.tolist(), later, strict=True))


def _by_name(scenarios: list[Scenario]) -> dict[str, int]:
    others = {id_key(name): index for index, each in enumerate(scenarios) for name in each.names}
    return others | {id_key(each.name): index for index, each in enumerate(scenarios)}


def _owners(table: Table, column: int, scenarios: list[Scenario]) -> np.ndarray:
    """Each row's scenario, or `_NOW`."""
    known = _by_name(scenarios)
    names = texts(table, column)
    found: dict[str | None, int] = {None: _NOW}
    for row, name in enumerate(names):
        if name not in found:
            key = id_key(table.text(row, column))
            if key not in known and not _NAME_OF_NOW.fullmatch(letters(key)):
                fault = f"{key!r} is not in the scenario table; write 'now' for today's prices"
                raise table.error(row, column, fault)
            found[name] = known.get(key, _NOW)
    owners = np.array([found[name] for name in names])
    # Blanks mean now, or else they go on from a name that is written once above its rows.
    if names[0] is not None and len(table.filled(column)) == len(found) - 1 > 1:
        named = [0 if name is None else row for row, name in enumerate(names)]
        owners = owners[np.maximum.accumulate(named)]
    return owners


def _resources(table: Table, pairs: list[Pair], owners: np.ndarray) -> np.ndarray:
    """Each row's edge, numbered as they first appear.

    Parallel edges are told apart by an id if there is one, and otherwise by their order.
    """
    keys: list[Hashable] = list(map(frozenset, pairs))
    stages = owners.tolist()
    parallel = {key for (_, key), n in Counter(zip(stages, keys, strict=True)).items() if n > 1}
    if parallel and (column := table.take("edge")) is not None:
        ids = texts(table, column)
        if len(set(ids)) < len(ids):  # not just a number for each row
            keys = [
                (key, id_key(name or "")) if key in parallel else key
                for key, name in zip(keys, ids, strict=True)
            ]
    seen: Counter[tuple[int, Hashable]] = Counter()
    numbers: dict[tuple[Hashable, int], int] = {}
    resources = np.empty(len(keys), np.intp)
    for row, (stage, key) in enumerate(zip(stages, keys, strict=True)):
        resources[row] = numbers.setdefault((key, seen[stage, key]), len(numbers))
        seen[stage, key] += 1
    for row, (stage, key) in enumerate(zip(stages, keys, strict=True)):
        if (key, seen[stage, key]) in numbers:
            raise InputError(
                f"{table.name}, {table.places[row]}: the edge {pairs[row]} is listed more often "
                "for another scenario; tell parallel edges apart in a column 'edge'"
            )
    return resources
