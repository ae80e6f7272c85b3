"""The exact method as a whole, and how it stops, fails and shares the process."""

import csv
import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from support import covering, planning
from support.exact import odd_cycles
from support.proving import IdleSearch, assert_proves, prove

import evfw
from evfw.arrays import Ragged
from evfw.common import limits
from evfw.search.exact import highs, loop, tasks
from evfw.search.monitor import Draft


def solve(problem, **options):
    return evfw.solve(problem, method="exact", threads=1, **options)


def assert_optimal(problem, result, best, **options):
    assert result.stop_reason == "optimal"
    assert result.objective == pytest.approx(best, rel=1e-9, abs=0)
    planning.check_result(problem, result, **options)
    assert result.gap <= 1e-9


@pytest.mark.parametrize("kind", covering.KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_the_whole_method_agrees_with_a_plain_extensive_form(kind, seed):
    problem = covering.random_problem(kind, seed, m=20, n=25, n_scenarios=4, awkward=False)
    assert_optimal(problem, solve(problem), covering.highs_optimum(problem))


@pytest.mark.parametrize("name", ["K100.5-5s", "K100.3-20s", "P100-5s", "lin01-20s"])
def test_known_optima(data, name):
    with open(data / "sstp" / "reference.csv") as file:
        best = {row["instance"]: row["best_cost"] for row in csv.DictReader(file)}[name]
    result = solve(evfw.read(data / "sstp" / f"{name}.stp.gz"))
    assert result.stop_reason == "optimal"
    assert result.cost == pytest.approx(float(best), abs=1e-4)
    assert 0 <= result.gap <= 1e-9


def test_plans_that_differ_by_parts_in_a_hundred_million():
    problem = evfw.read(planning.CASES / "near_tie.json")
    assert_optimal(problem, solve(problem), 233333347 + 2 / 3)
    assert_proves(problem, 233333347 + 2 / 3, excess=2e-8)


@pytest.mark.parametrize("kind", planning.KINDS)
def test_a_child_process_finds_the_same_plan(kind, monkeypatch):
    problem = planning.random_problem(kind, 6)
    options = {"connected": kind == "steiner", "budget": 30, "risk": evfw.CVaR(0.5)}
    here = prove(problem, **options)
    monkeypatch.setattr(loop, "_SMALL_MODEL", -1)
    there = prove(problem, **options)
    assert (there.plan, there.stop_reason) == (here.plan, "optimal")


@pytest.mark.parametrize("in_child", [False, True])
@pytest.mark.parametrize("reason", ["callback", "interrupted", "gap"])
def test_an_early_stop_leaves_a_plan_and_a_true_bound(reason, in_child, monkeypatch):
    def callback(step):
        if reason == "interrupted":
            signal.raise_signal(signal.SIGINT)
        return reason == "callback"

    if in_child:
        monkeypatch.setattr(loop, "_SMALL_MODEL", -1)
    problem = odd_cycles(3)
    proven = prove(problem, callback=callback, gap=0.9 if reason == "gap" else 0)
    assert proven.stop_reason == reason
    assert 0 < proven.lower_bound < planning.optimum(problem) <= proven.objective
    assert proven.objective == pytest.approx(planning.check_plan(problem, proven.plan)[1])


def test_a_plan_found_while_tightening_is_the_one_returned(monkeypatch):
    class Lucky(IdleSearch):
        def tighten(self):
            self.plan = Draft(np.array([2], np.int32), Ragged.from_rows([[2], [2]]), np.zeros(2))
            self.cost = 1.5

    problem = evfw.SetCoverProblem([[0], [1], [0, 1]], [2, 2, 3], None, [[0], [1]], inflation=4)
    monkeypatch.setattr(loop, "_SMALL_MODEL", -1)
    proven = prove(problem, search=Lucky)
    assert (proven.plan.first_stage, proven.stop_reason) == ([2], "optimal")
    assert {step.cost for step in proven.steps} == {3}


def test_a_certificate_rules_out_only_what_cannot_beat_the_plan():
    class Certified(IdleSearch):
        def certificate(self):
            # Exact: the only better plan buys the second set now.
            return SimpleNamespace(
                bound=0.5,
                first_stage_rises=np.array([0.5, 0.5 - 1e-9]),
                rises=np.array([[0.5, 0.5 - 1e-9]]),
            )

    problem = evfw.SetCoverProblem([[0], [0]], [1, 1 - 1e-9], None, [[0]], inflation=2)
    assert prove(problem, start=1, search=Certified).plan.first_stage == [1]


def test_no_model_is_built_once_the_search_has_a_proof(monkeypatch):
    monkeypatch.delattr(loop, "begin")
    result = solve(evfw.SetCoverProblem([[0]], [1], [[2]], [[0]]))
    assert (result.cost, result.stop_reason) == (1, "optimal")


def test_a_failure_of_highs_costs_the_proof_and_not_the_plan(monkeypatch):
    def give_up(_):
        raise highs.SolverError("lost")

    monkeypatch.setattr(highs._Solver, "run", give_up)
    problem = odd_cycles(3)
    with pytest.warns(UserWarning, match="without a proof.*lost"):
        result = solve(problem)
    assert result.stop_reason == "converged"
    planning.check_result(problem, result)


@pytest.mark.parametrize(("error", "in_child"), [("ImportError", False), ("OSError", True)])
def test_a_broken_highspy_costs_the_proof_and_not_the_plan(error, in_child, tmp_path, monkeypatch):
    (tmp_path / "highspy.py").write_text(f"raise {error}('undefined symbol')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "highspy")
    if in_child:
        monkeypatch.setattr(loop, "_SMALL_MODEL", -1)
    problem = odd_cycles(3)
    with pytest.warns(UserWarning, match="highspy cannot be imported: undefined symbol"):
        result = solve(problem)
    assert result.stop_reason == "converged"
    planning.check_result(problem, result)


def test_a_hopeless_model_is_refused_before_the_search(monkeypatch):
    problem = evfw.generate.scenarios(evfw.generate.grid(30, 30), 1000)
    monkeypatch.setattr(limits, "available_memory", lambda: 2**28)
    monkeypatch.delattr(loop, "_ExactSearch")
    with pytest.raises(evfw.InputError, match=r'model needs about .* method="auto"'):
        solve(problem)


def test_a_model_that_stays_too_large_is_refused_before_it_is_built(monkeypatch):
    problem = evfw.generate.scenarios(evfw.generate.grid(20, 20), 100)
    monkeypatch.setattr(limits, "available_memory", lambda: 2**28)
    monkeypatch.delattr(loop, "begin")
    with pytest.raises(evfw.InputError, match="model needs about"):
        prove(problem)


def test_python_threads_solve_side_by_side(monkeypatch):
    monkeypatch.setattr(tasks, "_MOST_BRANCHINGS", 1)
    problems = [odd_cycles(n) for n in (2, 3, 4, 5)]
    with ThreadPoolExecutor(4) as pool:
        together = [proven.plan for proven in pool.map(prove, problems)]
    assert together == [prove(problem).plan for problem in problems]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
def test_the_callers_own_highs_threads_and_a_fork_do_no_harm(monkeypatch):
    monkeypatch.setattr(tasks, "_MOST_BRANCHINGS", 1)
    problem = odd_cycles(3)
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", 3)
    theirs.addVar(0, 1)
    try:
        assert theirs.run() == highspy.HighsStatus.kOk
        proven = prove(problem)
        assert theirs.run() == highspy.HighsStatus.kOk
        # Let HiGHS's threads go idle: AddressSanitizer's allocator stays locked across a fork.
        time.sleep(0.3)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            forked = pool.apply_async(prove, [problem]).get(60)
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    assert proven.objective == pytest.approx(planning.optimum(problem))
    assert (forked.plan, forked.stop_reason) == (proven.plan, "optimal")
