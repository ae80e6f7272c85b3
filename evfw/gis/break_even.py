"""The take-up at which a plan's expected profit is 0."""

from collections.abc import Callable

import numpy as np

from evfw.gis.costing import Costing, Listener

_N_SCENARIOS = 40
_REFINEMENTS = 3


def break_even(costing: Costing, seed: int, hear: Listener) -> float | None:
    """As a share of all sites, with what is dug now held fixed. None if no take-up pays."""
    futures = costing.futures

    def profit_at(level: float) -> float:
        scenarios = futures.draw(_N_SCENARIOS, seed, level)
        evaluation = costing.judge(scenarios, hear, baselines=False)
        if evaluation.stop_reason == "interrupted":
            raise KeyboardInterrupt
        incomes = futures.incomes(scenarios)
        income = 0.0 if incomes is None else float(incomes @ scenarios.probabilities)
        profit = income - evaluation.mean
        return 0.0 if abs(profit) <= 1e-9 * evaluation.mean else profit

    level = _first_root(profit_at)
    return None if level is None else futures.take_up_at(level)


def _first_root(profit_at: Callable[[float], float]) -> float | None:
    """By false position between the levels 0, 1 and 2, since profit is nearly linear."""
    low, high = (0.0, profit_at(0.0)), (1.0, profit_at(1.0))
    if high[1] <= 0 and low[1] <= 0:
        low, high = high, (2.0, profit_at(2.0))
    if low[1] > 0 or high[1] <= 0:
        return 0.0 if low[1] > 0 else None
    for _ in range(_REFINEMENTS):
        level = float(np.interp(0, (low[1], high[1]), (low[0], high[0])))
        if low[1] == 0:
            break
        point = level, profit_at(level)
        low, high = (low, point) if point[1] > 0 else (point, high)
    return float(np.interp(0, (low[1], high[1]), (low[0], high[0])))
