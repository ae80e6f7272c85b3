"""The gate that all prices and probabilities pass."""

import tracemalloc
from math import inf, nan

import numpy as np
import pytest

from evfw import InputError
from evfw.problems import checks
from evfw.problems.costs import check_costs

LATER = [[1, 2, 3], [4, 5, 6]]


def gate(now=(1, 2, 3), later=LATER, inflation=None, probabilities=None, n_scenarios=2):
    return check_costs(now, later, inflation, probabilities, n_scenarios=n_scenarios)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8, np.uint64, ">f8", object])
def test_any_array_is_copied_into_one_layout(dtype):
    plain = np.array(LATER, dtype)
    for later in (plain.copy(), np.asfortranarray(plain), plain.repeat(2, axis=1)[:, ::2]):
        matrix = gate(later=later).matrix
        later[:] = 0
        assert matrix.tolist() == LATER
        assert matrix.dtype == np.float64
        assert matrix.flags.c_contiguous
        assert not matrix.flags.writeable


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_memory_map_is_checked_in_slices_and_not_copied(tmp_path, monkeypatch, dtype):
    monkeypatch.setattr(checks, "SLICE", 1000)
    later = np.memmap(tmp_path / "costs", dtype, "w+", shape=(500, 1000))
    now = np.ones(1000)
    assert np.shares_memory(gate(now, later, n_scenarios=500).matrix, later)
    assert peak_bytes(lambda: gate(now, later, n_scenarios=500)) < later.nbytes / 10
    later[499, 7] = nan
    with pytest.raises(InputError, match="edge 7 in scenario 499 is not a number"):
        gate(now, later, n_scenarios=500)


def test_the_gate_holds_one_copy_and_never_expands_inflation():
    now, later = np.ones(2000), np.ones((2000, 2000), np.int32).T
    assert peak_bytes(lambda: gate(now, later, n_scenarios=2000)) < 1.25 * 8 * later.size
    assert peak_bytes(lambda: gate(now, None, 1.5, n_scenarios=2000)) < later.size / 10


def test_probabilities_are_touched_only_if_rounded():
    assert gate().probabilities.tolist() == [0.5, 0.5]
    for given in ([0, 1], [0.3, 0.7 + 5e-10]):
        assert gate(probabilities=given).probabilities.tolist() == given
    with pytest.warns(UserWarning, match="sum to 0.9999"):
        costs = gate(later=None, inflation=1, probabilities=[0.3333] * 3, n_scenarios=3)
    assert costs.probabilities == pytest.approx([1 / 3] * 3, rel=1e-15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"now": [1, nan, 3]}, "first-stage cost of edge 1 is not a number"),
        ({"now": [1, None, 3]}, "edge 1 is not a number"),
        ({"now": [1, 2, -inf]}, "edge 2 is negative"),
        ({"now": [1, 2, 1e308]}, "edge 2 is too large to sum"),
        ({"now": [1, 2, 10**400]}, "must be numbers"),
        ({"now": [1e-300] * 3}, "too large to sum"),
        ({"now": [[1, 2, 3]]}, "one number per edge"),
        ({"now": np.array([1j, 2, 3])}, "real numbers"),
        ({"now": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "masked"),
        ({"later": [[1, 2, 3], [-4, 5, 6]]}, "edge 0 in scenario 1 is negative"),
        ({"later": [[1, 2, 3], [4]]}, "equal length"),
        ({"later": np.transpose(LATER)}, "transpose it"),
        ({"later": [1.2, 1.5]}, "inflation="),
        ({"later": None}, "either scenario_costs or inflation"),
        ({"inflation": 2}, "either scenario_costs or inflation"),
        ({"later": None, "inflation": [1, 0]}, "scenario 1: the inflation must be positive"),
        ({"later": None, "inflation": inf}, "finite"),
        ({"later": None, "inflation": 1e300}, "too large to sum"),
        ({"later": None, "inflation": [1, 2, 3]}, "each of 2 scenarios"),
        ({"probabilities": [1, nan]}, "scenario 1: the probability"),
        ({"probabilities": [-0.01, 1.01]}, "scenario 0: the probability"),
        ({"probabilities": [0.5, 0.3]}, "sum to 0.8"),
        ({"n_scenarios": 0}, "at least one scenario"),
    ],
)
def test_faults_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        gate(**arguments)
