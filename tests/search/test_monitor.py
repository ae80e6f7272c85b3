"""What is recorded is what the method said, and a bound above a cost is never passed off."""

import pytest
from support.steiner import wide_problem

import evfw
from evfw._core.watch import Watch
from evfw.errors import BoundWarning
from evfw.search.auto.dual.admm import Admm
from evfw.search.monitor import Monitor


def report(monitor, cost, bound):
    monitor.report("step", cost, bound, lambda: None)
    return monitor.history[-1]


def test_a_cost_that_rises_shows_in_the_history_but_rounding_does_not():
    monitor = Monitor(Watch())
    costs = [report(monitor, cost, None).cost for cost in (10, 10 + 1e-12, 11)]
    assert costs == [10, 10, 11]


def test_a_bound_above_the_cost_by_rounding_is_a_proof():
    monitor = Monitor(Watch())
    assert report(monitor, 10, 10 + 5e-9).lower_bound == 10
    assert monitor.stop_reason == "optimal"


def test_after_one_false_bound_none_is_believed():
    monitor = Monitor(Watch())
    with pytest.warns(BoundWarning, match="above a plan's cost"):
        assert report(monitor, 10, 10.001).lower_bound is None
    assert report(monitor, 9, 9).lower_bound is None
    assert monitor.stop_reason is None


def test_inflated_bounds_cost_the_result_its_bound_and_not_its_plan(monkeypatch):
    problem = wide_problem(4)
    honest = evfw.solve(problem)
    total = Admm._total
    monkeypatch.setattr(Admm, "_total", lambda *parts: 1.2 * total(*parts))
    with pytest.warns(BoundWarning):
        result = evfw.solve(problem)
    assert (result.lower_bound, result.stop_reason) == (None, "converged")
    assert all(step.lower_bound is None for step in result.history)
    assert result.cost == pytest.approx(honest.cost)
