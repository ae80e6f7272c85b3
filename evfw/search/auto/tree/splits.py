"""What to branch on, and the two halves into which that splits a node."""

from dataclasses import replace

import numpy as np

from evfw._core.auto.dual.joint import Decision
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.joint import Restriction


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


def split_first_stage(node: Restriction, resource: int) -> tuple[Restriction, Restriction]:
    """Without it now, and with it."""
    only = np.arange(len(node.bought)) == resource
    return replace(node, barred=node.barred | only), replace(node, bought=node.bought | only)


def split_scenario(node: Restriction, scenario: int, resource: int) -> list[Restriction]:
    children = [replace(node, decisions=node.decisions.copy()) for _ in range(2)]
    for child, decision in zip(children, (Decision.UNUSED, Decision.USED), strict=True):
        child.decisions[scenario, resource] = decision
    return children
