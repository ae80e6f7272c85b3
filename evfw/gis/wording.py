"""Numbers as people say them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def distance(metres: float) -> str:
    return f"{metres:,.0f} m" if metres >= 10 else f"{round(metres, 2):g} m"


def money(amount: float, scale: float) -> str:
    """In whole units, unless amounts of the size `scale` need decimals to show four digits."""
    decimals = max(0, 3 - math.floor(math.log10(scale))) if scale > 0 else 0
    return f"{amount:z,.{decimals}f}"


def share(part: float) -> str:
    """A percentage that rounds nothing small to zero."""
    if 0 < part < 0.0001:
        return "0.01%"
    return f"{part:.{0 if part >= 0.1 or part == 0 else 1 if part >= 0.01 else 2}%}"


def listed(items: Sequence[str], most: int) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def tally(kinds: Iterable[str]) -> str:
    """As in "12 railway, 3 power". Blanks are not counted."""
    counts = Counter(kind for kind in kinds if kind)
    return ", ".join(f"{number:,} {kind}" for kind, number in counts.most_common())


def at_most(part: float) -> str:
    """A percentage that is rounded up, so that it claims no more than is proven."""
    return percent(math.ceil(1e4 * part) / 1e4)


def percent(part: float) -> str:
    """A percentage that the user gave, with all its digits."""
    return f"{100 * part:g}%"
