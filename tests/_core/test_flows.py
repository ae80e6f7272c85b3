"""The flow relaxation reaches the linear programme's optimum, and the same way on every CPU."""

import pytest
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw._core.vector.lanes import SIMD_PATHS
from evfw._core.watch import Watch
from evfw.search.incumbent import Incumbent
from evfw.search.pricing import Pricing
from evfw.search.scenarios import LocalScenarios


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_converges_to_the_linear_programme_from_below(seed):
    problem = wide_problem(seed, n_terminals=(4, 11)[seed % 2], n_scenarios=3)
    scenarios = LocalScenarios(problem, problem.first_stage_costs, 0, 1, Watch())
    pricing = Pricing(Incumbent(scenarios, Watch()))
    pricing.begin_fractional()
    for _ in range(20):
        pricing.iterate(30)

    relaxed = milp_optimum(problem, integral=False)
    assert relaxed * (1 - 1e-3) <= pricing.lower_bound * scenarios.unit <= relaxed * (1 + 1e-7)


@pytest.mark.parametrize("n_terminals", [6, 14, 22, 40])
def test_every_instruction_set_gives_the_same_bits(n_terminals, monkeypatch):
    problem = wide_problem(2, n_nodes=60, n_edges=130, n_terminals=n_terminals)
    results = []
    for path in SIMD_PATHS:
        monkeypatch.setenv("EVFW_SIMD", path)
        results.append(evfw.solve(problem))

    assert any(step.name == "relaxation" for step in results[0].history)
    assert all(
        (r.plan, r.lower_bound) == (results[0].plan, results[0].lower_bound) for r in results
    )
