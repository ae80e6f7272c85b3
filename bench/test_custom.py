"""What a solve adds to the time spent in a Python heuristic that takes 100 microseconds."""

import time

import numpy as np
import pytest
from pytest_benchmark.fixture import BenchmarkFixture

import evfw
from evfw.arrays import Floats
from evfw.solve import Method

CALL_SECONDS = 100e-6


class SlowHeuristic:
    """Takes the cheapest of three resources for each of a scenario's needs, and times itself."""

    def __init__(self, n_resources: int, n_scenarios: int, n_needs: int) -> None:
        random = np.random.default_rng(0)
        groups = random.integers(n_resources, size=(3 * n_needs, 3))
        self.options = groups[random.integers(len(groups), size=(n_scenarios, n_needs))]
        self.seconds = 0.0

    def __call__(self, scenario: int, costs: Floats) -> list[int]:
        started = time.perf_counter()
        options = self.options[scenario]
        chosen: list[int] = options[range(len(options)), costs[options].argmin(axis=1)].tolist()
        while (spent := time.perf_counter() - started) < CALL_SECONDS:
            pass
        self.seconds += spent
        return chosen


@pytest.mark.parametrize(
    ("method", "sizes"),
    [("auto", (50, 5, 8)), ("auto", (300, 10, 30)), ("paper", (50, 5, 8)), ("paper", (300, 3, 30))],
    ids=str,
)
def test_python_heuristic(
    benchmark: BenchmarkFixture, method: Method, sizes: tuple[int, int, int]
) -> None:
    """The share added is `overhead` in the benchmark's extra info, and is printed with ``-s``."""
    heuristic = SlowHeuristic(*sizes)
    costs = np.random.default_rng(1).uniform(1, 2, sizes[0])
    problem = evfw.CustomProblem(heuristic, costs, None, inflation=3, n_scenarios=sizes[1])
    result = benchmark.pedantic(evfw.solve, (problem,), {"method": method})  # type: ignore[no-untyped-call]
    benchmark.extra_info["overhead"] = overhead = result.seconds / heuristic.seconds - 1
    print(
        f"\n{method} {sizes}: {overhead:.1%} on top of {heuristic.seconds:.2f} s in the heuristic"
    )
    assert result.cost < result.buy_none
