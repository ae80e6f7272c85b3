"""The distribution of cost or profit, as SVG."""

import math

import numpy as np

from evfw.arrays import Floats
from evfw.gis.wording import money

_WIDTH, _LEFT, _RIGHT, _TOP, _BASE = 920, 60, 860, 62, 230
_MOST_BARS = 30


def round_number(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * next((step for step in (5, 2) if step * power <= most), 1)


def histogram(
    costs: Floats,
    mean: float,
    bad_case: float,
    probabilities: Floats | None = None,
    *,
    is_profit: bool = False,
) -> str:
    """Of amounts that differ. The bars beyond the bad case are dark."""
    verb, noun = ("earn", "profit") if is_profit else ("cost", "total cost")
    scale = max(abs(mean), abs(bad_case))
    width = np.ptp(costs) / min(_MOST_BARS, math.isqrt(len(costs)) + 1)
    # One edge lies on the bad case, so that no bar has outcomes from both sides of it.
    places = (costs - bad_case) / width
    bars, own = np.unique(
        np.floor(places) if is_profit else np.ceil(places) - 1, return_inverse=True
    )
    low, high = bad_case + width * (bars[0] - 0.5), bad_case + width * (bars[-1] + 1.5)
    shares = (
        np.bincount(own) / len(costs) if probabilities is None else np.bincount(own, probabilities)
    )

    def x(cost: float) -> float:
        return float(_LEFT + (cost - low) / (high - low) * (_RIGHT - _LEFT))

    def y(share: float) -> float:
        return float(_BASE - share / shares.max() * (_BASE - _TOP))

    parts = []
    for share in np.arange(0, shares.max() + 1e-9, round_number(shares.max() / 2)):
        parts.append(
            f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{y(share):.1f}" y2="{y(share):.1f}"/>'
            f'<text x="{_LEFT - 8}" y="{y(share) + 5:.1f}" text-anchor="end">{share:.0%}</text>'
        )
    for bar, share in zip(bars.tolist(), shares.tolist(), strict=True):
        start = bad_case + bar * width
        parts.append(
            f'<rect class="{"bad" if (bar >= 0) != is_profit else "usual"}" x="{x(start) + 1:.1f}" '
            f'width="{x(start + width) - x(start) - 2:.1f}" y="{y(share):.1f}" '
            f'height="{_BASE - y(share):.1f}"><title>{share:.1%} of the futures {verb} '
            f"{money(start, scale)} to {money(start + width, scale)}</title></rect>"
        )
    step = round_number((high - low) / 3)
    for cost in np.arange(math.ceil(low / step), high / step) * step:
        parts.append(
            f'<line x1="{x(cost):.1f}" x2="{x(cost):.1f}" y1="{_BASE}" y2="{_BASE + 6}"/>'
            f'<text x="{x(cost):.1f}" y="{_BASE + 28}" text-anchor="middle">'
            f"{money(cost, min(scale, 1000 * step))}</text>"
        )
    for name, cost, top in (("Expected", mean, 4), ("Bad case", bad_case, 32)):
        # Each label leans away from the nearer edge, and the lower one away from the other's line.
        is_left = x(cost) > 0.8 * _WIDTH or (cost == mean and x(cost) > 0.3 * _WIDTH)
        if is_profit:
            is_left = x(cost) > (0.8 if cost == mean else 0.25) * _WIDTH
        parts.append(
            f'<g class="mark"><line x1="{x(cost):.1f}" x2="{x(cost):.1f}" y1="{top}" y2="{_BASE}"/>'
            f'<text x="{x(cost) + (-8 if is_left else 8):.1f}" y="{top + 18}" '
            f'text-anchor="{"end" if is_left else "start"}">{name}: {money(cost, scale)}</text></g>'
        )
    return (
        f'<svg class="chart" viewBox="0 0 {_WIDTH} {_BASE + 38}" role="img" '
        f'aria-label="The share of futures at each {noun}">{"".join(parts)}</svg>'
    )
