"""Plans from layouts."""

import numpy as np
import pytest
from support import planning
from support.steiner import wide_problem

import evfw
from evfw._core.watch import Watch
from evfw.generate.towns import town_problem
from evfw.run.terms import Terms
from evfw.search.auto.context import Context
from evfw.search.auto.primal import annealing, layouts
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.layouts import improve_layouts, try_layout_from
from evfw.search.auto.settings import Settings
from evfw.search.auto.state import State
from evfw.search.auto.termination import Target
from evfw.search.presolve import Part
from evfw.search.scenarios import LocalScenarios

RULES = [
    (),
    ("connected",),
    ("budget",),
    ("risk",),
    ("require", "forbid"),
    ("connected", "require", "forbid", "risk"),
]


def plain_incumbent(problem, threads=1, watch=None, **options):
    terms, watch = Terms(problem, **options), watch or Watch()
    part = Part(problem, terms.first_stage_costs, terms.rules)
    scenarios = LocalScenarios(problem, part.first_stage_costs, 0, threads, watch)
    return Incumbent(Context(part, scenarios, watch, Settings()))


def first_plan(problem, **options):
    incumbent = plain_incumbent(problem, **options)
    incumbent.try_first_layout()
    return incumbent


def costs_on_the_way(incumbent, effort=1):
    first = incumbent.cost
    return [first, *(incumbent.cost for _ in improve_layouts(incumbent, Target(0.0, effort)))]


def check(incumbent, problem, **options):
    """Assert that its plan is feasible, and costs what it says."""
    draft, required = incumbent.draft(), options.get("require", [])
    bought = sorted({*draft.first_stage.tolist(), *required})
    recourse = [sorted(set(row) - set(bought)) for row in draft.used.tolist()]
    objective = planning.check_plan(problem, evfw.Plan(bought, recourse), **options)[1]
    stated = incumbent.cost * incumbent.context.scenarios.unit
    assert objective == pytest.approx(stated + problem.first_stage_costs[required].sum())


@pytest.mark.parametrize("names", RULES, ids="-".join)
def test_plans_keep_the_rules_and_never_get_dearer(names):
    for seed in range(15):
        problem = planning.random_problem("steiner", seed)
        options = planning.random_options(problem, seed, names)
        incumbent = plain_incumbent(problem, **options)
        costs = [incumbent.cost]
        incumbent.try_first_layout()
        costs += costs_on_the_way(incumbent)
        if costs[-1] < np.inf:
            check(incumbent, problem, **options)
            assert costs == pytest.approx(np.minimum.accumulate(costs), rel=1e-12)


def test_scenarios_need_not_share_a_terminal():
    gains = []
    for seed in range(8):
        problem = wide_problem(seed, n_scenarios=8)
        incumbent = first_plan(problem)
        costs_on_the_way(incumbent)
        check(incumbent, problem)
        gains.append(1 - incumbent.cost / plain_incumbent(problem).cost)
    assert min(gains) >= 0
    assert np.mean(gains) > 0.03


def test_scenarios_may_lie_in_different_components():
    edges = [(0, 1), (1, 2), (0, 2), (3, 4)]
    problem = evfw.SteinerProblem(edges, [1, 1, 1, 1], None, [[0, 2], [3, 4]], inflation=3)
    incumbent = first_plan(problem)
    costs_on_the_way(incumbent)
    check(incumbent, problem)


def test_sparse_demand_leaves_the_shortest_tree_for_direct_ways():
    # The chain 0-1-2-3 is the shortest tree, but each site is needed alone and seldom.
    edges, costs = [(0, 1), (1, 2), (2, 3), (0, 2), (0, 3)], [10, 9, 9, 11, 11]
    problem = evfw.SteinerProblem(edges, costs, None, [[1], [2], [3]], inflation=2, sources=[0])
    annealer = first_plan(problem).annealer
    list(annealer.anneal(50))
    assert np.flatnonzero(annealer.layout.prices()).tolist() == [0, 3, 4]


def test_the_first_plan_is_finished_without_time():
    problem = town_problem(900, 150, 20, take_up=0.15)
    hurried = first_plan(problem, watch=Watch(0))
    assert hurried.cost == first_plan(problem).cost < 0.95 * plain_incumbent(problem).cost
    assert costs_on_the_way(hurried) == [hurried.cost]


@pytest.mark.parametrize(("inflation", "is_searched"), [(1.2, False), (1.3, True)])
def test_the_first_layout_is_searched_only_where_buying_now_can_save_much(inflation, is_searched):
    incumbent = first_plan(town_problem(300, 50, 10, inflation=inflation))
    assert (incumbent.annealer.layout.work > 0) == is_searched


def test_there_is_no_search_where_nothing_is_worth_buying_now():
    assert len(costs_on_the_way(first_plan(town_problem(300, 50, 10, inflation=0.95)))) == 1


def test_a_trunk_beats_the_whole_layout_where_waiting_costs_little(monkeypatch):
    problem = town_problem(900, 150, 30, take_up=0.15, inflation=1.1)
    with_trunks = costs_on_the_way(first_plan(problem, connected=True))[-1]
    monkeypatch.setattr(layouts, "_try_trunk", lambda *_: None)
    assert with_trunks < 0.998 * costs_on_the_way(first_plan(problem, connected=True))[-1]


@pytest.mark.parametrize("rule", [{}, {"budget": 1e5}, {"risk": evfw.CVaR(0.8, 0.5)}], ids=str)
def test_it_comes_near_a_full_solve(rule):
    problem = town_problem(200, 35, 10, take_up=0.2, seed=1)
    incumbent = first_plan(problem, connected=True, **rule)
    cost = costs_on_the_way(incumbent)[-1] * incumbent.context.scenarios.unit
    check(incumbent, problem, connected=True, **rule)
    assert cost < 1.01 * evfw.solve(problem, connected=True, threads=1, **rule).objective


def test_threads_and_the_unit_of_cost_change_no_step(monkeypatch):
    monkeypatch.setattr(annealing, "_QUOTA", 200_000)
    problem = town_problem(1200, 150, 12, take_up=0.15)
    edges, costs, terminals = problem.edges, problem.first_stage_costs, problem.terminals
    found = []
    for threads, scale in ((1, 1), (3, 1), (1, 0.37)):
        scaled = evfw.SteinerProblem(
            edges, scale * costs, None, terminals, inflation=2, sources=problem.sources
        )
        incumbent = first_plan(scaled, threads=threads)
        costs_found = costs_on_the_way(incumbent)
        found.append((costs_found, incumbent.bought.tolist(), incumbent.annealer.layout.work))
    assert found == found[:1] * 3


def test_effort_makes_it_more_patient():
    problem = town_problem(300, 50, 10)
    assert len(costs_on_the_way(first_plan(problem), 3)) >= 10
    assert len(costs_on_the_way(first_plan(problem))) < 10


def test_a_stop_ends_it_at_the_next_step():
    incumbent = first_plan(town_problem(600, 100, 20))
    steps = improve_layouts(incumbent, Target(0.0, 10))
    next(steps)
    incumbent.context.watch.stop()
    assert len(list(steps)) <= 1


def test_a_restart_follows_the_dual():
    problem = town_problem(900, 150, 20, take_up=0.2, seed=3)
    incumbent = first_plan(problem, connected=True)
    dual = State(incumbent, 1.0).dual_for("oriented")
    for _ in range(6):
        dual.epoch()
    unguided = first_plan(problem, connected=True)
    unguided.best_response()
    assert try_layout_from(incumbent, dual)
    check(incumbent, problem, connected=True)
    assert incumbent.cost < min(unguided.cost, 1.005 * dual.bound)
