"""The cut relaxation reaches the optimum of its linear program, and never passes it."""

import threading

import pytest
from support import planning
from support.search import admm_on
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw._core.watch import Watch
from evfw.generate.towns import town_problem
from evfw.search.rules import Rules

CONNECTED = Rules(connected=True)


def bound_after(epochs, problem, form, rules):
    dual = admm_on(problem, form=form, rules=rules)
    for _ in range(epochs):
        dual.epoch()
    return dual.bound * problem._unit


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_converges_to_the_linear_program_from_below(seed):
    problem = wide_problem(seed, n_terminals=(4, 11)[seed % 2], n_scenarios=3)
    relaxed = milp_optimum(problem, integral=False)
    assert relaxed * (1 - 2e-3) <= bound_after(40, problem, "cuts", Rules()) <= relaxed * (1 + 1e-7)


@pytest.mark.parametrize(
    ("problem", "best"),
    [(case[1], case[3]) for case in planning.planning_cases() if case[2] == {"connected": True}],
)
def test_the_oriented_bound_meets_the_connected_optimum(problem, best):
    assert best * (1 - 1e-3) <= bound_after(40, problem, "oriented", CONNECTED) <= best + 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_bounds_with_penalties_ties_and_infinite_costs_stay_true(seed):
    problem = planning.random_problem("steiner", seed, penalties=True)
    for form, options in (("cuts", {}), ("oriented", {"connected": True})):
        best = planning.optimum(problem, **options)
        assert bound_after(5, problem, form, Rules(**options)) <= best * (1 + 1e-9) + 1e-12


def test_the_bound_holds_wherever_a_stop_cuts_an_iteration_short():
    problem = town_problem(1500, 300, 2, stratified=False, seed=0)
    cost = evfw.solve(problem, connected=True, gap=0.02).cost
    for delay in range(8):
        watch = Watch()
        dual = admm_on(problem, watch, "oriented", CONNECTED, admm={"iterations": 1})
        threading.Timer(delay * 4e-3, watch.stop).start()
        while not watch.is_expired:
            dual.epoch()
        assert dual.bound * problem._unit <= cost * (1 + 1e-9)
