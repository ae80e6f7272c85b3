"""Proving that no plan is cheaper than a known one, or finding the cheapest.

The program holds only plans that beat the known one, so its bounds count up to that plan's cost.
"""

import copy
import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from evfw.arrays import Floats, Mask
from evfw.search.exact_highs import Solver
from evfw.search.exact_model import Model, Rows
from evfw.search.exact_program import Program
from evfw.search.exact_worker import Channel
from evfw.search.monitor import Draft

# A plan must be cheaper by this share to be worth finding. Well below `OPTIMAL_GAP`.
IMPROVEMENT = 2e-10
_INTEGRALITY = 1e-7
_SLACK = 1e-6
_IDLE_ROUNDS = 5
_NODES = 100
_NEWSWORTHY = 0.01  # of the gap


@dataclass(frozen=True)
class Progress:
    """A bound on all plans, and perhaps a better plan with its cost."""

    bound: float
    cost: float
    draft: Draft | None = None


@dataclass(frozen=True, order=True)
class _Node:
    """The plans within some bounds on the columns."""

    bound: float
    lower: Mask = field(compare=False)
    upper: Mask = field(compare=False)


class Proof:
    """The state of the proof, which can move to another process between its two phases."""

    def __init__(self, program: Program, cost: float) -> None:
        self.program = program
        self.cost = cost
        self.bound = 0.0
        self._n_stated_rows = len(program.rows)
        self._idle = np.zeros(len(program.rows), np.int64)

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - IMPROVEMENT)

    @property
    def is_complete(self) -> bool:
        return self.bound >= self.cutoff

    def branch_and_cut(self, channel: Channel) -> None:
        """Search a few nodes over the linear relaxation, which is nearly always close."""
        nodes = [_Node(0.0, self.program.lower > 0, self.program.upper > 0)]
        with Solver(self.program, self.cutoff, channel) as solver:
            for count in range(_NODES):
                node = heapq.heappop(nodes)
                others = nodes[0].bound if nodes else np.inf
                if (values := self._cut(solver, node, others, channel)) is not None:
                    for child in self._split(values):
                        heapq.heappush(nodes, child)
                    if count == 0:
                        root, root_values = self.program, values
                self._raise_bound(nodes[0].bound if nodes else self.cost, channel)
                if self.is_complete:
                    return
        self.program = replace(self.program, lower=root.lower, upper=root.upper)
        self._add_rows(root.formulation.anticipate(root_values))

    def solve_integer(self, channel: Channel) -> None:
        """Leave the rest to HiGHS, and again with more constraints if its answer needs them.

        HiGHS takes no new constraints while it branches.
        """
        formulation = self.program.formulation
        cuts: list[Rows] = []

        def examine(values: Floats) -> None:
            self._offer(values, channel)
            cuts.append(formulation.separate(values))

        while not self.is_complete:
            with Solver(self.program, self.cutoff, channel) as solver:
                values = solver.branch(examine, lambda bound: self._raise_bound(bound, channel))
            if values is not None:
                examine(values)
            if values is None or not len(cuts[-1]):
                self._raise_bound(self.cost, channel)
            elif not self.is_complete:
                self._add_rows(*cuts, formulation.anticipate(values))
                cuts.clear()

    def _cut(self, solver: Solver, node: _Node, others: float, channel: Channel) -> Floats | None:
        """Solve a node's relaxation, adding the constraints it violates. None if that settles it.

        `others` bounds the plans outside the node.
        """
        self.program = replace(self.program, lower=node.lower * 1.0, upper=node.upper * 1.0)
        self._node_bound = node.bound
        while True:
            solver.set_bounds(self.program.lower, self.program.upper)
            if (vertex := solver.relax()) is None:
                return None
            bound, reduced_costs = self.program.dual_bound(vertex.duals)
            has_risen = bound > self._node_bound + self.cost * IMPROVEMENT
            self._node_bound = max(self._node_bound, bound)
            binaries = vertex.values[self.program.binary]
            is_integral = np.all(np.abs(binaries - np.round(binaries)) < _INTEGRALITY)
            if is_integral:
                self._offer(vertex.values, channel)
            self._raise_bound(min(others, bound), channel)
            if bound >= self.cutoff:
                return None
            self._fix_columns(self.cutoff - bound, reduced_costs)
            cuts = self.program.formulation.separate(vertex.values)
            if not len(cuts):
                return None if is_integral else vertex.values
            self._idle = np.where(self.program.rows.slacks(vertex.values) > _SLACK, self._idle + 1, 0)
            # Dropping cuts only after a rise rules out going round in circles.
            if has_risen:
                self._drop_idle_cuts(solver)
            solver.add_rows(cuts)
            self._add_rows(cuts)

    def _split(self, values: Floats) -> list[_Node]:
        program = self.program
        column = program.branching_column(values)
        children = []
        for value in (False, True):
            lower, upper = program.lower > 0, program.upper > 0
            lower[column] = upper[column] = value
            children.append(_Node(self._node_bound, lower, upper))
        return children

    def _add_rows(self, *rows: Rows) -> None:
        self.program = replace(self.program, rows=Rows.stack([self.program.rows, *rows]))
        self._idle = np.pad(self._idle, (0, len(self.program.rows) - len(self._idle)))

    def _drop_idle_cuts(self, solver: Solver) -> None:
        keep = self._idle < _IDLE_ROUNDS
        keep[: self._n_stated_rows] = True
        solver.keep_rows(keep)
        self.program = replace(self.program, rows=self.program.rows.where(keep))
        self._idle = self._idle[keep]

    def _fix_columns(self, room: float, reduced_costs: Floats) -> None:
        program = self.program
        free = program.binary & (program.lower < program.upper)
        self.program = replace(
            program,
            lower=np.where(free & (reduced_costs <= -room), 1.0, program.lower),
            upper=np.where(free & (reduced_costs >= room), 0.0, program.upper),
        )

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


def relax(model: Model, buyable: Mask, usable: Mask, cost: float, channel: Channel) -> Proof | None:
    """Build the program and solve its relaxation. Returns the proof if it needs branching."""
    proof = Proof(Program.build(model, buyable, usable, cost), cost)
    proof.branch_and_cut(channel)
    return None if proof.is_complete else proof


def branch(proof: Proof, channel: Channel) -> None:
    # A copy, so that starting again elsewhere takes the very same path.
    copy.copy(proof).solve_integer(channel)
