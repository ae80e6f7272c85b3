"""No price is so high or so low that it is taken for infinity or for nothing."""

from math import inf

import pytest
from support import extremes, planning

import evfw

M = 1e9
METHODS = ["auto", "exact"]
CASES = {
    "huge and infinite later prices": (
        evfw.SteinerProblem(
            [(5, 2), (3, 4), (0, 2), (4, 5), (2, 3), (1, 0)],
            [5, 4, 4, 0, 3, 1],
            [[inf, M, M, inf, inf, inf], [inf, 20, 20, inf, inf, inf]],
            [[1, 4], [3, 5]],
        ),
        {"budget": 4},
    ),
    "the same, connected": (
        evfw.SteinerProblem(
            [(2, 0), (2, 1), (3, 2), (1, 0), (3, 0), (3, 1)],
            [8, 4, 2, 9, 3, 9],
            [[M, M, 40, inf, 60, 180], [8, M, M, inf, M, M]],
            [[3, 1, 2], [1, 3]],
            sources=[0],
        ),
        {"budget": 3, "connected": True},
    ),
    "only a huge price keeps the budget": (
        evfw.SteinerProblem(
            [(5, 3), (1, 5), (1, 6), (6, 3), (8, 6)],
            [7, 2, 7, 6, 3],
            [[inf, 2e7, inf, inf, inf]],
            [[5, 8]],
            sources=[1],
        ),
        {"budget": 10},
    ),
    "prices that would overflow the scale of the LP": (
        evfw.SteinerProblem(
            [(3, 1), (3, 0), (2, 0), (2, 1), (1, 0)],
            [5, 3, 7, 1, 7],
            [[M, 15, M, inf, M], [100, inf, inf, M, inf], [5, 3, 7, M, 7]],
            [[3, 0], [0, 3, 2], [1, 2]],
        ),
        {"budget": 3},
    ),
    "a penalty that would drown the others when it is saved": (
        evfw.SteinerProblem(
            [(0, 1), (0, 2), (2, 3), (1, 2), (3, 0), (3, 1)],
            [5e-9, 1e-9, 4e-9, 2e-9, 1e-9, 3e-9],
            [[M, M, 8, 1, M, 9], [M, 1e-9, M, M, 8e-9, M], [3e-9, 7e-9, 3e-9, 8, 3, 7]],
            [[1, 3], [2, 3], [1, 2]],
            sources=[0],
            penalties=[{1: 2e-9, 3: 3}, {2: 6e-9, 3: 3}, {2: 5}],
        ),
        {"budget": 1e-9, "connected": True},
    ),
    # Proofs end at a gap of 1e-9, which cannot tell the greedy cover from the one that fits.
    "a budget that the cheapest cover keeps by a hair": (
        evfw.SetCoverProblem(
            [[0, 3], [2, 4], [0, 2, 3], [1, 4], [1, 4], [5]],
            [4, 3, 6, 3, 3, 1e12],
            [[inf] * 6],
            [range(6)],
        ),
        {"budget": 1e12 + 9},
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CASES)
def test_known_cases(name, method):
    problem, options = CASES[name]
    extremes.check_solve(problem, method, **options)


@pytest.mark.parametrize("price", [M, 1e12, 1e150])
@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_spend_and_a_huge_way_out(method, price):
    for problem in (
        evfw.SteinerProblem([(0, 1)], [2], [[inf]], [[1]], sources=[0], penalties={1: price}),
        evfw.SetCoverProblem([{"a"}, {"a"}], [2, 3], [[inf, price]], [{"a"}]),
        evfw.FacilityLocationProblem([[1], [price]], [2, 3], [[inf, 0]], [[1]]),
    ):
        assert evfw.solve(problem, budget=0, method=method).cost == price


@pytest.mark.parametrize("price", [M, 1e12])
def test_the_way_out_may_be_a_custom_service_cost(price):
    def buy_or_pay(_, costs):
        return [0] if costs[0] < price else evfw.Choice([], service_cost=price)

    assert evfw.solve(evfw.CustomProblem(buy_or_pay, [2], [[inf]]), budget=0).cost == price


def test_a_start_that_pays_a_huge_price_is_never_made_worse():
    sets, later = [["a"], ["a"], ["b"], ["b"]], [[inf, M, inf, 3 * M]]
    problem = evfw.SetCoverProblem(sets, [2, inf, 2, inf], later, [["a", "b"]])
    assert evfw.solve(problem, budget=2, initial=[2], time_limit=0).cost == M + 2


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("kind", planning.KINDS)
def test_random_cases_against_enumeration(kind, seed):
    problem, options = extremes.random_case(kind, seed)
    for method in METHODS:
        extremes.check_solve(problem, method, **options)
