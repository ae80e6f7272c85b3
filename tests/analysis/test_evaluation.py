import math

import numpy as np
import pytest
from scipy import stats

import evfw


def evaluation(costs, probabilities=None, **figures):
    costs = np.array(costs, float)
    weights = np.full(len(costs), 1 / len(costs)) if probabilities is None else probabilities
    mean = float(costs @ weights)
    plan = evfw.Plan([], [[]] * len(costs))
    return evfw.Evaluation(mean, None, 0.0, costs, np.array(weights), plan, **figures)


def test_quantiles_and_cvar_equal_those_of_the_expanded_sample():
    random = np.random.default_rng(0)
    for _ in range(20):
        costs, counts = random.integers(0, 30, 12), random.multinomial(20, np.full(12, 1 / 12))
        found, sample = evaluation(costs, counts / 20), np.sort(np.repeat(costs, counts))
        for rank in range(20):
            assert found.quantile((rank + 1) / 20) == sample[rank]
            assert found.cvar(rank / 20) == pytest.approx(sample[rank:].mean())
        assert (found.quantile(0), found.cvar(1)) == (sample[0], sample[-1])


def test_cvar_splits_a_scenario_that_straddles_the_level():
    assert evaluation([10, 20], [0.96, 0.04]).cvar(0.95) == pytest.approx(18)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e190])
def test_confidence_interval_is_students(scale):
    costs = np.array([3.0, 9, 4, 7, 1])
    expected = stats.t.interval(0.9, 4, costs.mean(), stats.sem(costs))
    found = evaluation(costs * scale).confidence_interval(0.9)
    assert np.divide(found, scale) == pytest.approx(expected)


def test_one_scenario_says_nothing_of_others():
    assert evaluation([5]).confidence_interval() == (-math.inf, math.inf)


def test_a_percentage_is_not_a_level():
    with pytest.raises(evfw.InputError, match="level must be a number from 0 to 1"):
        evaluation([1, 2]).cvar(95)


def test_summary_tells_estimates_from_proofs_and_samples_from_chosen_scenarios():
    found = evaluation([60, 100], buy_none=100.0, perfect_information=60.0, saving_bounds=(19, 21))
    assert "20.0000, or 20.00% (estimate; proven: 19.0000 to 21.0000)" in str(found)
    assert "20.0000, or 25.00% (estimate)" in found._repr_html_()
    assert "confidence" in str(found)
    assert "confidence" not in str(evaluation([60, 100], [0.3, 0.7]))
