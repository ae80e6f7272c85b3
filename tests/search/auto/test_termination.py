"""The stall test, and that a gap which is asked for is reached."""

import math

import numpy as np
import pytest

import evfw
from evfw.search.auto.termination import Progress


def after(*gaps):
    progress = Progress()
    for gap in gaps:
        progress.record(gap)
    return progress


def test_progress_is_judged_over_the_last_steps_by_the_best_gap():
    progress = after(0.008, 0.004, 0.005, 0.0039)
    stalls = [progress.has_stalled(steps, 0.15) for steps in range(1, 6)]
    assert stalls == [True, True, False, False, False]


def test_a_wide_gap_has_not_stalled_while_it_narrows_by_a_little():
    progress = after(0.08, 0.078, 0.076)
    assert not progress.has_stalled(2, 0.15)
    assert progress.has_stalled(2, 0.15, math.inf)


@pytest.mark.parametrize("seed", range(3))
def test_a_gap_that_is_asked_for_is_reached(seed):
    town = evfw.generate.geometric(40, 80, seed=seed)
    options = {"root": 0, "terminal_probability": 0.1, "inflation": 4, "seed": seed}
    result = evfw.solve(evfw.generate.scenarios(town, 12, **options), gap=1e-5)
    assert result.stop_reason in ("gap", "optimal")
    assert result.gap <= 1e-5


def odd_cycles():
    """Half of every set covers all, so no bound of the linear program comes near."""
    sets = [(3 * k + i, 3 * k + (i + 1) % 3) for k in range(3) for i in range(3)]
    return evfw.SetCoverProblem(sets, np.linspace(1, 1.5, 9), None, [range(9)] * 2, inflation=1.5)


def test_a_gap_beyond_the_linear_program_takes_a_proof():
    assert evfw.solve(odd_cycles()).gap > 0.1
    result = evfw.solve(odd_cycles(), gap=0.01)
    assert result.gap <= 0.01
    assert result.history[-1].name == "branch and cut"


def test_a_gap_that_nothing_can_prove_ends_the_search_all_the_same():
    def half(scenario, costs):
        return costs[0] / 2

    problem = evfw.CustomProblem(lambda *_: [0], [4, 5], None, [0.5] * 2, inflation=2, bound=half)
    result = evfw.solve(problem, gap=0.01)
    assert (result.stop_reason, result.gap) == ("converged", pytest.approx(0.5))
