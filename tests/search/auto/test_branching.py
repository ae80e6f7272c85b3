"""Branch and bound on the dual, against enumeration and HiGHS."""

from itertools import islice

import pytest
from support import planning
from support.search import admm_of, advance, incumbent_on, tuned
from support.steiner import milp_optimum, rings, triangles, wide_problem

import evfw
from evfw._core.watch import Watch
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.tree import branching
from evfw.search.auto.tree.branching import Branching
from evfw.search.exact import loop

PROBLEMS = {
    "ties": lambda seed: planning.random_problem("steiner", seed, penalties=False),
    "near ties": lambda seed: planning.random_problem(
        "steiner", seed, penalties=False, near_ties=True
    ),
    "penalties": lambda seed: planning.random_problem("steiner", seed, penalties=True),
    "rings": rings,
    "triangles": triangles,
}
CASES = [
    (kind, form)
    for kind in PROBLEMS
    for form in ("flows", "cuts")
    if (kind, form) != ("penalties", "flows")
]


def optimum(problem):
    return planning.optimum(problem) if problem.n_resources <= 10 else milp_optimum(problem)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("kind", "form"), CASES)
def test_no_fixing_or_pruning_loses_an_optimum_that_is_not_known(kind, form, seed, monkeypatch):
    """The search is told of a plan just above the optimum, and may never find a better."""
    problem = PROBLEMS[kind](seed)
    best = optimum(problem) / problem._unit
    incumbent = incumbent_on(problem, tree={"most_epochs": 25})
    monkeypatch.setattr(Incumbent, "cost", best * (1 + (1e-2, 1e-6)[seed % 2]))
    monkeypatch.setattr(branching, "try_suggestion", lambda *_: False)
    dual = admm_of(incumbent, form)
    dual.epoch(1 / 8)
    if seed % 4 > 1 and kind != "penalties":
        dual.set_bundles([(0, 1), (1, 2)])
    tree = Branching(incumbent, dual)
    for _ in islice(tree.epochs, 1500):
        assert tree.bound <= best * (1 + 1e-9)
    assert tree.bound >= best * (1 - 1e-3)


@pytest.mark.parametrize("tree_bytes", [0, 1e9])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("kind", "form"), CASES)
def test_the_tree_finds_and_proves_the_optimum_from_a_poor_plan(kind, form, seed, tree_bytes):
    problem = PROBLEMS[kind](seed)
    best, incumbent = (
        optimum(problem) / problem._unit,
        incumbent_on(problem, tree={"memory": tree_bytes}),
    )
    tree = Branching(incumbent, admm_of(incumbent, form))
    for _ in islice(tree.epochs, 5000):
        assert tree.bound <= best * (1 + 1e-9)
    slack = 1e-7 if kind == "near ties" else 1e-9
    assert (tree.bound, incumbent.cost) == pytest.approx((best, best), rel=slack)


@pytest.mark.parametrize("make", [rings, triangles])
def test_the_default_method_proves_optima_that_the_linear_program_cannot(make):
    gaps = []
    for problem in map(make, range(10)):
        result, best = evfw.solve(problem), milp_optimum(problem)
        assert result.stop_reason == "optimal"
        assert result.cost == pytest.approx(best, rel=1e-8)
        gaps.append(1 - milp_optimum(problem, integral=False) / best)
    assert sum(gap > 0.01 for gap in gaps) >= 5


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_method_needs_no_model_and_does_not_depend_on_threads(seed, monkeypatch):
    monkeypatch.delattr(loop, "begin")
    problem = wide_problem(seed, n_nodes=20, n_edges=42, n_scenarios=5, n_terminals=5)
    settings = tuned(route={"without": ("moves", "oriented plans", *["bundles"] * (seed % 2))})
    one, two = (evfw.solve(problem, method="exact", threads=n, params=settings) for n in (1, 2))
    assert (one.stop_reason, one.cost) == (
        "optimal",
        pytest.approx(milp_optimum(problem), rel=1e-8),
    )
    assert (one.plan, one.lower_bound) == (two.plan, two.lower_bound)


def test_highs_takes_over_where_the_tree_gives_up(monkeypatch):
    monkeypatch.setattr(branching, "LEAST_FRACTION", 50)  # so that there is nothing to split
    problem = triangles(0)
    settings = tuned(tree={"most_epochs": 0})
    result = evfw.solve(problem, method="exact", params=settings)
    assert (result.stop_reason, result.cost) == ("optimal", pytest.approx(optimum(problem)))
    assert result.history[-1].name == "branch and cut"


@pytest.mark.parametrize("steps", range(2, 14))
def test_a_node_that_is_cut_short_inherits_no_bound_from_its_sibling(steps):
    problem, watch = rings(2), Watch()
    incumbent = incumbent_on(problem, watch)
    tree = Branching(incumbent, admm_of(incumbent, "cuts"))
    for step, _ in enumerate(islice(tree.epochs, steps + 8)):
        if step == steps:
            watch.stop()
    assert tree.bound * problem._unit <= milp_optimum(problem) * (1 + 1e-8)


def test_a_scenario_is_split_whose_gap_hides_behind_a_low_price(data):
    """Its best tree ties with its relaxation once an edge that nobody buys has become cheap."""
    problem = evfw.read(data / "sstp" / "wrp3-21-20s.stp.gz")
    incumbent = incumbent_on(problem)
    dual = admm_of(incumbent, "flows")
    advance(dual, 12)
    tree = Branching(incumbent, dual)
    for _ in islice(tree.epochs, 2000):
        pass
    assert tree.bound * problem._unit == pytest.approx(9798.3722, rel=1e-9)
