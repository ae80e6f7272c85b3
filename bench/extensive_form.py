"""Stochastic set cover and facility location: the default method, the exact one, and plain HiGHS.

    EVFW_DATA=path/to/data python bench/extensive_form.py [--time-limit S] [FILE:SCENARIOS ...]

Scenarios are drawn over OR-Library and UflLib files. "Plain" is the whole extensive form, handed
to HiGHS as it stands. The default method's excess is over the optimum, or else over the best bound.
"""

import argparse
import os
import statistics
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

import evfw

CASES = [
    "scp/scp41.txt:5",
    "scp/scp42.txt:50",
    "scp/scp51.txt:20",
    "scp/scp61.txt:5",
    "scp/scp62.txt:10",
    "scp/scpa1.txt:10",
    "ufl/cap71.txt:50",
    "ufl/cap101.txt:20",
    "ufl/cap131.txt:5",
    "ufl/cap134.txt:50",
    "ufl/B1.1:10",
    "ufl/MO1:5",
]


def plain_set_cover(problem: evfw.SetCoverProblem) -> tuple[np.ndarray, list[LinearConstraint]]:
    """Columns: each set now, then each set in each scenario."""
    row_of = {element: row for row, element in enumerate(problem.elements)}
    holds = sparse.lil_array((len(row_of), problem.n_resources))
    for column, members in enumerate(problem.sets):
        holds[[row_of[element] for element in members], column] = 1
    parts = [holds.tocsr()[[row_of[element] for element in row]] for row in problem.demands]
    covers = sparse.hstack([sparse.vstack(parts), sparse.block_diag(parts)])
    return np.zeros(0), [LinearConstraint(covers, lb=1)]


def plain_facility_location(
    problem: evfw.FacilityLocationProblem,
) -> tuple[np.ndarray, list[LinearConstraint]]:
    """The same columns, then one for each customer of each scenario at each facility."""
    m = problem.n_resources
    scenario, customer = np.nonzero(problem.demands)
    weight = problem.probabilities[scenario] * problem.demands[scenario, customer]
    costs = (problem.assignment_costs.T[customer] * weight[:, None]).ravel()
    n_bought, n_served = m * (1 + problem.n_scenarios), len(scenario)
    stages = np.hstack([np.ones((n_served, 1)), np.eye(problem.n_scenarios)[scenario]])
    is_open = sparse.hstack([sparse.kron(stages, sparse.eye(m), "csr"), -sparse.eye(len(costs))])
    assignments = sparse.kron(sparse.eye(n_served), np.ones((1, m)))
    is_served = sparse.hstack([sparse.csr_array((n_served, n_bought)), assignments])
    return costs, [LinearConstraint(is_open, lb=0), LinearConstraint(is_served, lb=1, ub=1)]


def solve_plain(problem: evfw.Problem, time_limit: float) -> tuple[OptimizeResult, float]:
    if isinstance(problem, evfw.SetCoverProblem):
        service, constraints = plain_set_cover(problem)
    else:
        assert isinstance(problem, evfw.FacilityLocationProblem)
        service, constraints = plain_facility_location(problem)
    assert problem.scenario_costs is not None
    later = problem.probabilities[:, None] * problem.scenario_costs
    costs = np.concatenate([problem.first_stage_costs, later.ravel(), service])
    started = time.perf_counter()
    result = milp(
        costs,
        constraints=constraints,
        integrality=np.arange(len(costs)) < len(costs) - len(service),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-9, "time_limit": time_limit},
    )
    return result, time.perf_counter() - started


def compare(data: Path, case: str, time_limit: float, threads: int | None) -> float:
    """Print one row, and return the default method's excess."""
    name, n_scenarios = case.split(":")
    with warnings.catch_warnings(action="ignore"):  # about capacities
        base = evfw.read(data / name)
    assert isinstance(base, evfw.SetCoverProblem | evfw.FacilityLocationProblem)
    problem = evfw.generate.scenarios(
        base, int(n_scenarios), inflation=(1.2, 3.0), per_resource=True
    )
    default = evfw.solve(problem, threads=threads)
    exact = evfw.solve(problem, method="exact", threads=threads, time_limit=time_limit)
    plain, plain_seconds = solve_plain(problem, time_limit)

    assert exact.lower_bound is not None
    if plain.fun is not None and (
        plain.fun < exact.lower_bound * (1 - 1e-7) or plain.mip_dual_bound > exact.cost * (1 + 1e-7)
    ):
        raise SystemExit(f"{case}: the exact method and plain HiGHS contradict each other")
    excess = default.cost / max(exact.lower_bound, plain.mip_dual_bound or 0) - 1
    exact_note = "" if exact.stop_reason == "optimal" else f" (gap {exact.gap:.2%})"
    plain_note = "" if plain.success else f" (gap {plain.mip_gap or 1:.2%})"
    print(
        f"| {Path(name).name.removesuffix('.txt')} | {n_scenarios} | {max(excess, 0):.3%} "
        f"| {default.seconds:.2f} | {exact.seconds:.2f}{exact_note} "
        f"| {plain_seconds:.2f}{plain_note} |",
        flush=True,
    )
    return float(excess)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=CASES, metavar="FILE:SCENARIOS")
    parser.add_argument("--time-limit", type=float, default=12, help="for each MILP (default 12)")
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    if "EVFW_DATA" not in os.environ:
        parser.error("set EVFW_DATA to the folder that holds scp/ and ufl/")
    data = Path(os.environ["EVFW_DATA"])
    print("| Instance | Scenarios | Default: excess | Default: s | Exact: s | Plain HiGHS: s |")
    print("| --- | --- | --- | --- | --- | --- |")
    excesses = [compare(data, case, options.time_limit, options.threads) for case in options.cases]
    print(f"\nMean excess of the default method: {statistics.mean(excesses):.3%}")


if __name__ == "__main__":
    main()
