"""Prices stay within their budgets wherever the projection stops, and use them up in the end."""

import numpy as np
import pytest

from evfw._core.auto.budgets import Budgets


@pytest.mark.parametrize("seed", range(20))
def test_projection(seed):
    random = np.random.default_rng(seed)
    chances = random.dirichlet(np.full(6, 0.5))
    budget = random.uniform(0, 2, 50) * (random.random(50) < 0.9)
    caps, wishes = random.uniform(0, 4, (6, 50)), random.normal(1, 2, (6, 50))
    budgets = Budgets(budget, chances @ caps)
    budgets.restart(1.0)
    for _ in range(40):
        wanted = wishes - budgets.shifts
        prices = np.clip(wanted, 0, caps)
        load = np.array([chances @ prices, chances @ (prices == wanted)])
        settled = budgets.settle(load, 1e-9)
        assert (budgets.scales * load[0] <= budget + 1e-14).all()
        if settled:
            break
        budgets.advance(load)

    assert load[0] == pytest.approx(np.minimum(budget, chances @ caps), abs=1e-8)
