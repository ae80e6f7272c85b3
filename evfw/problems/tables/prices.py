"""The prices now, and later ones in a column for each scenario."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from evfw.arrays import Floats
from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.checks import cost_fault, first_bad_cost
from evfw.problems.tables.contents import holds_flags, holds_numbers
from evfw.problems.tables.scenarios import Scenario
from evfw.problems.tables.spellings import bare_words, heading_key, without_unit, words
from evfw.problems.tables.table import Table

EMPTY_COST = "the cell is empty; write inf if the edge is not on sale"


@dataclass
class Prices:
    """`later` has the prices of the scenarios that give any, with NaN where they do not."""

    edges: list[tuple[Hashable, Hashable]]
    now: Floats
    later: dict[int, Floats] = field(default_factory=dict)


def read_costs(table: Table, columns: list[int]) -> Floats:
    """A row of costs for each of `columns`, with NaN for a blank cell."""
    costs = table.numbers(columns)
    if bad := first_bad_cost(np.where(np.isnan(costs), 0, costs)):
        raise table.error(bad[1], columns[bad[0]], f"the cost {cost_fault(costs[bad])}")
    return costs


def read_price_columns(
    table: Table,
    edges: list[tuple[Hashable, Hashable]],
    now: int,
    scenarios: list[Scenario],
    inflation: Floats,
) -> Prices:
    """From a table with a row per edge."""
    own = _own_columns(table, now, scenarios)
    # These two would override the inflation, so they are only taken where there is none.
    if not own and np.isnan(inflation).all():
        if (shared := table.take("later cost")) is not None:
            own = dict.fromkeys(range(len(scenarios)), shared)
        else:
            own = _bare_columns(table, scenarios)
    elif chosen := table.header.chosen.intersection(table.header.best("later cost")):
        own = dict.fromkeys(range(len(scenarios)), min(chosen)) | own
    table.use(own.values())
    columns = list(dict.fromkeys([now, *own.values()]))
    costs = dict(zip(columns, read_costs(table, columns), strict=True))
    for column in (now, *(own[index] for index in own if np.isnan(inflation[index]))):
        if (blank := np.isnan(costs[column])).any():
            raise table.error(int(blank.argmax()), column, EMPTY_COST)
    return Prices(edges, costs[now], {index: costs[column] for index, column in own.items()})


def later_costs(
    prices: Prices, futures: Table, scenarios: list[Scenario], inflation: Floats
) -> Floats | None:
    """A row of costs per scenario, unless inflation says it all."""
    for index in np.flatnonzero(np.isnan(inflation)).tolist():
        scenario = scenarios[index]
        place = f"{futures.name}, {futures.places[scenario.rows[0]]}"
        if index not in prices.later:
            raise InputError(
                f"{place}: give this scenario an 'inflation', "
                f"or the edge table a column 'cost {scenario.name}'"
            )
        if (blank := np.isnan(prices.later[index])).any():
            raise InputError(
                f"{place}: scenario {scenario.name!r} has no 'inflation', and no price for the "
                f"edge {prices.edges[blank.argmax()]}; write inf if the edge is not on sale"
            )
    if not prices.later:
        return None
    limits.check_memory(16 * len(scenarios) * len(prices.edges), "the table of costs")
    with np.errstate(over="ignore"):
        later = np.outer(inflation, prices.now)
    for index, costs in prices.later.items():
        np.copyto(later[index], costs, where=~np.isnan(costs))
    return later


def _own_columns(table: Table, now: int, scenarios: list[Scenario]) -> dict[int, int]:
    """The column of each scenario that has one: "cost NAME", or else another spelling of that."""
    header = table.header
    plain: dict[str, set[int]] = {}
    usual: dict[str, set[int]] = {}
    for index, scenario in enumerate(scenarios):
        for name in scenario.names:
            plain.setdefault(heading_key(f"cost {name}"), set()).add(index)
            usual.setdefault(words(name), set()).add(index)
    usual.pop("", None)
    cost = (
        f"(?:(?:later|future|second stage) )?(?:costs?|prices?|{bare_words(header.meanings[now])})"
    )
    pattern = re.compile(f"{cost} (?:(?:in|for|if|under) )?(.+)|(.+) {cost}")

    def usual_owners(heading: str) -> set[int] | None:
        for form in (words(heading), bare_words(heading)):
            if match := pattern.fullmatch(form):
                name = match[1] or match[2]
                short = re.sub(r"^(scenario|scen|s(?= \d)) | scenario$", "", name)
                if owners := usual.get(name) or usual.get(short):
                    return owners
        return None

    unit = header.meanings[now].removeprefix(without_unit(header.meanings[now]))
    if now not in header.chosen and words(unit) in usual:
        raise table.question(now, "may be the price now or in a scenario", "cost")
    # The user's word counts most, and then our own spelling.
    claims: dict[int, dict[tuple[bool, bool], list[int]]] = {}
    for column in header.free:
        key = heading_key(header.meanings[column])
        exact = plain.get(key) or plain.get(without_unit(key))
        owners = exact or usual_owners(header.meanings[column])
        if owners and (exact or holds_numbers(table, column)):
            rank = column not in header.chosen, not exact
            claims.setdefault(min(owners), {}).setdefault(rank, []).extend([column] * len(owners))
    own = {}
    for index, ranked in claims.items():
        own[index], *others = ranked[min(ranked)]
        if others:
            raise InputError(
                f"{table.name}: the {table.title(others[0])} must fit one scenario alone"
            )
        if own[index] in header.chosen:
            table.use(column for columns in ranked.values() for column in columns)
    return own


def _bare_columns(table: Table, scenarios: list[Scenario]) -> dict[int, int]:
    """Columns of numbers that are headed by the scenarios' names, if each scenario has one."""
    columns: dict[str, list[int]] = {}
    for column in table.header.free:
        if holds_numbers(table, column) and not holds_flags(table, column):
            columns.setdefault(heading_key(table.header.meanings[column]), []).append(column)
    found = [columns.pop(heading_key(scenario.name), []) for scenario in scenarios]
    if any(len(each) != 1 for each in found):
        return {}
    return {index: column for index, (column,) in enumerate(found)}
