"""Proving that no plan is cheaper than a known one, or finding the cheapest.

Branch and cut over HiGHS's LP solver comes first: the relaxations are close, and a few decisions on
the first stage usually settle them. HiGHS's own MIP solver is slower to start and takes no cuts
while it runs, so it gets only programs that resist and whose rows are all listed.
"""

import copy
import heapq
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Mask
from evfw.search.exact.highs import LinearSolver, solve_integer
from evfw.search.exact.model import Model
from evfw.search.exact.program import Program
from evfw.search.exact.worker import Channel
from evfw.search.monitor import Draft

# A plan must be cheaper by this share to be worth finding. Well below `OPTIMAL_GAP`.
IMPROVEMENT = 2e-10
_MOST_BRANCHINGS = 2000
# Scenarios with gaps of their own multiply the nodes, and call for HiGHS's general cuts.
_SCENARIO_BRANCHING_WEIGHT = 20
# A bound is worth reporting if it closes this share of the gap.
_NEWSWORTHY = 0.01


@dataclass(frozen=True)
class Progress:
    """A bound on all plans, and perhaps a better plan with its cost."""

    bound: float
    cost: float
    draft: Draft | None = None


@dataclass(frozen=True, order=True)
class _Node:
    """The plans within some limits on the columns, which are packed as bits."""

    bound: float
    limits: NDArray[np.uint8] = field(compare=False)


class Proof:
    """The program holds only plans that beat `cost`, so its bounds count up to `cost` alone."""

    def __init__(self, program: Program, cost: float) -> None:
        self.program = program
        self.cost = cost
        self.bound = 0.0

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - IMPROVEMENT)

    @property
    def is_complete(self) -> bool:
        return self.bound >= self.cutoff

    def branch_and_cut(self, channel: Channel) -> None:
        """Search the node with the lowest bound first."""
        nodes = [_Node(0.0, np.packbits(self.program.limits))]
        work_left = _MOST_BRANCHINGS if self.program.formulation.lists_all_rows else np.inf
        with LinearSolver(self.program, self.cutoff, channel) as solver:
            while work_left > 0 and not self.is_complete:
                node = heapq.heappop(nodes)
                bits = np.unpackbits(node.limits, count=self.program.limits.size)
                limits = bits.view(np.bool_).reshape(2, -1)
                elsewhere = nodes[0].bound if nodes else np.inf
                if unsettled := self._cut(solver, limits, elsewhere, channel):
                    bound, column = unsettled
                    if not nodes:  # the only node left: what it fixed holds for good
                        self.program = replace(self.program, limits=limits.copy())
                    is_first_stage = self.program.is_first_stage[column]
                    work_left -= 1 if is_first_stage else _SCENARIO_BRANCHING_WEIGHT
                    for value in (False, True):
                        limits[:, column] = value
                        heapq.heappush(nodes, _Node(bound, np.packbits(limits)))
                self._raise_bound(nodes[0].bound if nodes else self.cost, channel)

    def leave_to_highs(self, channel: Channel) -> None:
        solve_integer(
            self.program,
            self.cutoff,
            channel,
            on_solution=lambda values: self._offer(values, channel),
            on_bound=lambda bound: self._raise_bound(bound, channel),
        )
        self._raise_bound(self.cost, channel)

    def _cut(
        self, solver: LinearSolver, limits: Mask, elsewhere: float, channel: Channel
    ) -> tuple[float, int] | None:
        """Solve one node, adding the constraints it violates and narrowing `limits`.

        Returns its bound and a column to branch on, unless the node is settled.
        """
        program, highest = self.program, 0.0
        while (relaxed := solver.solve(limits)) is not None:
            values, bound, reduced_costs = relaxed
            column = program.branching_column(values)
            if column is None:
                self._offer(values, channel)
            self._raise_bound(min(elsewhere, bound), channel)
            if (room := self.cutoff - bound) <= 0:
                break
            free = program.binary & (limits[0] < limits[1])
            limits[0] |= free & (reduced_costs <= -room)
            limits[1] &= ~(free & (reduced_costs >= room))
            cuts = program.formulation.separate(values)
            if not len(cuts):
                return None if column is None else (bound, column)
            # Dropping cuts only after a rise rules out going round in circles.
            if bound > highest + self.cost * IMPROVEMENT:
                highest = bound
                solver.drop_idle_cuts(values)
            solver.add_cuts(cuts)
        return None

    def _offer(self, values: Floats, channel: Channel) -> None:
        if (plan := self.program.read_plan(values)) is not None:
            draft, cost = plan
            if cost < self.cutoff:
                self.cost = cost
                channel.send(Progress(min(self.bound, cost), cost, draft))

    def _raise_bound(self, bound: float, channel: Channel) -> None:
        bound = self.cost if bound >= self.cutoff else bound
        if bound >= self.bound + _NEWSWORTHY * (self.cost - self.bound):
            self.bound = bound
            channel.send(Progress(bound, self.cost))


def begin(model: Model, buyable: Mask, usable: Mask, cost: float, channel: Channel) -> Proof | None:
    """Build the program, and branch and cut. Returns the proof if it is unfinished."""
    proof = Proof(Program.build(model, buyable, usable, cost), cost)
    proof.branch_and_cut(channel)
    return None if proof.is_complete else proof


def finish(proof: Proof, channel: Channel) -> None:
    # A copy, so that starting again elsewhere takes the very same path.
    copy.copy(proof).leave_to_highs(channel)
