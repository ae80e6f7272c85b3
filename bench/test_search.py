"""The steps of the paper's method and whole solves, on one thread. Seeds fix the work."""

from typing import Any, Literal

import numpy as np
import pytest
from pytest_benchmark.fixture import BenchmarkFixture

import evfw
from evfw._core.watch import Watch
from evfw.generate.towns import town_problem
from evfw.kinds import kind_of
from evfw.search.paper.feedback import Chromosomes
from evfw.search.paper.local_search import LocalSearch
from evfw.search.rules import Rules
from evfw.search.scenarios import LocalScenarios

ROUNDS = 10


def open_scenarios(problem: evfw.Problem) -> LocalScenarios:
    return LocalScenarios(problem, problem.first_stage_costs, 0, 1, Watch())


@pytest.mark.benchmark(group="local search")
def test_local_search(benchmark: BenchmarkFixture, problem: evfw.SteinerProblem) -> None:
    scenarios = open_scenarios(problem)
    chromosomes = Chromosomes(scenarios, evfw.PaperParams())
    costs = scenarios.first_stage_costs
    first_stage = benchmark(lambda: LocalSearch(costs, chromosomes).run())
    cost = costs[first_stage].sum() + chromosomes.fitness(first_stage)
    assert cost <= chromosomes.best_cost * 1.001


@pytest.mark.benchmark(group="BRKGA")
def test_brkga(benchmark: BenchmarkFixture, problem: evfw.SteinerProblem) -> None:
    """One run on each scenario, from neutral chromosomes."""
    scenarios, params = open_scenarios(problem), evfw.PaperParams()
    nothing = np.zeros(problem.n_resources, np.bool_)

    def setup() -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (Chromosomes(scenarios, params), nothing, params.generations), {}

    runner: Any = benchmark  # `pedantic` has no annotations
    cost = runner.pedantic(Chromosomes.evolve, setup=setup, rounds=ROUNDS)
    assert cost <= Chromosomes(scenarios, params).fitness(nothing)


@pytest.mark.benchmark(group="solve")
@pytest.mark.parametrize("method", ["paper", "auto"])
def test_solve(
    benchmark: BenchmarkFixture,
    quick_problem: evfw.SteinerProblem,
    method: Literal["paper", "auto"],
) -> None:
    result = benchmark(evfw.solve, quick_problem, method=method, threads=1)
    assert result.stop_reason in ("converged", "optimal")


@pytest.mark.benchmark(group="solve")
def test_solve_exactly(benchmark: BenchmarkFixture, few_scenarios: evfw.SteinerProblem) -> None:
    assert benchmark(evfw.solve, few_scenarios, method="exact", threads=1).stop_reason == "optimal"


@pytest.mark.benchmark(group="streets")
def test_presolve(benchmark: BenchmarkFixture) -> None:
    town = town_problem(5000, 1000, 100, stratified=False, seed=0)
    presolved = benchmark(kind_of(town).presolve, town.first_stage_costs, Rules())
    assert sum(part.problem.n_resources for part in presolved.parts) < town.n_resources


@pytest.mark.benchmark(group="streets")
@pytest.mark.parametrize("connected", [True, False])
def test_solve_a_town(benchmark: BenchmarkFixture, connected: bool) -> None:
    town = town_problem(1000, 200, 20, stratified=False, seed=0)
    result = benchmark(evfw.solve, town, connected=connected, threads=1)
    assert result.stop_reason in ("converged", "optimal")
