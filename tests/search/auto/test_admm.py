"""ADMM against HiGHS and enumeration: plain, with bundles, and under restrictions."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize
from support import covering, planning
from support.search import admm_of, advance, incumbent_on, tuned
from support.steiner import milp_optimum, rings, wide_problem

import evfw
from evfw._core.auto.dual.admm import Decision
from evfw._core.auto.dual.prices import Prices
from evfw.search.auto.dual.base import Restriction
from evfw.search.auto.dual.bundles import choose_bundles
from evfw.search.auto.dual.iterate import Layout

FORMS = ["flows", "cuts"]
BUNDLES = [(0, 1), (1, 2), (3, 4), (0, 3, 5)]


@pytest.mark.parametrize("bundles", [[], [(0, 1)], BUNDLES])
@pytest.mark.parametrize("seed", range(4))
def test_prices_are_projected_onto_the_nearest_that_are_feasible(seed, bundles):
    random, count, n = np.random.default_rng(seed), 6, 3
    layout = Layout.of(random.dirichlet(np.full(count, 4)), random.uniform(0.5, 2, count), bundles)
    weights = layout.weights
    wanted, caps = random.uniform(-1, 3, (len(weights), n)), random.uniform(0, 0.4, (count, n))
    costs = caps.sum(axis=0) * [0.2, 0.5, 0.9]
    surcharges = np.zeros((len(layout.bundled), n))
    rates = random.uniform(0.5, 2, count)
    prices = Prices(
        layout, caps / rates[:, None], rates, costs, wanted.copy(), surcharges, np.zeros(n)
    )
    for _ in range(100):
        prices.settle(0.0, 20, 1)

    members = [[s in row for row in [*zip(range(count)), *bundles]] for s in range(count)]
    for r in range(n):
        nearest = minimize(
            lambda x, r=r: weights @ (x - wanted[:, r]) ** 2,
            np.zeros(len(weights)),
            method="SLSQP",
            bounds=[(0, None)] * len(weights),
            constraints=[
                LinearConstraint(weights, costs[r], costs[r]),
                LinearConstraint(members * weights, ub=caps[:, r]),
            ],
            tol=1e-12,
        )
        assert prices.export()[:, r] == pytest.approx(nearest.x, abs=1e-4)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("bundles", [[], BUNDLES])
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_converges_to_the_linear_program_from_below(seed, bundles, form):
    problem = rings(seed)
    dual = admm_of(incumbent_on(problem), form)
    dual.epoch()
    dual.set_bundles(bundles)
    for _ in range(60):
        dual.epoch()
    relaxed = milp_optimum(problem, integral=False, bundles=bundles)
    assert relaxed * (1 - 2e-3) <= dual.bound * problem._unit <= relaxed * (1 + 1e-8)


def cheapest_within(problem, restriction):
    """The cheapest plan that keeps to a restriction, by enumeration."""
    chosen = covering.subsets(problem.n_resources)
    is_allowed = chosen[:, restriction.bought].all(axis=1)
    first_stages = chosen[is_allowed & ~chosen[:, restriction.barred].any(axis=1)]
    totals = np.where(first_stages, problem.first_stage_costs, 0).sum(axis=1)
    for s, decisions in enumerate(restriction.decisions):
        keeps = chosen[:, decisions == Decision.USED].all(axis=1)
        solutions = chosen[keeps & ~chosen[:, decisions == Decision.UNUSED].any(axis=1)]
        services = [planning.service(problem, s, np.flatnonzero(row)) for row in solutions]
        later = np.minimum(problem.scenario_costs[s], 1e20)
        costs = (~first_stages * later) @ solutions.T + services
        totals = totals + problem.probabilities[s] * costs.min(axis=1)
    return totals.min()


@pytest.mark.parametrize("form", FORMS)
def test_a_restricted_bound_is_true_and_mostly_tight(form):
    tight = 0
    for seed in range(0, 48, 3):
        problem = planning.random_problem("steiner", seed, penalties=form == "cuts" and seed % 2)
        dual, random = admm_of(incumbent_on(problem), form), np.random.default_rng(seed)
        dual.epoch()
        if not problem.penalties:
            dual.set_bundles([(0, 1), (1, 3)])
        first = random.choice(3, problem.n_resources, p=[0.6, 0.2, 0.2])
        later = random.choice(3, (4, problem.n_resources), p=[0.86, 0.04, 0.1]).astype(np.uint8)
        restriction = Restriction(first == 1, (first == 2) | dual.unrestricted.barred, later)
        best, bound = cheapest_within(problem, restriction), dual.bound
        dual.restrict(restriction)
        for _ in range(40):
            dual.epoch()
            assert dual.latest_bound * problem._unit <= best * (1 + 1e-9)
        assert dual.bound == bound
        tight += best * 0.999 < dual.latest_bound * problem._unit
    assert tight >= 8


def test_only_scenarios_with_a_common_terminal_are_bundled():
    problem = wide_problem(2, n_nodes=40, n_edges=80, n_scenarios=10, n_terminals=5)
    incumbent = incumbent_on(problem)
    dual = admm_of(incumbent)
    advance(dual, 6)
    terminals = [set(row) for row in problem.terminals]
    pairs = itertools.combinations(range(10), 2)
    allowed = {(one, other) for one, other in pairs if terminals[one] & terminals[other]}
    assert set() < set(choose_bundles(incumbent.context, dual)) <= allowed
    assert len(allowed) < 30


def test_scenarios_that_may_leave_terminals_out_are_not_bundled():
    plain = rings(0)
    penalties = [dict.fromkeys(row[1:], 1e4) for row in plain.terminals]
    parts = plain.edges, plain.first_stage_costs, plain.scenario_costs, plain.terminals
    optional = evfw.SteinerProblem(*parts, sources=[0], penalties=penalties)
    for problem in (plain, optional):
        incumbent = incumbent_on(problem)
        dual = admm_of(incumbent, "cuts")
        advance(dual, 12)
        assert bool(choose_bundles(incumbent.context, dual)) == (problem is plain)


def test_the_default_method_halves_a_wide_gap_with_bundles():
    town = evfw.generate.geometric(40, 80)
    problem = evfw.generate.scenarios(town, 12, root=0, terminal_probability=0.1, inflation=4)
    without = evfw.solve(problem, params=tuned(route={"without": ("bundles", "branching")}))
    result = evfw.solve(problem, params=tuned(route={"without": ("branching",)}))
    assert without.gap > 0.02
    assert result.gap < without.gap / 2
    assert result.lower_bound <= evfw.solve(problem, method="exact").cost
