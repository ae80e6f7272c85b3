"""The interior-point method, and the hand-over to HiGHS's MIP solver."""

import itertools

import numpy as np
import pytest
from support import planning
from support.exact import odd_cycles
from support.proving import assert_proves

import evfw
from evfw.search.exact import highs, tasks


@pytest.fixture
def no_branching(monkeypatch):
    monkeypatch.setattr(tasks, "_MOST_BRANCHINGS", 0)


@pytest.mark.parametrize("kind", planning.KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_interior_point_method_takes_over_from_a_lost_simplex(kind, seed, monkeypatch):
    set_options = highs._Solver._set

    def allow_few_pivots(self, **options):
        if options.get("solver") == "simplex":
            options["simplex_iteration_limit"] = 3 * seed
        set_options(self, **options)

    monkeypatch.setattr(highs._Solver, "_set", allow_few_pivots)
    problem = planning.random_problem(kind, seed)
    assert_proves(problem, planning.optimum(problem))


@pytest.mark.parametrize("n_scenarios", [3, 5])
def test_the_mip_solver_finishes_what_branching_leaves(n_scenarios, monkeypatch):
    monkeypatch.setattr(tasks, "_MOST_BRANCHINGS", 1)
    problem = odd_cycles(n_scenarios)
    assert assert_proves(problem, planning.optimum(problem)).steps[-1].name == "mip"


@pytest.mark.parametrize("seed", range(6))
def test_the_mip_solver_gets_all_that_other_nodes_left_open(seed, monkeypatch):
    monkeypatch.setattr(tasks, "_MOST_BRANCHINGS", 2)
    rng = np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(5), 2))
    problem = evfw.SetCoverProblem(pairs, 1 + rng.random(10) / 8, None, [range(5)], inflation=2)
    assert assert_proves(problem, planning.optimum(problem)).steps[-1].name == "mip"


@pytest.mark.usefixtures("no_branching")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("near_ties", [False, True])
def test_the_mip_solver_reaches_the_enumerated_optimum(seed, near_ties):
    problem = planning.random_problem("cover", seed, near_ties=near_ties)
    for names, excess in itertools.product([(), ("budget",)], [2.0, 2e-9]):
        options = planning.random_options(problem, seed, names)
        assert_proves(problem, planning.optimum(problem, **options), excess=excess, **options)


@pytest.mark.usefixtures("no_branching")
def test_a_mip_solution_just_over_budget_proves_nothing():
    problem = evfw.SetCoverProblem([[0], [1], [2]], [3, 4, 5], None, [[0, 1, 2]], inflation=2)
    assert assert_proves(problem, 16, budget=9 - 1e-10).plan.first_stage == [0, 2]


@pytest.mark.usefixtures("no_branching")
@pytest.mark.parametrize("price", [1, 0.07, 300])
def test_the_mip_solver_sees_whole_costs(price, monkeypatch):
    seen, run = [], highs._Solver.run

    def look(self):
        seen.extend(self.highs.getLp().col_cost_)
        return run(self)

    monkeypatch.setattr(highs._Solver, "run", look)
    sets = list(itertools.combinations(range(5), 2))
    costs = price * np.arange(7, 17)
    problem = evfw.SetCoverProblem(sets, costs, None, [range(5), [0, 1], [2, 3, 4]], inflation=2)
    assert_proves(problem, planning.optimum(problem))
    assert set(seen) >= {3 * 7, 2 * 7, 2 * 16}
    assert seen == np.rint(seen).tolist()


def test_where_simplex_gives_up_the_interior_point_method_goes_on(monkeypatch):
    def run_unless_simplex(solver, run=highs.LinearSolver.run):
        if solver.highs.getOptionValue("solver")[1] == "simplex":
            raise highs.SolverError("HiGHS gave up (Unknown)")
        return run(solver)

    monkeypatch.setattr(highs.LinearSolver, "run", run_unless_simplex)
    triangle = evfw.SetCoverProblem([[0, 1], [1, 2], [0, 2]], [1.5] * 3, [[9] * 3], [range(3)])
    result = evfw.solve(triangle, method="exact")
    assert (result.cost, result.stop_reason) == (3, "optimal")
