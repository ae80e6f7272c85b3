"""A program in HiGHS. Takes and gives costs in working units."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np

from evfw.arrays import Floats, Mask
from evfw.search.exact.program import Program
from evfw.search.exact.rows import Rows
from evfw.search.exact.worker import Abandoned, Channel

# HiGHS's tolerances are absolute, about 1e-7. Beside an objective this large they vanish.
_OBJECTIVE = 2.0**20
_STEP_MARGIN = 0.01  # of a step of the objective, for the noise in HiGHS's bounds
_SLACK = 1e-6
_IDLE_ROUNDS = 5
# Simplex that needs more pivots than this, and than there are rows, is lost in degeneracy.
_PATIENT_PIVOTS = 5000
_FEW_CUTS = 0.005  # of the rows
_NOTHING_BELOW_CUTOFF = ("kInfeasible", "kUnboundedOrInfeasible", "kObjectiveBound")


class SolverError(RuntimeError):
    """HiGHS is missing, or could not finish with numbers too far apart for its tolerances."""


class _Solver:
    def __init__(self, program: Program, scale: float, channel: Channel, **options: Any) -> None:
        try:
            import highspy
        except Exception as error:  # a broken binary raises more than ImportError
            raise SolverError(f"highspy cannot be imported: {error}") from error

        self.program = program
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.scale = scale
        self._channel = channel
        self._set(output_flag=False, threads=1, **options)
        costs, nothing = program.costs * self.scale, np.zeros(0, np.int32)
        lower, upper = program.limits.astype(np.float64)
        self.highs.addCols(len(costs), costs, lower, upper, 0, nothing, nothing, np.zeros(0))
        self.highs.changeObjectiveOffset(program.fixed_cost * self.scale)
        self._add_rows(program.rows)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Left to the end of the thread, this can deadlock on Windows.
        self.highs.resetGlobalScheduler(False)

    def run(self) -> bool:
        """Whether there is a solution."""
        if self._channel.closed:
            raise Abandoned
        self.highs.run()
        status = self.highs.getModelStatus()
        if status.name in ("kTimeLimit", "kInterrupt"):
            raise Abandoned
        if status.name not in ("kOptimal", *_NOTHING_BELOW_CUTOFF):
            raise SolverError(f"HiGHS gave up ({self.highs.modelStatusToString(status)})")
        return bool(status.name == "kOptimal")

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def _add_rows(self, rows: Rows) -> None:
        starts, columns = rows.columns.starts[:-1].astype(np.int32), rows.columns.items
        upper = np.full(len(rows), np.inf)
        status = self.highs.addRows(
            len(rows), rows.lower, upper, len(columns), starts, columns, rows.values
        )
        if status.name == "kError":
            raise SolverError("HiGHS refused the model")


class LinearSolver(_Solver):
    """The linear relaxation, solved again and again from the last basis as cuts come and go."""

    def __init__(self, program: Program, cutoff: float, channel: Channel) -> None:
        super().__init__(program, _OBJECTIVE / cutoff, channel, presolve="off")
        self._try_simplex, self._used_interior = True, False
        self._n_stated_rows = len(program.rows)
        self._idle = np.zeros(len(program.rows), np.int64)
        if channel.call_seconds < np.inf:
            for callback in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(channel.closed))

    def solve(self, limits: Mask) -> tuple[Floats, float, Floats] | None:
        """The solution, a safe bound and its reduced costs. None if there is no solution."""
        changed = np.flatnonzero((limits != self.program.limits).any(axis=0)).astype(np.int32)
        lower, upper = np.ascontiguousarray(limits[:, changed], np.float64)
        self.highs.changeColsBounds(len(changed), changed, lower, upper)
        self.program = replace(self.program, limits=limits.copy())
        if not self._run_either_method():
            return None
        solution = self.highs.getSolution()
        bound, reduced_costs = self.program.dual_bound(np.array(solution.row_dual) / self.scale)
        return np.array(solution.col_value), bound, reduced_costs

    def add_cuts(self, cuts: Rows) -> None:
        # Starting afresh by the interior-point method pays while the program changes much.
        self._try_simplex = not self._used_interior or len(cuts) < _FEW_CUTS * len(self._idle)
        self._add_rows(cuts)
        self.program = replace(self.program, rows=Rows.stack([self.program.rows, cuts]))
        self._idle = np.pad(self._idle, (0, len(cuts)))

    def drop_idle_cuts(self, values: Floats) -> None:
        """Forget the cuts that were slack each of the last few times that this was called."""
        self._idle = np.where(self.program.rows.slacks(values) > _SLACK, self._idle + 1, 0)
        keep = self._idle < _IDLE_ROUNDS
        keep[: self._n_stated_rows] = True
        dropped = np.flatnonzero(~keep).astype(np.int32)
        self.highs.deleteRows(len(dropped), dropped)
        self.program = replace(self.program, rows=self.program.rows.where(keep))
        self._idle = self._idle[keep]

    def _run_either_method(self) -> bool:
        try_simplex, self._try_simplex, self._used_interior = self._try_simplex, True, False
        if try_simplex:
            pivots = max(_PATIENT_PIVOTS, len(self.program.rows))
            self._set(solver="simplex", simplex_iteration_limit=pivots)
            with suppress(SolverError):  # out of pivots, or in trouble with an old basis
                return self.run()
        self._used_interior = True
        # HiGHS corrupts its heap if simplex later meets the state that it left before crossover.
        self.highs.clearSolver()
        self._set(solver="ipm", simplex_iteration_limit=2**31 - 1)
        return self.run()


def solve_integer(
    program: Program,
    target: float,
    channel: Channel,
    on_solution: Callable[[Floats], None],
    on_bound: Callable[[float], None],
) -> None:
    """Pass on ever better integer solutions and bounds, until none is left below `target`."""
    scale, margin = _OBJECTIVE / target, 0.0
    if program.step:
        # HiGHS rounds its bounds up if it sees whole costs, so it gets them in steps.
        in_steps = np.rint(program.costs / program.step)
        scale, margin = 1 / program.step, _STEP_MARGIN
    with _Solver(
        program,
        scale,
        channel,
        objective_bound=target * scale + margin,
        mip_rel_gap=1e-10,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=1e-7,
        time_limit=channel.call_seconds,
    ) as solver:
        highs = solver.highs
        if program.step:
            highs.changeColsCost(len(in_steps), np.arange(len(in_steps), dtype=np.int32), in_steps)
        binary = np.flatnonzero(program.binary).astype(np.int32)
        highs.changeColsIntegrality(len(binary), binary, np.ones(len(binary), np.uint8))
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(np.array(event.data_out.mip_solution))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: on_bound((event.data_out.mip_dual_bound - margin) / scale)
        )
        if solver.run():
            on_solution(np.array(highs.getSolution().col_value))
            on_bound((highs.getInfo().mip_dual_bound - margin) / scale)
        else:
            on_bound(target)
