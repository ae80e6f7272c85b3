"""Branch and bound, with the dual going on from node to node. See docs/exact-method.md."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from evfw._core.auto.dual.joint import Decision
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.iterate import Iterate
from evfw.search.auto.dual.joint import JointAdmm, Restriction
from evfw.search.auto.dual.primal_weight import PrimalWeight
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.trials import try_suggestion
from evfw.search.auto.tree.progress import NodeProgress
from evfw.search.auto.tree.scenario_trees import ScenarioTrees
from evfw.search.auto.tree.splits import PseudoCosts, halves_of, most_doubtful, split_first_stage
from evfw.search.monitor import OPTIMAL_GAP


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

    def __init__(self, incumbent: Incumbent, dual: JointAdmm) -> None:
        self._incumbent, self._dual = incumbent, dual.fork()
        self._settings = incumbent.context.settings
        self._pseudo_costs = PseudoCosts(incumbent.context.scenarios.first_stage_costs)
        self._scenario_trees = ScenarioTrees(incumbent, self._dual)
        self._open = [_Node(dual.unrestricted, dual.bound)]
        self._least_closed = math.inf
        self._suggested: set[bytes] = set()
        # Flows move one edge an iteration, and paths grow with the root of a network's size.
        size = incumbent.context.scenarios.n_resources / self._settings.short_epoch_resources
        self._iterations = round(self._settings.node_iterations * math.sqrt(max(1, size)))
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
            has_room = self._kept_bytes() < self._settings.tree_bytes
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
        if children and self._kept_bytes() + n_bytes < 2 * self._settings.tree_bytes:
            start = self._dual.iterate.copy()
            for child in children:
                child.start, child.n_bytes = start, n_bytes // len(children)
        return children

    def _raise_bound(self, node: _Node) -> Generator[str, None, list[_Node]]:
        """Iterate until the node is settled, or is better split. Returns its children."""
        dual, settings = self._dual, self._settings
        dual.set_primal_weight(settings.node_primal_weight)
        weight, progress = PrimalWeight(dual, settings), NodeProgress(settings)
        while True:
            is_long = progress.epochs >= settings.short_epochs
            dual.step(self._iterations * (1 + is_long), guided=False)
            bound = self._scenario_trees.bound()
            node.bound = max(node.bound, bound)
            yield "branching"
            if node.bound >= self._cutoff:
                return []
            progress.record(bound, self._cutoff, float(dual.errors.sum()))
            if progress.gap < settings.single_precision_gap * self._cutoff:
                dual.use_double_precision()
            if progress.epochs % 2 == 0:
                weight.update(progress.gap / self._cutoff)
            if not progress.is_rising and (children := self._split(node, progress)) is not None:
                return children

    def _split(self, node: _Node, progress: NodeProgress) -> list[_Node] | None:
        """Seek a plan if it is time, and the node's children. None if it is to go on as it is."""
        shares, is_stuck = np.clip(self._dual.first_stage(), 0, 1), progress.is_stuck
        is_fractional = self._fractional(node.restriction, shares).any()
        splits = is_fractional and (is_stuck or progress.is_solved)
        if not (splits or is_stuck or progress.is_due_a_plan):
            return None
        restriction, cost = self._fix_by_reduced_costs(node.restriction), self._incumbent.cost
        if not splits or self._is_worth_suggesting(shares):
            try_suggestion(self._incumbent, self._dual, shares)
            progress.note_plan()
        if node.bound >= self._cutoff:
            return []
        if splits:
            return self._split_first_stage(replace(node, restriction=restriction), shares)
        if not is_stuck or self._incumbent.cost < cost:
            return None
        trees = self._scenario_trees
        scenarios = trees.with_gaps(self._settings.least_scenario_share * progress.gap)
        if trees.add(scenarios):
            progress.wait_longer()
            return None
        halves = self._split_scenario(restriction, scenarios)
        if not halves and progress.wait_longer():
            return None
        return [_Node(half, node.bound) for half in halves]

    def _fractional(self, restriction: Restriction, shares: Floats) -> Mask:
        is_open = ~(restriction.bought | restriction.barred)
        return is_open & (np.minimum(shares, 1 - shares) > self._settings.least_doubt)

    def _is_worth_suggesting(self, shares: Floats) -> bool:
        rounded = np.packbits(shares > 0.5).tobytes()
        if self.n_nodes % self._settings.nodes_per_plan or rounded in self._suggested:
            return False
        self._suggested.add(rounded)
        return True

    def _fix_by_reduced_costs(self, restriction: Restriction) -> Restriction:
        """The same, less what only dearer plans than the incumbent can use."""
        certificate = self._dual.reduced_costs()
        room = self._incumbent.cost * (1 + OPTIMAL_GAP) - certificate.bound
        barred = ~restriction.bought & (certificate.first_stage_penalties > room)
        decisions = restriction.decisions.copy()
        decisions[(decisions == Decision.OPEN) & (certificate.penalties > room)] = Decision.UNUSED
        return Restriction(restriction.bought, restriction.barred | barred, decisions)

    def _split_first_stage(self, node: _Node, shares: Floats) -> list[_Node]:
        candidates = self._fractional(node.restriction, shares)
        if not candidates.any():  # fixing has barred them all
            return [_Node(node.restriction, node.bound)]
        resource = self._pseudo_costs.choose(shares, candidates)
        share, (without, with_it) = shares[resource], split_first_stage(node.restriction, resource)
        children = [
            _Node(without, node.bound, origin=(resource, False, share)),
            _Node(with_it, node.bound, origin=(resource, True, 1 - share)),
        ]
        return children if share > 0.5 else children[::-1]

    def _split_scenario(self, restriction: Restriction, scenarios: list[int]) -> list[Restriction]:
        """The first of these that has a fractional use."""
        uses, prices = self._dual.iterate.uses, self._dual.prices()
        decisions, least_doubt = restriction.decisions, self._settings.least_doubt
        for row in scenarios:
            resource = most_doubtful(uses[row], prices[row], decisions[row], least_doubt)
            if resource is not None:
                halves = halves_of(decisions, (row, resource))
                return [replace(restriction, decisions=half) for half in halves]
        return []


def is_promising(incumbent: Incumbent, dual: JointAdmm) -> bool:
    """Whether a few branchings may close the gap."""
    costs, shares = incumbent.context.scenarios.first_stage_costs, np.clip(dual.first_stage(), 0, 1)
    stakes = np.minimum(shares, 1 - shares) * np.where(costs < np.inf, costs, 0)
    settings, gap = incumbent.context.settings, incumbent.cost - dual.bound
    return bool(
        gap <= max(settings.branching_reach * stakes.max(), settings.small_gap * dual.bound)
    )
