"""Samples of the scenarios, and the plans that they lead to."""

import numpy as np
import pytest
from support import planning
from support.steiner import milp_optimum, wide_problem

import evfw
from evfw.search.auto import loop
from evfw.search.auto.phases import Phases
from evfw.search.auto.sample import draw_sample
from evfw.search.auto.settings import Settings


@pytest.fixture
def nothing_but_samples(monkeypatch):
    """The first plan and one iteration of the dual, as if they had left a narrow gap."""

    def converge(self, dual):
        dual.step(1)
        yield "relaxation"

    def for_samples_alone(method, stand_in):
        def choose(self, *args, **options):
            return (stand_in if self._settings.samples else method)(self, *args, **options)

        monkeypatch.setattr(Phases, method.__name__, choose)

    monkeypatch.setattr(loop, "is_small_near_tree", lambda context: False)
    for_samples_alone(Phases.converge, converge)
    for_samples_alone(Phases.is_wide, lambda self: False)


def test_a_sample_follows_the_probabilities():
    probabilities = np.array([0.0, 0.5, 0.02, 0.0, 0.13, 0.35])
    random, total = np.random.default_rng(0), np.zeros(6)
    for _ in range(400):
        kept, shares = draw_sample(probabilities, 8, random)
        assert np.abs(shares - probabilities[kept]).max() < 1 / 8
        total[kept] += shares / 400
    assert total == pytest.approx(probabilities, abs=0.01)
    assert total[0] == total[3] == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_subset_serves_its_scenarios_at_the_same_costs(seed):
    problem = planning.random_problem("steiner", seed)
    kept = np.array([0, problem.n_scenarios - 1], np.int32)
    subset = problem._subset(kept, np.array([0.25, 0.75]))
    assert subset.probabilities.tolist() == [0.25, 0.75]
    for bought in ([], [0, 2]):
        whole = np.array(planning.best_recourse_costs(problem, bought))
        assert planning.best_recourse_costs(subset, bought) == pytest.approx(whole[kept])


@pytest.mark.usefixtures("nothing_but_samples")
def test_a_faithful_sample_leads_to_the_optimum_on_any_number_of_threads(monkeypatch):
    suggested, try_excursion = [], loop.try_excursion

    def spy(incumbent, dual, bought):
        suggested.append(np.flatnonzero(bought).tolist())
        return try_excursion(incumbent, dual, bought)

    monkeypatch.setattr(loop, "try_excursion", spy)
    params = Settings(sampled_from=2, sampled_scenarios=1000, presolve=False)
    options = {"params": params, "callback": lambda step: step.name == "sample"}
    for seed in range(6):
        problem = wide_problem(seed, n_scenarios=6)
        result, best = evfw.solve(problem, threads=1, **options), milp_optimum(problem)
        assert result.stop_reason == "callback"
        assert result.lower_bound <= best * (1 + 1e-8)
        assert result.cost <= 1.001 * best
        assert evfw.evaluate(problem, suggested[-1], baselines=False).mean <= 1.001 * best
        assert evfw.solve(problem, threads=3, **options).plan == result.plan


@pytest.mark.usefixtures("nothing_but_samples")
def test_samples_keep_to_what_is_required_and_forbidden():
    params, n_sampled = Settings(sampled_from=2, sampled_scenarios=3, presolve=False), 0
    for seed in range(30):
        problem = planning.random_problem("steiner", seed, penalties=False)
        options = planning.random_options(problem, seed, ("require", "forbid"))
        result = evfw.solve(problem, params=params, **options)
        planning.check_result(problem, result, **options)
        assert result.cost == pytest.approx(planning.optimum(problem, **options))
        n_sampled += any(step.name == "sample" for step in result.history)
    assert n_sampled >= 3
