"""Branch and bound, with the dual going on from node to node. See docs/exact-method.md."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from evfw._core.auto.dual.admm import Decision
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.base import LEAST_FRACTION, Branchable, Restriction
from evfw.search.auto.dual.iterate import Iterate
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.trials import try_suggestion
from evfw.search.auto.tree.progress import NodeProgress
from evfw.search.auto.tree.splits import PseudoCosts, halves_of, most_doubtful, split_first_stage
from evfw.search.monitor import OPTIMAL_GAP

_SHORT_EPOCH_RESOURCES = 700


@dataclass(eq=False)
class _Node:
    restriction: Restriction
    bound: float
    start: Iterate | None = None  # its parent's last, if there was room to keep that
    n_bytes: int = 0
    # The resource that was last decided, whether it was bought, and how far that moved it.
    origin: tuple[int, bool, float] | None = None


class Branching:
    """Takes the node with the lowest bound, or the newest if memory is short.

    `bound` holds at all times. `dual` is left as it is.
    """

    def __init__(self, incumbent: Incumbent, dual: Branchable) -> None:
        self._incumbent, self._dual = incumbent, dual.fork()
        self._params = incumbent.context.settings.tree
        self._pseudo_costs = PseudoCosts(dual.costs)
        self._open = [_Node(replace(dual.unrestricted), dual.bound)]
        self._least_closed = math.inf
        self._suggested: set[bytes] = set()
        # Flows move one edge an iteration, and paths grow with the root of a network's size.
        size = incumbent.context.scenarios.n_resources / _SHORT_EPOCH_RESOURCES
        self._length = math.sqrt(max(1, size))
        self.n_nodes = 0
        self.epochs = self._search()  # each is one step of the dual

    @property
    def bound(self) -> float:
        return min([self._least_closed, *(node.bound for node in self._open)])

    @property
    def _cutoff(self) -> float:
        return self._incumbent.cost * (1 - OPTIMAL_GAP / 2)

    def _search(self) -> Generator[str, None, None]:
        while self._open:
            has_room = self._kept_bytes() < self._params.memory
            node = (
                min(self._open[::-1], key=lambda node: node.bound) if has_room else self._open[-1]
            )
            children = [] if node.bound >= self._cutoff else (yield from self._solve(node))
            self._open.remove(node)
            self._open += children
            if not children:
                self._least_closed = min(self._least_closed, node.bound)
        yield "branching"

    def _kept_bytes(self) -> int:
        return sum(node.n_bytes for node in self._open)

    def _solve(self, node: _Node) -> Generator[str, None, list[_Node]]:
        self.n_nodes += 1
        self._dual.restrict(node.restriction, node.start and node.start.copy())
        inherited, children = node.bound, (yield from self._raise_bound(node))
        if node.origin is not None:
            resource, is_bought, change = node.origin
            gain = max(0.0, min(node.bound, self._cutoff) - inherited)
            self._pseudo_costs.record(resource, is_bought, gain / change)
        n_bytes = self._dual.iterate.n_bytes + node.restriction.decisions.nbytes if children else 0
        if children and self._kept_bytes() + n_bytes < 2 * self._params.memory:
            start = self._dual.iterate.copy()
            for child in children:
                child.start, child.n_bytes = start, n_bytes // len(children)
        return children

    def _raise_bound(self, node: _Node) -> Generator[str, None, list[_Node]]:
        """Iterate until the node is settled, or is better split. Returns its children."""
        dual, progress = self._dual, NodeProgress(self._params)
        while True:
            dual.epoch(self._length, guided=False)
            bound = dual.latest_bound
            node.bound = max(node.bound, bound)
            yield "branching"
            if node.bound >= self._cutoff:
                return []
            progress.record(1 - bound / self._cutoff)
            progress.error = dual.error / self._cutoff
            if not progress.is_rising and (children := self._split(node, progress)) is not None:
                return children

    def _split(self, node: _Node, progress: NodeProgress) -> list[_Node] | None:
        """Seek a plan if it is time, and the node's children. None if it is to go on as it is."""
        shares, is_stuck = np.clip(self._dual.purchases(), 0, 1), progress.is_stuck
        # What is nearly whole may only be on its way, unless the bound has long stood still.
        least = LEAST_FRACTION / 50 if is_stuck and progress.is_solved else LEAST_FRACTION
        is_open = ~(node.restriction.bought | node.restriction.barred)
        is_fractional = is_open & (np.minimum(shares, 1 - shares) > least)
        splits = is_fractional.any() and (is_stuck or progress.is_solved)
        if not (splits or is_stuck or progress.is_due_a_plan):
            return None
        restriction, cost = self._fix_by_reduced_costs(node.restriction), self._incumbent.cost
        if not splits or self._is_worth_suggesting(shares):
            try_suggestion(self._incumbent, self._dual, self._dual.first_stage())
            progress.note_plan()
        if node.bound >= self._cutoff:
            return []
        if splits:
            candidates = is_fractional & ~restriction.barred
            return self._split_first_stage(_Node(restriction, node.bound), shares, candidates)
        if not is_stuck or self._incumbent.cost < cost:
            return None
        halves = self._split_scenario(restriction, LEAST_FRACTION * progress.gap * cost)
        if not halves and progress.wait_longer():
            return None
        return [_Node(half, node.bound) for half in halves]

    def _is_worth_suggesting(self, shares: Floats) -> bool:
        rounded = np.packbits(shares > 0.5).tobytes()
        if self.n_nodes % self._params.nodes_per_plan or rounded in self._suggested:
            return False
        self._suggested.add(rounded)
        return True

    def _fix_by_reduced_costs(self, restriction: Restriction) -> Restriction:
        """The same, less what only dearer plans than the incumbent can use."""
        certificate = self._dual.reduced_costs()
        room = self._incumbent.cost * (1 + OPTIMAL_GAP) - certificate.bound
        barred = ~restriction.bought & (certificate.first_stage_rises > room)
        decisions = restriction.decisions.copy()
        decisions[(decisions == Decision.OPEN) & (certificate.rises > room)] = Decision.UNUSED
        return Restriction(restriction.bought, restriction.barred | barred, decisions)

    def _split_first_stage(self, node: _Node, shares: Floats, candidates: Mask) -> list[_Node]:
        if not candidates.any():  # fixing has barred them all
            return [node]
        resource = self._pseudo_costs.choose(shares, candidates)
        share, (without, with_it) = shares[resource], split_first_stage(node.restriction, resource)
        children = [
            _Node(without, node.bound, origin=(resource, False, share)),
            _Node(with_it, node.bound, origin=(resource, True, 1 - share)),
        ]
        return children if share > 0.5 else children[::-1]

    def _split_scenario(self, restriction: Restriction, least_gap: float) -> list[Restriction]:
        """The one with the widest gap of its own, among those that have a fractional use."""
        uses, prices = self._dual.iterate.uses, self._dual.prices()
        decisions, gaps = restriction.decisions, self._dual.scenario_gaps(self._incumbent.solutions)
        for row in np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps > least_gap)]:
            resource = most_doubtful(uses[row], prices[row], decisions[row])
            if resource is not None:
                halves = halves_of(decisions, row, resource)
                return [replace(restriction, decisions=half) for half in halves]
        return []
