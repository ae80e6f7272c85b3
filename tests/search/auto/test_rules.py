"""Budget, risk and connection in the dual and in its tree, against enumeration and HiGHS."""

import math
from itertools import islice

import numpy as np
import pytest
from support import planning
from support.search import admm_of, advance, incumbent_on
from support.steiner import milp_optimum, rings, wide_problem

import evfw
from evfw._core.auto.dual.rules import RuleMultipliers
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.tree import branching
from evfw.search.auto.tree.branching import Branching
from evfw.search.exact import loop
from evfw.search.rules import Rules

RULE_SETS = [names for names in planning.option_sets("steiner") if names]


def ruled(seed, names):
    """A problem whose first plan is feasible under any budget, and options for it."""
    problem = planning.random_problem("steiner", 3 * seed, penalties=seed % 2)
    options = planning.random_options(problem, seed, names)
    form = "oriented" if "connected" in names else "cuts" if seed % 2 else "flows"
    return problem, options, form


@pytest.mark.parametrize("names", RULE_SETS, ids=str)
def test_no_fixing_or_pruning_loses_an_optimum_that_is_not_known(names, monkeypatch):
    """The search is told of a plan just above the optimum, and may never find a better."""
    monkeypatch.setattr(branching, "try_suggestion", lambda *_: False)
    closed = 0
    for seed in range(8):
        problem, options, form = ruled(seed, names)
        best = planning.optimum(problem, **options) / problem._unit
        incumbent = incumbent_on(problem, rules=Rules(**options), tree={"most_epochs": 25})
        with monkeypatch.context() as patch:
            patch.setattr(Incumbent, "cost", best * 1.001)
            dual = advance(admm_of(incumbent, form), 2)
            if seed % 4 == 2:
                dual.set_bundles([(0, 1), (1, 2)])
            tree = Branching(incumbent, dual)
            for _ in islice(tree.epochs, 600):
                assert tree.bound <= best * (1 + 1e-9)
        closed += tree.bound >= best * (1 - 1e-3)
    # Under connection a few nodes are given up, which a solve would hand to HiGHS.
    assert closed >= (6 if "connected" in names else 8)


@pytest.mark.parametrize("bundles", [[], [(0, 1), (1, 2), (3, 4)]])
@pytest.mark.parametrize("name", ["budget", "risk"])
@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_the_bound_converges_to_the_linear_program_of_the_rule(seed, name, bundles):
    problem = rings(seed)
    rule = {"budget": 0.2 * problem.first_stage_costs.sum(), "risk": evfw.CVaR(0.6, 0.7)}[name]
    dual = advance(admm_of(incumbent_on(problem, rules=Rules(**{name: rule}))), 1)
    dual.set_bundles(bundles)
    advance(dual, 100)
    relaxed = milp_optimum(problem, integral=False, bundles=bundles, **{name: rule})
    assert relaxed > 1.005 * milp_optimum(problem, integral=False, bundles=bundles)
    assert relaxed * (1 - 2e-3) <= dual.bound * problem._unit <= relaxed * (1 + 1e-8)


@pytest.mark.parametrize("rule", [{"budget": 40}, {"risk": evfw.CVaR(0.7, 0.5)}], ids=str)
@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_a_proof_under_a_rule_needs_no_model(seed, rule, monkeypatch):
    monkeypatch.delattr(loop, "begin")
    problem = wide_problem(seed, n_nodes=20, n_edges=42, n_scenarios=5, n_terminals=5)
    result = evfw.solve(problem, method="exact", **rule)
    assert result.stop_reason == "optimal"
    assert result.objective == pytest.approx(milp_optimum(problem, **rule), rel=1e-8)


def test_rules_that_hardly_bind_keep_the_bound():
    town = evfw.generate.geometric(40, 80)
    problem = evfw.generate.scenarios(town, 12, root=0, terminal_probability=0.1, inflation=4)
    free = evfw.solve(problem)
    enough = 1.01 * problem.first_stage_costs[free.plan.first_stage].sum()
    for rule in ({"budget": enough}, {"risk": evfw.CVaR(0.9, weight=0.01)}):
        assert evfw.solve(problem, **rule).gap <= free.gap + 0.005


@pytest.mark.parametrize("seed", range(10))
def test_rates_stay_among_those_under_which_the_mean_is_at_most_the_risk(seed):
    random = np.random.default_rng(seed)
    chances, limits = random.dirichlet(np.full(7, 0.5)), (0.25, 4.0)
    rules = RuleMultipliers(
        np.ones(1), math.inf, 0.0, chances, np.ones(7), limits, np.zeros(7), None
    )
    for _ in range(20):
        rules.follow_later_costs(10 ** random.uniform(-3, 3, 7), 10 ** random.uniform(-2, 2, 7))
        assert rules.rates.clip(*limits).tolist() == rules.rates.tolist()
        assert 1 - 1e-6 < chances @ rules.rates <= 1 + 1e-15
