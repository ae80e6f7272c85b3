"""The tour example, built against the importable package as a user would build it."""

import importlib
import itertools
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evfw
from evfw.compiled import CompiledHeuristic

EXAMPLE = Path(__file__).parents[1] / "examples" / "tour"


def run_in(folder, *arguments):
    paths = [str(Path(evfw.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "CFLAGS": "-O0"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    pytest.importorskip("Cython")
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("example") / "tour")
    run_in(folder, "setup.py", "build_ext", "--inplace")
    return folder


@pytest.fixture
def tour(built, monkeypatch):
    monkeypatch.syspath_prepend(built)
    return importlib.import_module("tour").Tour


def towns(n_towns, n_scenarios, seed):
    rng = np.random.default_rng(seed)
    points = rng.random((n_towns, 2))
    legs = list(itertools.combinations(range(n_towns), 2))
    lengths = np.array([np.linalg.norm(points[a] - points[b]) for a, b in legs])
    visits = rng.permuted(np.tile(np.arange(n_towns) > 0, (n_scenarios, 1)), axis=1)
    return legs, lengths, visits


def all_tours(legs, visited):
    first, *rest = np.flatnonzero(visited).tolist()
    for order in itertools.permutations(rest):
        steps = itertools.pairwise([first, *order, first])
        yield frozenset(legs.index((min(step), max(step))) for step in steps)


@pytest.mark.parametrize("seed", range(3))
def test_tours_are_real_and_bracket_the_enumerated_optimum(tour, seed):
    legs, lengths, visits = towns(5, 4, seed)
    tours = [set(all_tours(legs, visited)) for visited in visits]
    optimum = min(
        sum(length * min(1, sum(leg in t for t in picks) / 2) for leg, length in enumerate(lengths))
        for picks in itertools.product(*tours)
    )
    result = evfw.solve(evfw.CustomProblem(tour(visits), lengths, None, inflation=2))
    for options, later in zip(tours, result.plan.recourse, strict=True):
        assert any(option <= {*later, *result.plan.first_stage} for option in options)
    assert optimum / 2 < result.lower_bound <= optimum * (1 + 1e-12)
    assert result.cost == pytest.approx(optimum, rel=1e-12)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_threads_and_pickling_do_not_change_the_plan(tour, method):
    _, lengths, visits = towns(9, 8, 0)
    problem = evfw.CustomProblem(tour(visits), lengths, None, inflation=2)
    alone = evfw.solve(problem, method=method, threads=1)
    together = evfw.solve(pickle.loads(pickle.dumps(problem)), method=method, threads=3)
    assert together.plan == alone.plan
    assert alone.cost < alone.buy_none


def test_the_example_script_runs(built):
    assert "Reserve: " in run_in(built, "plan_tours.py")


def test_a_tour_over_a_leg_not_on_sale_is_refused(tour):
    problem = evfw.CustomProblem(tour([[1, 1, 1]] * 40), [1, np.inf, 1], None, inflation=2)
    with pytest.raises(evfw.InputError, match=r"resource 1 .* not on sale"):
        evfw.solve(problem, threads=2)


def test_other_sizes_are_refused_before_any_memory_is_touched():
    with pytest.raises(evfw.InputError, match="made for 3 resources and 2 scenarios"):
        evfw.CustomProblem(CompiledHeuristic(3, 2), [1, 1], None, inflation=2)


def test_sharing_one_instance_between_threads_is_refused():
    class Shared(CompiledHeuristic):
        def for_thread(self):
            return self

    with pytest.raises(evfw.InputError, match="new instance"):
        evfw.solve(evfw.CustomProblem(Shared(1, 2), [1], None, inflation=2))
