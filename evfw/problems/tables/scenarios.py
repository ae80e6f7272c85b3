"""The scenarios of the scenario table: their rows, probabilities and inflation."""

import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.checks import warn
from evfw.problems.tables.cells import from_percent
from evfw.problems.tables.contents import determines, holds_flags, holds_numbers, texts
from evfw.problems.tables.labels import id_key
from evfw.problems.tables.spellings import letters, mentions
from evfw.problems.tables.table import Table
from evfw.problems.tables.terminals import Sites


@dataclass
class Scenario:
    # Other tables may call it by any of these. Messages use the first.
    names: list[str]
    rows: list[int] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.names[0]


def group_rows(table: Table, sites: Sites) -> tuple[list[Scenario], bool]:
    """The scenarios, and whether a column names them.

    Rows with one name are one scenario, and a row without a name goes on from the last.
    """
    _refuse_totals(table, sites)
    columns = _name_columns(table, sites)
    if not columns:
        return [Scenario([str(row + 1)], [row]) for row in range(len(table))], False
    by_key: dict[str, Scenario] = {}
    names: list[str] = []
    for row, cell in enumerate(table.columns[columns[0]]):
        names.append(table.text(row, columns[0]) if cell is not None or not row else names[-1])
    keys = {name: id_key(name) for name in dict.fromkeys(names)}
    for row, name in enumerate(names):
        by_key.setdefault(keys[name], Scenario([name])).rows.append(row)
    spellings: dict[str, str] = {}
    for key in by_key:
        folded = " ".join(unicodedata.normalize("NFKC", key).casefold().rstrip(".").split())
        if (other := spellings.setdefault(folded, key)) != key:
            warn(f"{table.name}: {other!r} and {key!r} are two scenarios")
            break
    scenarios = list(by_key.values())
    for scenario in scenarios:
        first = scenario.rows[0]
        scenario.names += [table.text(first, c) for c in columns[1:] if table.columns[c][first]]
    # Rows keep their numbers under a heading that is not one of our own.
    is_plain = any(table.header.is_plain(column, "scenario") for column in columns)
    if not is_plain and len(scenarios) == len(table) and not any(map(str.isdigit, by_key)):
        for number, scenario in enumerate(scenarios, 1):
            scenario.names.append(str(number))
    return scenarios, True


def _name_columns(table: Table, sites: Sites) -> list[int]:
    """The column that groups the rows, and then those that name the same groups."""
    header = table.header
    candidates = [column for column in header.candidates("scenario") if table.filled(column)]
    # Beside "scenario id", "name" may be the site's.
    if len(candidates) > 1 and letters(header.meanings[candidates[0]]) == "name":
        name, other = (texts(table, column) for column in candidates[:2])
        if letters(header.meanings[candidates[1]]).startswith("scen") and not determines(
            other, name
        ):
            table.use([candidates.pop(0)])
    if candidates:
        tied = [column for column in header.best("scenario") if column in candidates] or candidates
        main = texts(table, tied[0])
        alike = [
            column
            for column in candidates
            if determines(main, other := texts(table, column)) and determines(other, main)
        ]
        if others := [column for column in tied if column not in alike]:
            raise table.clash(tied[0], others[0], "scenario")
        is_clear = tied[0] in header.chosen or letters(header.meanings[tied[0]]).startswith(
            ("scen", "name")
        )
        if not is_clear and not sites.has_row_each and len(set(main)) < len(main):
            raise table.question(tied[0], "may name the scenarios, or only sort them", "scenario")
        table.use(alike)
        return alike
    # An id, or the index of a data frame, names the scenarios if it clearly can.
    for column in header.free:
        if letters(header.meanings[column]) == "id" or (not column and not header.meanings[0]):
            names = texts(table, column)
            if len(set(names)) == len(names):
                fits = None not in names and not holds_numbers(table, column)
            else:
                fits = None not in names and sites.has_row_each
            if fits:
                table.use([column])
                return [column]
    return []


def _refuse_totals(table: Table, sites: Sites) -> None:
    first = next(column for column, heading in enumerate(table.header.meanings) if heading)
    for column in {0, first}:
        for row, cell in enumerate(table.columns[column]):
            is_bare = not sites.named[row] or (sites.is_matrix and row == len(table) - 1 > 0)
            if is_bare and re.fullmatch(r"(?i)(grand )?totals?|sum", str(cell)):
                raise table.error(row, column, "this looks like a row of totals; remove it")


def read_terminals(
    table: Table, sites: Sites, scenarios: list[Scenario], has_sources: bool
) -> list[list[Hashable]]:
    if not any(sites.named):
        raise InputError(f"{table.name}: no scenario has any terminals")
    terminals = [[node for row in each.rows for node in sites.needed[row]] for each in scenarios]
    if sites.demand is None:
        return terminals
    are_flags = holds_flags(table, sites.demand)
    for scenario, needed in zip(scenarios, map(set, terminals), strict=True):
        for row in scenario.rows:
            if sites.needed[row] or not sites.named[row]:
                continue
            if len(scenario.rows) == 1 and len(sites.named[row]) > 1:
                doubt = f"says that scenario {scenario.name!r} needs none of its terminals"
                if sites.demand not in table.header.chosen:
                    raise table.question(sites.demand, doubt, "demand")
            elif are_flags and (both := needed.intersection(sites.named[row])):
                fault = f"scenario {scenario.name!r} needs {both.pop()!r} on another row"
                raise table.error(row, sites.demand, fault)
    if not has_sources and not are_flags:
        named = [{node for row in each.rows for node in sites.named[row]} for each in scenarios]
        if idle := set.intersection(*named).difference(*terminals):
            warn(
                f"{table.name}: {min(idle, key=str)!r} never has a demand, so it is not connected; "
                "if it supplies the others, give it in sources= (--source)"
            )
    return terminals


def read_numbers(table: Table, scenarios: list[Scenario]) -> tuple[Floats | None, Floats]:
    """Each scenario's probability, and its inflation, which is NaN where none is given."""
    share, factor = table.take("probability"), table.take("inflation")
    columns = [column for column in (share, factor) if column is not None]
    numbers = dict(zip(columns, table.numbers(columns), strict=True))
    probabilities, inflation = None, np.full(len(scenarios), np.nan)
    if share is not None:
        is_in_percent = _is_in_percent(table, share)
        for row, cell in enumerate(table.columns[share]):
            if is_in_percent and "%" not in str(cell):
                numbers[share][row] = from_percent(float(numbers[share][row]))
            if numbers[share][row] > 1:
                raise table.error(row, share, "a probability is at most 1; write 0.25 or 25%")
        probabilities = _one_each(table, share, numbers[share], scenarios)
        if (blank := np.isnan(probabilities)).any():
            raise table.error(scenarios[blank.argmax()].rows[0], share, "the cell is empty")
    if factor is not None:
        is_in_percent = _is_in_percent(table, factor)
        for row, cell in enumerate(table.columns[factor]):
            if is_in_percent or "%" in str(cell):
                fault = "a percentage is ambiguous here; write a factor, such as 1.2 for 20% dearer"
                raise table.error(row, factor, fault)
            if numbers[factor][row] <= 0 or numbers[factor][row] == np.inf:
                raise table.error(row, factor, "the inflation must be positive and finite")
        inflation = _one_each(table, factor, numbers[factor], scenarios)
    return probabilities, inflation


def _is_in_percent(table: Table, column: int) -> bool:
    heading = f"{table.header.headings[column]} {table.header.meanings[column]}"
    return "%" in heading or mentions(heading, "pct|percent")


def _one_each(table: Table, column: int, values: Floats, scenarios: list[Scenario]) -> Floats:
    """The one value that the rows of each scenario give, or NaN."""
    chosen = np.full(len(scenarios), np.nan)
    for index, scenario in enumerate(scenarios):
        rows = np.array(scenario.rows)
        rows = rows[~np.isnan(values[rows])]
        if len(rows):
            chosen[index] = values[rows[0]]
            if (other := values[rows] != chosen[index]).any():
                fault = f"scenario {scenario.name!r} has {chosen[index]:g} on an earlier row"
                raise table.error(rows[other.argmax()], column, fault)
    return chosen
