"""Columns that were not used. One that could change the problem is a question for the user.

Where leaving it out may well have been meant, it is a warning. Any other is harmless.
"""

import difflib
import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

from evfw.errors import InputError
from evfw.problems.tables.contents import (
    amount,
    amounts,
    determines,
    holds_flags,
    holds_numbers,
    texts,
)
from evfw.problems.tables.labels import Labels, id_key
from evfw.problems.tables.lists import listed_nodes
from evfw.problems.tables.prices import Prices
from evfw.problems.tables.scenarios import Scenario
from evfw.problems.tables.spellings import (
    SPELLINGS,
    bare_words,
    heading_key,
    is_rate,
    mentions,
    ranks,
    words,
)
from evfw.problems.tables.table import Table
from evfw.problems.tables.terminals import Sites

_COST = r"\w*costs?|prices?|capex|kosten|preis|co[uû]t|prix"
_LENGTH = r"length|len|leng|distance|met(er|re)s"
_LATER = r"later|future|recourse|second|stage|scenarios?|scen|now|today|tomorrow|delayed|deferred"
_FACTOR = r"infl\w*|multiplier|markup|surcharge|escalation"
_CHANCE = r"prob|probs|proba\w+|likel\w+|chances?|odds|wahrscheinlichkeit"
_SHARE = r"weights?|shares?|freq\w*|p|^count$|occurrences|multiplicity"
_DEMAND = r"demands?|loads?|terminals?|take ?up|uptake|required|needed|served?|subscri\w+"
_SOURCE = r"sources?|roots?|depots?|plants?|hubs?"
_PENALTY = r"penalt\w+"
_REVENUE = r"revenues?|prizes?|profits?|optional"
_NOTE = r"notes?|comments?|remarks?|description"
_STATE = r"available|allowed|forbidden|blocked|existing|built"
_COUNT = r"n|no|num|number|count|total|sum"


@dataclass(frozen=True)
class Leftovers:
    """What was understood, against which the free columns of each table are judged."""

    labels: Labels
    scenarios: list[Scenario]
    terminals: list[list[Hashable]]
    sources: list[Hashable]

    def check_edges(self, table: Table, now: int, prices: Prices) -> None:
        header = table.header
        is_measure = ranks(header.meanings[now], "edges").get("cost", 0) == 2
        is_guess = is_measure and now not in header.chosen
        if (
            is_guess
            and (own := [h for h in header.meanings if mentions(h, _COST)])
            and prices.later
        ):
            raise table.question(now, f"may be in other units than {own[0]!r}", "cost")
        has_length = any(mentions(header.meanings[c], _LENGTH) for c in header.free)
        if has_length and is_rate(header.meanings[now]):
            raise table.question(now, "is a rate, so multiply it by the length first", "cost")
        for column, heading in _filled(table):
            if len(prices.edges) == len(table) and self._tells_repeats_apart(table, column):
                raise table.question(column, "looks like the scenario of each row", "scenario")
            if not holds_numbers(table, column):
                if "[" in str(table.filled(column)[0]) and mentions(heading, _COST):
                    raise table.question(column, "holds lists; give each scenario a 'cost NAME'")
            elif not heading:
                _check_unheaded(table, column)
            elif is_guess and (is_rate(heading) or mentions(heading, f"{_COST}|^rate$|eur|usd")):
                raise table.question(now, f"may not be the cost, as there is {heading!r}", "cost")
            else:
                self._check_edge_numbers(table, column, now, prices)

    def _check_edge_numbers(self, table: Table, column: int, now: int, prices: Prices) -> None:
        heading = table.header.meanings[column]
        unpriced = [each.name for i, each in enumerate(self.scenarios) if i not in prices.later]
        example = f"cost {(unpriced or [self.scenarios[0].name])[0]}"
        is_cost = mentions(heading, _COST) or words(heading).startswith(
            bare_words(table.header.meanings[now]) + " "
        )
        if name := self._scenario_in(heading):
            raise table.question(column, f"names the scenario {name!r}", f"cost {name}")
        if mentions(heading, f"{_FACTOR}|{_CHANCE}|{_PENALTY}|demands?|terminals?|^factor$"):
            raise table.question(column, "has no meaning in the edge table")
        if now in table.header.chosen and "cost" in ranks(heading, "edges"):
            return
        if "later cost" in ranks(heading, "edges") or words(heading) == "future":
            raise table.question(column, "looks like a later price", "later cost")
        if mentions(heading, "scenarios?") or re.fullmatch(r"(c|s|scen) \d+", words(heading)):
            if unpriced:
                raise table.question(column, "looks like the prices of a scenario", example)
        elif is_cost and not is_rate(heading):
            rest = re.sub(rf"\b({_COST})\b", "", words(heading)).strip()
            is_ours = heading_key(heading).startswith("cost ")
            is_slip = not is_ours and difflib.get_close_matches(rest, unpriced, n=1, cutoff=0.7)
            if unpriced and (is_slip or mentions(heading, rf"{_LATER}|factor|\d+")):
                raise table.question(column, "looks like a later price", example)
            table.warn_unused(column, "names no scenario" if is_ours else "looks like a cost")
        elif mentions(heading, _STATE) and holds_flags(table, column):
            table.warn_unused(column, "may stand for a cost of 0 or inf")

    def _tells_repeats_apart(self, table: Table, column: int) -> bool:
        """Whether edges are listed again and again, once for each scenario or stage."""
        pairs = self.labels.pairs
        heading = table.header.meanings[column]
        if self._n_distinct_edges == len(pairs) or "edge" in ranks(heading, "edges"):
            return False
        cells = texts(table, column)
        if len(set(zip(pairs, cells, strict=True))) < len(pairs):
            return False
        if mentions(heading, "scenarios?|stage|period"):
            return True
        names = {words(id_key(cell)) for cell in set(cells) if cell}
        known = names & self._scenario_names.keys()
        return 2 * self._n_distinct_edges <= len(pairs) and bool(known) and len(names - known) <= 1

    def check_scenarios(
        self, table: Table, edges: Table, sites: Sites, *, is_named: bool, has_chances: bool
    ) -> None:
        for column, heading in _filled(table):
            is_number = holds_numbers(table, column)
            if not is_named and _looks_like_names(table, column, edges, sites):
                raise table.question(column, "looks like the scenarios' names", "scenario")
            if not has_chances and self._looks_like_chances(table, column):
                raise table.question(column, "looks like a probability", "probability")
            if self._holds_other_nodes(table, column, sites):
                doubt = "holds nodes, which are terminals or else belong in sources= (--source)"
                raise table.question(column, doubt, "terminals 2")
            if sites.has_row_each:
                self._check_demand(table, column, sites, is_named)
            if not is_number:
                continue
            if heading and (heading in self.labels or sites.is_matrix):
                self._check_site_column(table, column, sites)
            if not heading:
                _check_unheaded(table, column)
            elif mentions(heading, f"{_FACTOR}|(costs?|prices?) (factor|index|increase)|^factor$"):
                raise table.question(column, "looks like a factor on the prices", "inflation")
            elif "later cost" in ranks(heading, "scenarios") or mentions(
                heading, r"costs? \d+ \d+"
            ):
                raise table.question(column, "looks like a later price, but of no edge")
            elif self._looks_like_penalties(heading):
                raise table.question(column, "looks like a penalty", "penalty")

    def _check_site_column(self, table: Table, column: int, sites: Sites) -> None:
        heading = table.header.meanings[column]
        if heading in self.labels:
            if holds_flags(table, column):
                raise table.question(column, "is headed by a node, beside a list of terminals")
        elif not mentions(heading, f"{_COUNT}|id|index|year|seed"):
            alike = self.labels.similar(heading)
            if alike or heading.isdigit() or sites.has_amounts or holds_flags(table, column):
                raise table.question(column, "is not a node of the edge table", alike)
            table.warn_unused(column, "is not a node of the edge table")

    def _check_demand(self, table: Table, column: int, sites: Sites, is_named: bool) -> None:
        """With a row per site, another column may say that the site is not a terminal."""
        heading, values = table.header.meanings[column], texts(table, column)
        is_flag = holds_flags(table, column)
        nodes = [tuple(row) for row in sites.named]
        if not is_named and is_flag and len(set(values)) > 1:
            raise table.question(column, "holds flags; scenarios are rows, so transpose the table")
        if determines(self._row_scenarios, values) or self._looks_like_penalties(heading):
            return
        if mentions(heading, _CHANCE):
            raise table.question(column, "gives each site a chance; draw scenarios from it first")
        is_called_so = "demand" in ranks(heading, "scenarios")
        if holds_numbers(table, column):
            cells = zip(table.columns[column], sites.needed, strict=True)
            found = {amount(cell) for cell, needed in cells if needed}
            is_counter = len(set(values)) == len(values) > 2 or mentions(heading, "id|index|order")
            may_deny = (0 in found and not is_counter) or (is_flag and None in found)
        else:
            # If each scenario lists every site, something must choose among them.
            is_grid = len(set(nodes)) * len(self.scenarios) == len(nodes)
            may_deny = is_grid and sites.demand is None and not mentions(heading, _NOTE)
            may_deny |= is_called_so
        if may_deny and (
            is_called_so or mentions(heading, _DEMAND) or not determines(nodes, values)
        ):
            raise table.question(column, "may say which sites have a demand", "demand")
        if may_deny and is_flag:
            table.warn_unused(column, "holds flags")

    def _looks_like_chances(self, table: Table, column: int) -> bool:
        heading = table.header.meanings[column]
        if not holds_numbers(table, column):
            return mentions(heading, _CHANCE)
        if mentions(heading, f"{_CHANCE}|{_SHARE}"):
            return True
        cells = amounts(table, column)
        if len(cells) == len(table):
            cells = [cells[scenario.rows[0]] for scenario in self.scenarios]
        total = sum(cell or 0 for cell in cells)
        is_whole = math.isclose(total, 1, abs_tol=0.02) and not holds_flags(table, column)
        return len(cells) == len(self.scenarios) > 1 and (is_whole or total == 100)

    def _holds_other_nodes(self, table: Table, column: int, sites: Sites) -> bool:
        """Whether it names nodes that its scenario does not connect already."""
        heading = table.header.meanings[column]
        is_site = sites.has_row_each and "terminals" in ranks(heading, "scenarios")
        is_node = is_site or mentions(heading, f"{_SOURCE}|terminals?")
        if holds_numbers(table, column) and (not is_node or mentions(heading, _COUNT)):
            return False
        try:
            nodes = [listed_nodes(cell, self.labels) for cell in table.columns[column]]
        except InputError:
            return False
        if nodes == sites.named:  # their names beside their ids
            return False
        return any(
            {node for row in scenario.rows for node in nodes[row]}.difference(needed, self.sources)
            for scenario, needed in zip(self.scenarios, self.terminals, strict=True)
        )

    def check_nodes(self, table: Table) -> None:
        for column, heading in _filled(table):
            if not holds_numbers(table, column):
                continue
            if self._looks_like_penalties(heading):
                raise table.question(column, "looks like a penalty", "penalty")
            if name := self._scenario_in(heading):
                raise table.question(column, f"names {name!r}, whose terminals go in its own table")
            if mentions(heading, _SOURCE) and holds_flags(table, column) and not self.sources:
                table.warn_unused(column, "marks sources, which go in sources= (--source)")
            elif mentions(heading, f"{_DEMAND}|{_CHANCE}") and holds_flags(table, column):
                table.warn_unused(column, "marks terminals, which go in the scenario table")
            elif mentions(heading, _COST):
                table.warn_unused(column, "looks like a cost, which only edges have")

    def _looks_like_penalties(self, heading: str) -> bool:
        return mentions(heading, f"{_PENALTY}|{_REVENUE}" if self.sources else _PENALTY)

    def _scenario_in(self, heading: str) -> str | None:
        """The scenario that a heading names. A number must be the whole of it."""
        parts = words(heading).split()[:12]
        for start in range(len(parts)):
            for stop in range(len(parts), start, -1):
                name = " ".join(parts[start:stop])
                is_word = len(name) > 1 and not name.isdigit()
                if name in self._scenario_names and (is_word or stop - start == len(parts)):
                    return self._scenario_names[name]
        return None

    @cached_property
    def _scenario_names(self) -> dict[str, str]:
        return {words(id_key(name)): each.name for each in self.scenarios for name in each.names}

    @cached_property
    def _row_scenarios(self) -> list[int]:
        owners = {row: index for index, each in enumerate(self.scenarios) for row in each.rows}
        return [owners[row] for row in range(len(owners))]

    @cached_property
    def _n_distinct_edges(self) -> int:
        return len(set(self.labels.pairs))


def _filled(table: Table) -> Iterator[tuple[int, str]]:
    """The free columns that hold anything. It is an error if the user gave one a meaning."""
    header = table.header
    for column in header.free:
        meaning = header.meanings[column]
        if column in header.chosen and meaning not in ("edge", "position"):
            raise InputError(
                f"{table.name}: the {table.title(column)} cannot be {meaning!r} here; this table "
                f"may have {', '.join(SPELLINGS[header.kind])}"
                + (", and 'cost NAME' for a scenario NAME" if header.kind == "edges" else "")
            )
        if table.filled(column):
            yield column, meaning


def _looks_like_names(table: Table, column: int, edges: Table, sites: Sites) -> bool:
    heading = table.header.meanings[column]
    cells = texts(table, column)
    names = set(cells)
    if len(names) < len(cells):
        is_group = sites.has_row_each and (len(names) > 1 or not holds_numbers(table, column))
        is_transposed = holds_flags(table, column) and len({*map(tuple, sites.named)}) == len(table)
        is_called_so = mentions(heading, "s[cz]enarios?") and not holds_numbers(table, column)
        return (is_group and not is_transposed) or is_called_so
    if holds_numbers(table, column) and not mentions(heading, "id|s[cz]enarios?|year"):
        return False
    priced = {heading_key(edges.header.meanings[other]) for other in edges.header.free}
    return any(heading_key(f"cost {name}") in priced for name in names)


def _check_unheaded(table: Table, column: int) -> None:
    """Numbers without a heading. In the first column they only count the rows."""
    if column and 2 * len(table.filled(column)) > len(table):
        raise table.question(column, "holds numbers")
    if column and table.header.meanings[column - 1]:
        table.warn_unused(column, "holds numbers")
