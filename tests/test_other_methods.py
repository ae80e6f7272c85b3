"""The baselines in bench/, against an independent MILP."""

import importlib.util
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.steiner import milp_optimum, wide_problem

import evfw

BENCH = Path(__file__).parents[1] / "bench"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="a trial forks")


@pytest.fixture(scope="module", autouse=True)
def bench_on_path():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(BENCH)
        yield


@pytest.fixture(scope="module")
def apart(bench_on_path):
    """Calls in a new process, where other tests have not set HiGHS's threads."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda function, *args: pool.submit(function, *args).result()


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("name", "n_offers", "excess"),
    [
        ("extensive_form", None, 0),
        ("stage_decomposition", 300, 0),
        ("mh", 2000, 0.02),
        ("path_relinking", None, 0.02),
        ("boosted_sampling", None, 0.3),
        ("progressive_hedging", 30, 0.02),
    ],
)
def test_a_baseline_comes_near_the_optimum(apart, name, n_offers, excess, seed):
    if name == "progressive_hedging" and importlib.util.find_spec("mpisppy") is None:
        pytest.skip("needs mpi-sppy")
    from support.other_methods import best_cost

    problem = wide_problem(seed)
    ratio = apart(best_cost, name, problem, n_offers) / milp_optimum(problem)
    assert 1 - 1e-7 <= ratio <= 1 + excess + 1e-7


def test_recourse_is_exact_also_where_the_heuristic_misses_the_optimum(apart):
    from support.other_methods import optimal_tree_cost

    # Terminals that each touch a few other nodes make a covering problem, with a weak bound.
    rng = np.random.default_rng(9)
    edges = [(0, hub) for hub in range(1, 11)]
    edges += [(site, int(hub) + 1) for site in range(11, 29) for hub in rng.permutation(10)[:3]]
    costs = rng.uniform(100, 110, len(edges))
    problem = evfw.SteinerProblem(edges, costs, [2 * costs], [[0, *range(11, 29)]])
    assert apart(optimal_tree_cost, problem) == pytest.approx(milp_optimum(problem), rel=1e-7)


def test_the_check_refuses_a_wrong_cost_and_a_missing_edge():
    from baselines.check import check_plan
    from baselines.plans import Plan

    edges, terminals = [("a", "b"), ("b", "c"), ("b", "d")], [["a", "c"], ["a", "d"]]
    problem = evfw.SteinerProblem(edges, [4, 1, 2], None, terminals, inflation=1.5)
    plan = Plan(6.25, np.array([True, False, False]), [np.array([0, 1]), np.array([2])])
    check_plan(problem, plan)
    with pytest.raises(ValueError, match=r"costs 6\.25, not 6\.2"):
        check_plan(problem, replace(plan, cost=6.2))
    with pytest.raises(ValueError, match="scenario 1 disconnected"):
        check_plan(problem, replace(plan, cost=5.5, trees=[np.array([1]), np.array([1])]))


def test_a_trial_stops_a_method_that_never_ends(apart):
    from baselines import mh
    from baselines.trial import run_trial

    assert apart(run_trial, mh.run, wide_problem(0), 0.2).seconds == 0.2


def test_the_reference_tables_cover_the_comparison_and_agree_with_their_bounds():
    from compare_methods import INSTANCES
    from instances import read_references

    references = read_references()
    assert all("best_cost" in references[name] for name in INSTANCES)
    bounded = [row for row in references.values() if "lower_bound" in row]
    assert all(row["lower_bound"] <= row["best_cost"] + 1e-4 for row in bounded)
