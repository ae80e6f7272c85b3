"""Both methods on set cover and facility location, against truth found another way."""

import copy
import csv
import pickle

import numpy as np
import pytest
from support import covering, exact

import evfw

each_kind = pytest.mark.parametrize("kind", covering.KINDS)
each_method = pytest.mark.parametrize("method", ["auto", "paper"])
SLACK = 1e-9


def medium_problem(kind, seed=0, scale=1.0):
    m = 60 if kind == "cover" else 10
    return covering.random_problem(kind, seed, m=m, n=30, n_scenarios=6, awkward=False, scale=scale)


def check(problem, result, optimum):
    assert result.cost == pytest.approx(exact.plan_cost(problem, result.plan))
    assert (result.lower_bound or 0) - SLACK <= optimum <= result.cost + SLACK


@each_kind
def test_the_default_method_finds_the_enumerated_optimum(kind):
    for seed in range(40):
        problem = covering.random_problem(kind, seed, m=7)
        result, optimum = evfw.solve(problem, threads=1), exact.optimum(problem)
        check(problem, result, optimum)
        assert result.cost == pytest.approx(optimum)


@each_kind
def test_the_papers_method_comes_close_to_the_enumerated_optimum(kind):
    costs, optima = [], []
    for seed in range(15):
        problem = covering.random_problem(kind, seed, m=7)
        result = evfw.solve(problem, method="paper", threads=1)
        costs.append(result.cost)
        optima.append(exact.optimum(problem))
        check(problem, result, optima[-1])
    assert sum(costs) < 1.05 * sum(optima)


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_plan_and_bound_are_close_to_those_of_highs(kind, seed):
    problem = medium_problem(kind, seed)
    result, optimum = evfw.solve(problem, threads=1), covering.highs_optimum(problem)
    check(problem, result, optimum)
    assert result.cost <= 1.005 * optimum
    assert result.lower_bound >= 0.97 * covering.highs_optimum(problem, integral=False)


@each_kind
@each_method
def test_scale_threads_and_copying_change_nothing(kind, method):
    problem = medium_problem(kind)
    expected = evfw.solve(problem, method=method, threads=1)
    for twin, scale, threads in [
        (medium_problem(kind, scale=1e-9), 1e-9, 1),
        (medium_problem(kind, scale=1e12), 1e12, 1),
        (pickle.loads(pickle.dumps(problem)), 1, 3),
        (copy.deepcopy(problem), 1, 1),
    ]:
        result = evfw.solve(twin, method=method, threads=threads)
        assert result.plan == expected.plan
        assert result.cost == pytest.approx(scale * expected.cost, rel=1e-12, abs=0)


@each_kind
@each_method
def test_a_time_limit_that_has_passed_still_gives_a_plan(kind, method):
    for seed in range(10):
        problem = covering.random_problem(kind, seed, m=7)
        result = evfw.solve(problem, method=method, time_limit=1e-9)
        check(problem, result, exact.optimum(problem))


@each_method
@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (evfw.SetCoverProblem([[]], [1], None, [[]], inflation=2), 0),
        (evfw.SetCoverProblem([[1], [1]], [0, 0], None, [[1]], inflation=2), 0),
        (evfw.SetCoverProblem([[1], [2]], [4, 9], None, [[1], [2]], [1, 0], inflation=2), 4),
        (evfw.FacilityLocationProblem([[3]], [1], None, [[0]], inflation=2), 0),
        (evfw.FacilityLocationProblem([[0], [0]], [5, 2], None, [[7]], inflation=2), 2),
        (evfw.FacilityLocationProblem([[3], [2]], [0, 0], None, [[0.5]], inflation=2), 1),
        (evfw.FacilityLocationProblem([[1], [2]], [1e15, 1], None, [[1]], inflation=2), 3),
    ],
)
def test_degenerate_problems(problem, cost, method):
    assert evfw.solve(problem, method=method).cost == cost


@each_kind
def test_forbidding_the_only_way_to_serve_a_scenario_is_refused(kind):
    costs = {"first_stage_costs": [1, 1], "scenario_costs": [[np.inf, 2]]}
    if kind == "cover":
        problem = evfw.SetCoverProblem([[1], [2]], demands=[[1]], **costs)
    else:
        problem = evfw.FacilityLocationProblem([[1], [np.inf]], demands=[[1]], **costs)
    with pytest.raises(evfw.InputError, match="on sale"):
        evfw.solve(problem, forbid=[0])


@pytest.mark.parametrize(
    "name", ["scp/scp41.txt", "scp/scp61.txt", "scp/scpe1.txt", "ufl/cap131.txt", "ufl/MO1"]
)
@pytest.mark.filterwarnings("ignore:.*capacit")
def test_published_optima(data, name):
    path = data / name
    with path.with_name("optima.csv").open() as lines:
        optimum = float(dict(csv.reader(lines))[path.name])
    result = evfw.solve(evfw.read(path), threads=1)
    assert result.lower_bound <= optimum * (1 + 1e-8)
    assert result.cost == pytest.approx(optimum, rel=1e-8)
