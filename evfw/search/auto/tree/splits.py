"""What to branch on, and the two halves into which that splits a node."""

from dataclasses import replace

import numpy as np

from evfw._core.auto.dual.admm import Decision
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.base import LEAST_FRACTION, Branchable, Decisions, Restriction


class PseudoCosts:
    """What barring and buying each resource has added to a bound, per unit of change.

    Until that is known it is taken to be as for the others, in proportion to the cost.
    """

    def __init__(self, costs: Floats) -> None:
        self._costs = np.where(costs < np.inf, costs, 0.0)
        self._gains, self._counts = np.zeros((2, 2, len(costs)))

    def record(self, resource: int, is_bought: bool, gain: float) -> None:
        self._gains[int(is_bought), resource] += gain
        self._counts[int(is_bought), resource] += 1

    def choose(self, shares: Floats, candidates: Mask) -> int:
        """The one with the highest product of the two gains that it promises."""
        gains, seen = self._gains.sum(axis=1), (self._counts * self._costs).sum(axis=1)
        rates = np.divide(gains, seen, out=np.ones(2), where=gains * seen > 0)
        down, up = (self._gains + rates[:, np.newaxis] * self._costs) / (self._counts + 1)
        scores = np.sqrt(down * shares) * np.sqrt(up * (1 - shares))
        return int(np.argmax(np.where(candidates, scores, -1)))


def most_at_stake(dual: Branchable) -> float:
    """The dearest fractional purchase, or price of a fractional use."""
    now = np.where(_doubts(dual.purchases()) > LEAST_FRACTION / 50, dual.costs, 0)
    later = np.where(_doubts(dual.iterate.uses) > LEAST_FRACTION, dual.prices(), 0)
    return float(max(now.max(), later.max()))


def _doubts(shares: Floats) -> Floats:
    return np.maximum(0, np.minimum(shares, 1 - shares))


def split_first_stage(node: Restriction, resource: int) -> tuple[Restriction, Restriction]:
    """Without it now, and with it."""
    only = np.arange(len(node.bought)) == resource
    return replace(node, barred=node.barred | only), replace(node, bought=node.bought | only)


def most_doubtful(use: Floats, prices: Floats, decisions: Decisions) -> int | None:
    """The resource with most at stake in one scenario's fractional use, if there is any."""
    doubts = _doubts(use)
    doubts *= (decisions == Decision.OPEN) & (doubts > LEAST_FRACTION)
    stakes = doubts * (prices + 1e-3 * prices.mean())  # also where it is free
    return int(np.argmax(stakes if stakes.any() else doubts)) if doubts.any() else None


def halves_of(decisions: Decisions, scenario: int, resource: int) -> list[Decisions]:
    """Without that use, and with it."""
    halves = [decisions.copy(), decisions.copy()]
    halves[0][scenario, resource], halves[1][scenario, resource] = Decision.UNUSED, Decision.USED
    return halves
