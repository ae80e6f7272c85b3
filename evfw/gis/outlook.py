"""What is uncertain: who signs up, and what digging will cost by then."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.wording import percent

Range: TypeAlias = float | tuple[float, float]


@dataclass(frozen=True)
class Outlook:
    """The user's assumptions. Text names a column of the sites."""

    take_up: Range | str
    inflation: Range
    revenue: float | str | None

    def take_up_range(self) -> tuple[float, float]:
        low, high = _range("take_up", self.take_up)
        if high > 1:
            raise InputError(f"take_up is a chance from 0 to 1, such as 0.3 for 30%, not {high:g}")
        return low, high

    def inflation_range(self) -> tuple[float, float]:
        low, high = _range("inflation", self.inflation)
        if low == 0:
            raise InputError("inflation is a factor above 0, such as 2 for twice today's prices")
        return low, high

    def sentences(self, unit: str) -> list[str]:
        if isinstance(self.take_up, str):
            take_up = (
                "Each site signs up on its own, with the chance that the column "
                f"\u201c{self.take_up}\u201d gives."
            )
        elif (ends := self.take_up_range())[0] == ends[1]:
            take_up = f"Each site signs up on its own, with a chance of {percent(ends[0])}."
        else:
            take_up = (
                f"The take-up is anywhere from {percent(ends[0])} to {percent(ends[1])}, and in "
                "each future it is the same all over the area."
            )
        factors = " to ".join(f"{end:g}" for end in dict.fromkeys(self.inflation_range()))
        if self.revenue is None:
            revenue = "Every site that signs up is connected, whatever it costs."
        else:
            amount = (
                f"in the column \u201c{self.revenue}\u201d (if blank, it must be served)"
                if isinstance(self.revenue, str)
                else f"of {self.revenue:,.10g}{unit}"
            )
            revenue = (
                f"A site that signs up brings the revenue {amount}. It is turned down if "
                "connecting it costs more, and the revenue lost counts as a cost."
            )
        return [take_up, f"Digging later costs {factors} times as much as digging now.", revenue]


def _range(name: str, value: Any) -> tuple[float, float]:
    is_pair = hasattr(value, "__len__") and not isinstance(value, str)
    ends = [check_number(name, end, 0) for end in (value if is_pair else (value, value))]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{name} must be one number, or a low and a high one, not {value!r}")
    return ends[0], ends[1]
