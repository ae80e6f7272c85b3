"""What the user assumes of the future: who signs up, what they bring, and what digging costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.sources.records import read_records
from evfw.problems.checks import as_probabilities
from evfw.problems.input_files import naming
from evfw.problems.tables.cells import as_amount

Range: TypeAlias = float | tuple[float, float]
Amount: TypeAlias = float | str  # for all sites, or the name of their column

_SCENARIO_COLUMNS = ("scenario", "take_up", "inflation", "probability")


@dataclass(frozen=True)
class Case:
    """One of the planner's own scenarios, or else the only one."""

    name: str
    probability: float
    take_up: tuple[float, float] | str
    inflation: tuple[float, float]


@dataclass(frozen=True)
class Outlook:
    """The arguments of `Network.problem`."""

    take_up: Range | str | None
    inflation: Range | None
    revenue: Amount | None = None
    market: Range | None = None
    scenarios: Any = None
    margin: Amount | None = None
    years: float | None = None
    connection_cost: Amount | None = None
    discount_rate: float = 0.0
    delay: float = 0.0

    def __post_init__(self) -> None:
        if self.revenue is not None and self.margin is not None:
            raise InputError("give either revenue or a yearly margin, not both")
        if (self.margin is None) != (self.years is None):
            raise InputError("a yearly margin and its number of years go together")
        if check_number("discount_rate", self.discount_rate, 0) >= 1:
            raise InputError(f"discount_rate is a share, such as 0.05 for 5%: {self.discount_rate}")
        check_number("delay", self.delay, 0, 100)
        if self.discount_rate and not (self.delay or self.years):
            raise InputError("discount_rate needs a delay, or a yearly margin, to act on")
        if self.market is not None and not any(isinstance(c.take_up, str) for c in self.cases):
            raise InputError("market scales a column of take-up; otherwise give take_up a range")

    @property
    def has_revenue(self) -> bool:
        return self.revenue is not None or self.margin is not None

    @property
    def discount(self) -> float:
        """What a unit of money at the later date is worth today."""
        return float((1 + self.discount_rate) ** -self.delay)

    @property
    def annuity(self) -> float:
        """What a unit at the end of each of the years is worth at the later date."""
        years, rate = check_number("years", self.years, 0, 1000), self.discount_rate
        return -math.expm1(-years * math.log1p(rate)) / rate if rate else years

    @property
    def market_range(self) -> tuple[float, float]:
        return (1.0, 1.0) if self.market is None else _range("market", self.market)

    @cached_property
    def cases(self) -> list[Case]:
        if self.scenarios is None:
            return [Case("", 1.0, _take_up(self.take_up), _inflation(self.inflation))]
        table = read_records(self.scenarios, "scenarios", _SCENARIO_COLUMNS[:2])
        # Beside a full set of ours, no other column can be one of them under another name.
        if not table.columns.keys() >= {*_SCENARIO_COLUMNS}:
            for column, cells in table.columns.items():
                if column not in _SCENARIO_COLUMNS and any(map(as_amount, cells)):
                    raise InputError(
                        f"{table.name}: the column {column!r} is none of "
                        f"{', '.join(_SCENARIO_COLUMNS)}; rename it, or remove it"
                    )
        shares = table.numbers("probability") if "probability" in table.columns else None
        with naming(table.name):
            probabilities = as_probabilities(shares, len(table)).tolist()

        def entry(row: int, column: str, usual: Any) -> Any:
            cell = table.columns.get(column, [None] * len(table))[row]
            if cell is None:
                return usual
            is_name = column == "take_up" and as_amount(cell) is None
            return str(cell) if is_name else table.number(row, column)

        cases = []
        for row, name in enumerate(table.texts("scenario")):
            take_up = entry(row, "take_up", self.take_up)
            inflation = entry(row, "inflation", self.inflation)
            with naming(f"{table.name}, row {row + 1}"):
                case = Case(name, probabilities[row], _take_up(take_up), _inflation(inflation))
            cases.append(case)
        return [case for case in cases if case.probability > 0]


def _take_up(value: Any) -> tuple[float, float] | str:
    if isinstance(value, str):
        return value
    low, high = _range("take_up", value)
    if high > 1:
        raise InputError(f"take_up is a chance from 0 to 1, such as 0.3 for 30%, not {high:g}")
    return low, high


def _inflation(value: Any) -> tuple[float, float]:
    low, high = _range("inflation", value)
    if low == 0:
        raise InputError("inflation is a factor above 0, such as 2 for twice today's prices")
    return low, high


def _range(name: str, value: Any) -> tuple[float, float]:
    if value is None:
        raise InputError(f"{name} is missing")
    is_pair = hasattr(value, "__len__") and not isinstance(value, str)
    ends = [check_number(name, end, 0) for end in (value if is_pair else (value, value))]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{name} must be one number, or a low and a high one, not {value!r}")
    return ends[0], ends[1]
