"""Branch and cut over HiGHS's LP solver.

A node is dropped for one of three reasons only: its safe bound reaches the cutoff, its LP has no
solution, or all its binary columns are fixed and that one plan has been costed. An LP solution that
looks integral is no reason, since within HiGHS's tolerances it can cost less than its plan does.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Mask
from evfw.search.exact.highs import LinearSolver
from evfw.search.exact.model import Solution
from evfw.search.exact.proof import IMPROVEMENT, Proof
from evfw.search.exact.worker import Channel

_INTEGRALITY = 1e-7
# Scenarios with gaps of their own multiply the nodes, and call for HiGHS's general cuts.
_SCENARIO_BRANCHING_WEIGHT = 20


@dataclass(frozen=True, order=True)
class _Node:
    """The plans within some limits on the columns, which are packed as bits."""

    bound: float
    limits: NDArray[np.uint8] = field(compare=False)


def branch_and_cut(
    proof: Proof,
    channel: Channel,
    most_branchings: float = math.inf,
    complete: Callable[[Solution], Solution] | None = None,
) -> None:
    """Search the node with the lowest bound first.

    `complete` gives a plan its best recourse. It is needed where the objective ignores some
    scenarios, whose columns are then left fractional or wasteful.
    """
    program = proof.program
    nodes = [_Node(0.0, np.packbits(program.limits))]
    with LinearSolver(program, proof.cutoff, channel) as solver:
        tree = _Tree(proof, solver, complete)
        while most_branchings > 0 and not proof.is_complete:
            node = heapq.heappop(nodes)
            bits = np.unpackbits(node.limits, count=program.limits.size)
            limits = bits.view(np.bool_).reshape(2, len(program.costs))
            if unsettled := tree.solve(limits, node.bound, nodes[0].bound if nodes else math.inf):
                bound, column = unsettled
                if not nodes:  # the only node left: what it fixed holds for good
                    proof.program = replace(program, limits=limits.copy())
                most_branchings -= 1 if program.owners[column] < 0 else _SCENARIO_BRANCHING_WEIGHT
                for value in (False, True):
                    limits[:, column] = value
                    heapq.heappush(nodes, _Node(bound, np.packbits(limits)))
            proof.raise_bound(nodes[0].bound if nodes else math.inf)


class _Tree:
    def __init__(
        self, proof: Proof, solver: LinearSolver, complete: Callable[[Solution], Solution] | None
    ) -> None:
        self._proof, self._program = proof, proof.program
        self._solver, self._complete = solver, complete

    def solve(self, limits: Mask, bound: float, elsewhere: float) -> tuple[float, int] | None:
        """Solve one node, adding the constraints it violates and narrowing `limits`.

        Returns its bound and a column to branch on, unless the node is settled.
        """
        proof, program, solver = self._proof, self._program, self._solver
        highest = 0.0
        while self._free(limits).any():
            if (relaxed := solver.solve(limits)) is None:
                return None
            values, proven, reduced_costs = relaxed
            bound = max(bound, proven)
            has_risen = proven > highest + proof.cost * IMPROVEMENT
            is_fractional = program.binary & (np.minimum(values, 1 - values) > _INTEGRALITY)
            plan = None if is_fractional.any() else self._offer(values > 0.5)
            proof.raise_bound(min(elsewhere, bound))
            if bound >= proof.target:
                return None
            cuts = program.separate(values)
            if self._complete and not (is_fractional[program.now].any() or len(cuts)):
                # Rounded up, the scenarios' columns serve them at some price.
                plan = plan or self._offer(values > _INTEGRALITY, always=True)
                if bound >= proof.target:
                    return None

            room, free = proof.target - proven, self._free(limits)
            limits[0] |= free & (reduced_costs <= -room)
            limits[1] &= ~(free & (reduced_costs >= room))
            if not len(cuts):
                if (free := self._free(limits)).any():
                    return bound, self._branching_column(values, free, is_fractional, plan)
                break
            # Dropping cuts only after a rise rules out going round in circles.
            if has_risen:
                highest = proven
                solver.drop_idle_cuts(values)
            solver.add_cuts(cuts)
        self._offer(limits[0])
        return None

    def _free(self, limits: Mask) -> Mask:
        return np.asarray(self._program.binary & (limits[0] < limits[1]))

    def _offer(self, chosen: Mask, *, always: bool = False) -> Solution | None:
        if (plan := self._program.read_plan(chosen)) is None:
            return None
        if self._complete and (always or plan.cost < self._proof.cutoff):
            plan = self._complete(plan)
        self._proof.offer(plan)
        return plan

    def _branching_column(
        self, values: Floats, free: Mask, is_fractional: Mask, plan: Solution | None
    ) -> int:
        """The fractional column with most at stake, of the first stage if there is one.

        Otherwise of the scenario that most explains why `plan` costs more than the LP says.
        """
        program = self._program
        doubts = np.abs(np.minimum(values, 1 - values))
        preferences = [is_fractional, doubts > 0, program.owners < 0]
        if plan is not None:
            weights = program.model.worst_weights(plan.scenario_costs)
            missing = weights * (plan.scenario_costs - program.outlays.totals(values))
            preferences.append(program.owners == missing.argmax())
        if not doubts[free].any():
            preferences.append(values > 0.5)
        for preferred in preferences:
            if (free & preferred).any():
                free = free & preferred
        candidates = np.flatnonzero(free)
        return int(candidates[np.argmax(doubts[candidates] * program.stakes[candidates])])
