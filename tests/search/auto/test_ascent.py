"""The subgradient steps with which cuts begin: quick, true, and a start for ADMM."""

import pytest
from support import planning
from support.search import admm_on, advance
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw.generate.towns import town_problem
from evfw.search.rules import Rules


def bounds_of(dual, problem):
    return [dual.latest_bound * problem._unit for _ in dual.ascent()]


@pytest.mark.parametrize("names", planning.option_sets("steiner"), ids="+".join)
@pytest.mark.parametrize("seed", range(12))
def test_every_bound_is_true_under_every_rule(seed, names):
    problem = planning.random_problem("steiner", 3 * seed, penalties=bool(seed % 2))
    options = planning.random_options(problem, seed, names)
    dual = admm_on(problem, None, "oriented" if "connected" in names else "cuts", Rules(**options))
    bounds = bounds_of(dual, problem)
    bounds.append(advance(dual, 2).bound * problem._unit)
    assert max(bounds) <= planning.optimum(problem, **options) * (1 + 1e-9) + 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_admm_goes_on_from_it_to_the_linear_program(seed):
    problem = wide_problem(seed, n_terminals=11, n_scenarios=3)
    dual, relaxed = admm_on(problem, form="cuts"), milp_optimum(problem, integral=False)
    assert 0.9 * relaxed <= max(bounds_of(dual, problem))
    assert relaxed * (1 - 2e-3) <= advance(dual, 40).bound * problem._unit <= relaxed * (1 + 1e-7)


@pytest.mark.parametrize(("take_up", "inflation"), [(0.3, 2), (0.6, 1.3), (0.15, 3)])
def test_it_bounds_a_town_within_a_percent_and_keeps_no_cuts(take_up, inflation):
    problem = town_problem(1500, 450, 30, take_up=take_up, inflation=inflation)
    dual = admm_on(problem, None, "oriented", Rules(connected=True))
    empty, cost = dual.iterate.n_bytes, evfw.solve(problem, connected=True).cost
    assert 0.99 * cost <= max(bounds_of(dual, problem)) <= cost
    assert dual.iterate.n_bytes == empty


def test_flows_have_none_and_cuts_have_it_once():
    problem = wide_problem(0, n_terminals=4, n_scenarios=3)
    assert not bounds_of(admm_on(problem), problem)
    dual = admm_on(problem, form="cuts")
    assert bounds_of(dual, problem)
    assert not bounds_of(dual, problem)
