"""Risk of the loss, which is cost less a constant for each scenario."""

from pathlib import Path

import numpy as np
import pytest
from support import planning

import evfw

EDGE = evfw.SteinerProblem([(0, 1)], [4], None, [[0], [0, 1]], [0.75, 0.25], inflation=2)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("kind", planning.KINDS)
@pytest.mark.parametrize("seed", range(16))
def test_against_enumeration(seed, kind, method):
    problem = planning.random_problem(kind, seed)
    with_risk = [names for names in planning.option_sets(kind) if "risk" in names]
    options = planning.random_options(problem, seed, with_risk[seed % len(with_risk)])
    scale = (10, 50, 1e4, -30)[seed // 4]
    incomes = scale * np.random.default_rng(seed).random(problem.n_scenarios)
    best = planning.optimum(problem, incomes=incomes, **options)
    result = evfw.solve(problem, method=method, incomes=incomes, **options)
    assert result.lower_bound <= best * (1 + 1e-12) + 1e-12
    assert result.objective >= best - 1e-9 * abs(best)
    assert result.objective == pytest.approx(best, rel=1e-8 if method == "exact" else 0.02)
    assert result.gap <= (1e-6 if method == "exact" else 1)


def test_incomes_turn_the_risk_round():
    assert evfw.solve(EDGE, risk=evfw.CVaR(0.9)).plan.first_stage == [0]
    result = evfw.solve(EDGE, risk=evfw.CVaR(0.9), incomes=[0, 20])
    assert (result.plan.first_stage, result.cost, result.objective) == ([], 2, 5)
    assert evfw.solve(EDGE, incomes=[0, 20]).incomes is None
    table = evfw.frontier(EDGE, risk_weights=[0, 1], incomes=[0, 20]).table
    assert table["cvar"] == pytest.approx([5, 5])


def test_scenarios_that_differ_only_in_income_are_not_merged():
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)]
    problem = evfw.SteinerProblem(edges, [1] * 5, None, [[0, 4], [0, 4], [0], [0]], inflation=1.5)
    options = {"risk": evfw.CVaR(0.75), "incomes": np.array([9.0, 1, 0, 3])}
    result = evfw.solve(problem, method="exact", **options)
    assert result.lower_bound == pytest.approx(planning.optimum(problem, **options))


def test_they_are_saved_in_a_version_that_older_releases_refuse(tmp_path):
    result = evfw.solve(EDGE, risk=evfw.CVaR(0.9), incomes=[0, 20])
    result.save(tmp_path / "result.json")
    assert '"version": 3' in (tmp_path / "result.json").read_text()
    assert evfw.Result.load(tmp_path / "result.json") == result
    sample = evfw.Result.load(Path(__file__).parents[1] / "io" / "samples" / "result-v3.json")
    assert (sample.incomes, sample.objective, sample.plan) == ((0, 20), 5, result.plan)


@pytest.mark.parametrize(
    ("incomes", "fault"), [([1], "each of the 2"), ([1, np.inf], "scenario 1"), ("x", "numbers")]
)
def test_bad_incomes_are_refused(incomes, fault):
    with pytest.raises(evfw.InputError, match=fault):
        evfw.solve(EDGE, risk=evfw.CVaR(0.9), incomes=incomes)
