"""The flow relaxation reaches the linear programme's optimum, and the same way on every CPU."""

import threading

import pytest
from support.search import admm_of, admm_on, advance, incumbent_on
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw._core.vector.lanes import SIMD_PATHS
from evfw._core.watch import Watch
from evfw.search.master.allocation import Allocation


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_converges_to_the_linear_programme_from_below(seed):
    problem = wide_problem(seed, n_terminals=(4, 11)[seed % 2], n_scenarios=3)
    dual = admm_on(problem)
    for _ in range(75):
        dual.epoch()

    relaxed = milp_optimum(problem, integral=False)
    assert relaxed * (1 - 1e-3) <= dual.bound * problem._unit <= relaxed * (1 + 1e-7)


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


def test_double_precision_reaches_the_last_digits_with_the_same_bits_everywhere(monkeypatch):
    problem, bounds = wide_problem(7, n_nodes=30, n_edges=60, n_terminals=11), set()
    relaxed = milp_optimum(problem, integral=False)
    # Precision follows the gap to the plan.
    monkeypatch.setattr(Allocation, "objective", relaxed / problem._unit)
    for path in SIMD_PATHS:
        monkeypatch.setenv("EVFW_SIMD", path)
        dual = advance(admm_of(incumbent_on(problem)), 250)
        bounds.add(dual.bound * problem._unit)
    assert list(bounds) == [pytest.approx(relaxed, rel=5e-10)]


def test_the_bound_holds_wherever_a_stop_cuts_a_round_short():
    # Kernels look at the watch only in loops that are this long.
    problem = evfw.generate.scenarios(evfw.generate.grid(40, 40), 1, terminal_probability=0.04)
    cost = evfw.solve(problem, gap=0.02).cost
    for delay in range(12):
        watch = Watch()
        dual = admm_on(problem, watch, admm={"iterations": 1})
        threading.Timer(delay * 2e-3, watch.stop).start()
        while not watch.is_expired:
            dual.epoch()
        assert dual.bound * problem._unit <= cost * (1 + 1e-9)
