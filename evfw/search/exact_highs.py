"""A program loaded into HiGHS. Takes and gives costs in working units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import highspy
import numpy as np

from evfw.arrays import Floats, Mask
from evfw.search.exact_model import Rows
from evfw.search.exact_program import Program
from evfw.search.exact_worker import Abandoned, Channel

# HiGHS's tolerances are absolute, about 1e-7. Beside an objective this large they vanish.
_OBJECTIVE = 2.0**20

_Status = highspy.HighsModelStatus
_NOTHING_BELOW_CUTOFF = (
    _Status.kInfeasible,
    _Status.kUnboundedOrInfeasible,
    _Status.kObjectiveBound,
)
_LP_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "solver": "simplex",
}
_MIP_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
}


class SolverError(RuntimeError):
    """HiGHS could not finish, which takes numbers too far apart for its tolerances."""


@dataclass(frozen=True)
class Vertex:
    """An optimal solution of the linear relaxation."""

    values: Floats
    duals: Floats


class Solver:
    """Looks for solutions that cost less than `cutoff`."""

    def __init__(self, program: Program, cutoff: float, channel: Channel) -> None:
        self._highs = highspy.Highs()
        self._program, self._channel = program, channel
        self._lower, self._upper = program.lower, program.upper
        self._scale = _OBJECTIVE / cutoff
        self._set({"output_flag": False, "threads": 1})
        nothing = np.zeros(0, np.int32)
        costs = program.costs * self._scale
        self._highs.addCols(
            len(costs), costs, program.lower, program.upper, 0, nothing, nothing, np.zeros(0)
        )
        self._highs.changeObjectiveOffset(program.formulation.fixed_cost * self._scale)
        self.add_rows(program.rows)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Left to the end of the thread, this can deadlock on Windows.
        highspy.Highs.resetGlobalScheduler(False)

    def add_rows(self, rows: Rows) -> None:
        starts, columns = rows.columns.starts[:-1].astype(np.int32), rows.columns.items
        upper = np.full(len(rows), np.inf)
        status = self._highs.addRows(
            len(rows), rows.lower, upper, len(columns), starts, columns, rows.values
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model")

    def keep_rows(self, keep: Mask) -> None:
        dropped = np.flatnonzero(~keep).astype(np.int32)
        self._highs.deleteRows(len(dropped), dropped)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper

    def relax(self) -> Vertex | None:
        """Solve the linear relaxation, going on from the last basis. None if it is infeasible."""
        self._set(_LP_OPTIONS)
        if not self._run(self._highs.getRunTime()):
            return None
        solution = self._highs.getSolution()
        return Vertex(
            np.array(solution.col_value),
            np.array(solution.row_dual) / self._scale,
        )

    def branch(
        self, on_solution: Callable[[Floats], None], on_bound: Callable[[float], None]
    ) -> Floats | None:
        """The best integer solution, or None if there is none below the cutoff."""
        binary = np.flatnonzero(self._program.binary).astype(np.int32)
        kinds = np.full(len(binary), highspy.HighsVarType.kInteger.value, np.uint8)
        self._highs.changeColsIntegrality(len(binary), binary, kinds)
        self._set(_MIP_OPTIONS | {"objective_bound": _OBJECTIVE})
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(np.array(event.data_out.mip_solution))
        )
        self._highs.cbMipInterrupt.subscribe(
            lambda event: on_bound(event.data_out.mip_dual_bound / self._scale)
        )
        if not self._run(0.0):
            return None
        objective = self._highs.getInfo().objective_function_value
        if objective >= _OBJECTIVE:
            return None
        on_bound(objective / self._scale)
        return np.array(self._highs.getSolution().col_value)

    def _run(self, clock: float) -> bool:
        if self._channel.closed:
            raise Abandoned
        self._set({"time_limit": clock + self._channel.call_seconds})
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == _Status.kTimeLimit:
            raise Abandoned
        if status != _Status.kOptimal and status not in _NOTHING_BELOW_CUTOFF:
            raise SolverError(f"HiGHS gave up: {self._highs.modelStatusToString(status)}")
        return status == _Status.kOptimal

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
