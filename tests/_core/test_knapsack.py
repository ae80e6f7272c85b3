"""The knapsack on a forest against enumeration and HiGHS."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from evfw._core.master.knapsack import pack
from evfw.search.master.first_stage import _MOST_STATES


def random_forest(random, n):
    """Each item's parent (-1 for none) and the end of its subtree, in preorder."""
    parents, ends, open_items = np.full(n, -1), np.full(n, n, np.int32), []
    for item in range(n):
        while open_items and random.random() < 0.45:
            ends[open_items.pop()] = item
        parents[item] = open_items[-1] if open_items else -1
        open_items.append(item)
    return parents, ends


def is_closed(taken, parents):
    return not (taken & ~np.append(taken, True)[parents]).any()


@pytest.mark.parametrize("seed", range(40))
def test_small_forests_are_packed_optimally(seed):
    random = np.random.default_rng(seed)
    parents, ends = random_forest(random, 9)
    gains, costs = random.integers(-3, 9, 9) * 1.0, random.integers(0, 7, 9) * 1.0
    budget = float(random.choice([0, 4, 9, 15, np.inf]))
    taken, _ = pack(gains, costs, ends, budget, 1 << 16)
    choices = map(np.array, itertools.product([False, True], repeat=9))
    best = max(gains @ c for c in choices if costs @ c <= budget and is_closed(c, parents))
    assert is_closed(taken, parents)
    assert costs @ taken <= budget
    assert gains @ taken == best


@pytest.mark.parametrize("seed", range(3))
def test_the_states_that_the_master_allows_come_within_half_a_percent(seed):
    """They are too few for these items, so the search must thin them."""
    random, n = np.random.default_rng(seed), 600
    parents, ends = random_forest(random, n)
    costs = random.uniform(1, 30, n)
    gains, budget = costs * random.choice([-0.2, 0.3, 0.6, 1], n), costs.sum() / 5
    taken, price = pack(gains, costs, ends, budget, _MOST_STATES)
    order = np.eye(n) - np.eye(n + 1)[parents, :n]
    rows = [LinearConstraint(costs, ub=budget), LinearConstraint(order[parents >= 0], ub=0)]
    best = -milp(-gains, constraints=rows, bounds=Bounds(0, 1), integrality=1).fun
    assert is_closed(taken, parents)
    assert costs @ taken <= budget
    assert gains @ taken >= 0.995 * best
    assert 0 < price <= 1 + 1e-9
