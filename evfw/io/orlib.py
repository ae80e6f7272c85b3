"""Set cover and facility location from OR-Library and UflLib: numbers on lines of any length."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from evfw.arrays import Floats, Indices, Offsets, Ragged
from evfw.common import limits
from evfw.errors import InputError
from evfw.io.lines import Rows, content_lines, parse_count
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.problems.costs import check_costs
from evfw.problems.facility_location import FacilityLocationData, FacilityLocationProblem
from evfw.problems.input_files import LineError
from evfw.problems.network import sorted_rows
from evfw.problems.set_cover import SetCoverData, SetCoverProblem


@dataclass(frozen=True)
class _Numbers:
    """All numbers of a file, and the line of each. The first two are counts."""

    values: Floats
    lines: Offsets

    @classmethod
    def parse(cls, text: str) -> Self:
        rows = Rows()
        for number, line in content_lines(text):
            if rows or not looks_like_ufllib(line):
                # Some files leave the capacity open, with this word in its place.
                rows.add(number, line.lower().replace("capacity", "0"))
        lengths = [len(line.split()) for line in rows.texts]
        if sum(lengths) < 2:
            raise InputError("the two counts that start the file are missing")
        return cls(rows.numbers(), np.repeat(rows.lines, lengths))

    def at(self, positions: Offsets) -> tuple[Rows, Floats]:
        return Rows(self.lines[positions].tolist()), self.values[positions]

    def count(self, position: int, what: str) -> int:
        word, line = f"{self.values[position]:.17g}", int(self.lines[position])
        return parse_count(word, line, limits.MAX_RESOURCES, what)

    def header(self, first: str, second: str) -> tuple[int, int]:
        counts = self.count(0, first), self.count(1, second)
        if not all(counts):
            raise LineError(int(self.lines[0]), f"there must be both {first} and {second}")
        return counts

    def costs(self, positions: Offsets) -> Floats:
        rows, values = self.at(positions)
        return rows.costs(values)

    def need(self, length: int) -> None:
        if length > len(self.values):
            raise LineError(
                int(self.lines[-1]), "the numbers end too early; is the file cut short?"
            )

    def end_at(self, length: int) -> None:
        self.need(length)
        if length < len(self.values):
            raise LineError(int(self.lines[length]), "there are more numbers than announced")

    def lists(
        self, start: int, count: int, skip: int, noun: str, highest: int
    ) -> tuple[Offsets, Offsets, Indices]:
        """Read `count` records to the end: `skip` numbers, a length, and that many indices.

        Returns where each record starts, and the (record, index) pairs, from 0.
        """
        self.need(start + count * (skip + 1))
        starts, lengths = np.empty((2, count), np.int64)
        position = start
        for record in range(count):
            self.need(position + skip + 1)
            starts[record] = position
            lengths[record] = length = self.count(position + skip, f"{noun}s")
            position += skip + 1 + length
        self.end_at(position)
        owners = np.repeat(np.arange(count), lengths)
        rows, values = self.at(start + np.arange(len(owners)) + (skip + 1) * (owners + 1))
        return starts, owners, rows.indices(values, highest, noun)


def looks_like_ufllib(head: str) -> bool:
    return bool(re.match(r"\s*file\s*:", head, re.IGNORECASE))


def looks_like_orlib(head: str) -> bool:
    first = next(content_lines(head), (0, ""))[1]
    return bool(re.fullmatch(r"[0-9][0-9\s.e+-]*", first.lower().replace("capacity", "")))


def parse_scp(text: str) -> Problem:
    return _scp(_Numbers.parse(text))


def parse_rail(text: str) -> Problem:
    return _rail(_Numbers.parse(text))


def parse_cap(text: str) -> Problem:
    return _cap(_Numbers.parse(text))


def parse_orlib(text: str) -> Problem:
    """Whichever layout fits. They all start with two counts, so only trying tells them apart."""
    numbers = _Numbers.parse(text)
    layouts: dict[str, Callable[[_Numbers], Problem]] = {"scp": _scp, "rail": _rail, "cap": _cap}
    problems, faults = {}, []
    for name, layout in layouts.items():
        try:
            problems[name] = layout(numbers)
        except InputError as error:
            faults.append(f"as {name!r}, {error}")
    if not problems:
        raise InputError(f"the numbers fit no OR-Library layout ({' / '.join(faults)})")
    if len(problems) > 1:
        names = " and ".join(map(repr, problems))
        raise InputError(f"the numbers fit the formats {names} alike; name one with format=")
    return problems.popitem()[1]


def parse_ufllib(text: str) -> Problem:
    numbers = _Numbers.parse(text)
    n_facilities, n_customers = numbers.header("facilities", "customers")
    numbers.end_at(3 + n_facilities * (2 + n_customers))
    if numbers.values[2] != 0:
        raise LineError(int(numbers.lines[2]), "the counts must be followed by 0")
    records = np.arange(3, len(numbers.values)).reshape(n_facilities, -1)
    rows, names = numbers.at(records[:, 0])
    rows.require(names == np.arange(1, n_facilities + 1), names, "facility {} is out of order")
    return _facility_location(numbers, records[:, 1], records[:, 2:])


def _scp(numbers: _Numbers) -> Problem:
    n_elements, n_sets = numbers.header("elements", "sets")
    _, elements, sets = numbers.lists(2 + n_sets, n_elements, 0, "set", n_sets)
    costs = numbers.costs(np.arange(2, 2 + n_sets))
    return _set_cover(sorted_rows(sets, elements, n_sets), costs, n_elements)


def _rail(numbers: _Numbers) -> Problem:
    n_elements, n_sets = numbers.header("elements", "sets")
    starts, sets, elements = numbers.lists(2, n_sets, 1, "element", n_elements)
    return _set_cover(sorted_rows(sets, elements, n_sets), numbers.costs(starts), n_elements)


def _cap(numbers: _Numbers) -> Problem:
    n_facilities, n_customers = numbers.header("facilities", "customers")
    first_customer = 2 + 2 * n_facilities
    numbers.end_at(first_customer + n_customers * (1 + n_facilities))
    records = np.arange(first_customer, len(numbers.values)).reshape(n_customers, -1)
    problem = _facility_location(numbers, np.arange(3, first_customer, 2), records[:, 1:].T)
    warn("capacities and demands are ignored: the file is read as an uncapacitated problem")
    return problem


def _set_cover(members: Ragged, prices: Floats, n_elements: int) -> Problem:
    covered = np.unique(members.items[np.isfinite(prices)[members.owners]])
    if len(covered) < n_elements:
        element = np.count_nonzero(covered == np.arange(len(covered))) + 1
        raise InputError(f"element {element} is in no set on sale")
    costs = check_costs(prices, prices[None], None, None, n_scenarios=1, noun="set")
    demands = Ragged.from_lengths(np.array([n_elements]), covered)
    return SetCoverData(range(1, n_elements + 1), members, demands, costs).build(SetCoverProblem)


def _facility_location(numbers: _Numbers, opening: Offsets, assignment: Offsets) -> Problem:
    """From the positions of the costs, which are those of serving a customer's whole demand."""
    prices = numbers.costs(opening)
    rates = numbers.costs(assignment.ravel()).reshape(assignment.shape)
    if not (served := np.isfinite(rates[np.isfinite(prices)]).any(axis=0)).all():
        raise InputError(f"no facility on sale can serve customer {served.argmin() + 1}")
    costs = check_costs(prices, prices[None], None, None, n_scenarios=1, noun="facility")
    data = FacilityLocationData(rates, np.ones_like(rates[:1]), costs)
    return data.build(FacilityLocationProblem)
