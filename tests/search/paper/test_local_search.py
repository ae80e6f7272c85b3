"""The batched local search against the paper's, one candidate at a time."""

import numpy as np
import pytest
from support import paper

import evfw
from evfw._core.heuristic import construct
from evfw.search.paper.local_search import LocalSearch


def compare(problem, heuristic):
    """Check three iterations, and count the purchases and the drops."""
    scenarios, chromosomes = paper.chromosomes_of(problem)
    search = LocalSearch(scenarios.first_stage_costs, chromosomes)
    counts = np.zeros(2, int)
    for _ in range(3):
        bought, kept = paper.local_search(problem, heuristic, paper.keys_of(chromosomes))
        first_stage = search.run()
        assert np.flatnonzero(first_stage).tolist() == sorted(kept)
        chromosomes.evolve(first_stage, 3)
        counts += len(bought), len(bought) - len(kept)
    return counts


@pytest.mark.parametrize("decoder", paper.WIDTHS)
def test_steiner_trees(decoder):
    problems = [paper.steiner(decoder, seed, n_nodes=14, n_edges=36) for seed in range(6)]
    assert sum(compare(each, paper.steiner_heuristic(each)) for each in problems).min() > 0


@pytest.mark.parametrize("kind", [evfw.SetCoverProblem, evfw.FacilityLocationProblem])
def test_any_heuristic(kind):
    random = np.random.default_rng(0)
    counts = 0
    for _ in range(6):
        costs, demands = random.uniform(1, 5, 20), random.random((4, 15)) < 0.5
        later = costs * random.uniform(1.2, 3, (4, 20))
        if kind is evfw.SetCoverProblem:
            sets = [{index % 15, *random.integers(15, size=3).tolist()} for index in range(20)]
            problem = kind(sets, costs, later, [np.flatnonzero(row).tolist() for row in demands])
        else:
            problem = kind(random.uniform(0, 9, (20, 15)), costs, later, demands * 1.0)
        kernel = problem._make_heuristic(1.0)
        counts += compare(problem, lambda s, prices, kernel=kernel: construct(kernel, s, prices))
    assert counts.min() > 0


@pytest.mark.parametrize("scale", [1e-9, 0.1, 1e12])
def test_a_reduced_cost_of_zero_buys_and_does_not_drop(scale):
    edges, costs = [(0, 1), (1, 2), (2, 3), (3, 4)], np.array([1, 7, 0, 3]) * scale
    problem = evfw.SteinerProblem(edges, costs, None, [[0, 2]] * 7, inflation=1)
    scenarios, chromosomes = paper.chromosomes_of(problem)
    first_stage = LocalSearch(scenarios.first_stage_costs, chromosomes).run()
    assert first_stage.tolist() == [True, True, True, False]
