"""Generated instances for the benchmarks, with the sizes of well-known public ones."""

from functools import cache

import pytest

import evfw
from evfw import generate

# Nodes, edges, and the terminals expected in a scenario.
SIZES = {
    "small": (45, 191, 7),
    "medium": (157, 266, 9),
    "large": (307, 526, 22),
    "city": (3000, 5000, 200),
}


@cache
def instance(size: str, n_scenarios: int) -> evfw.SteinerProblem:
    n_nodes, n_edges, n_terminals = SIZES[size]
    network = generate.geometric(n_nodes, n_edges)
    return generate.scenarios(
        network,
        n_scenarios,
        terminal_probability=n_terminals / n_nodes,
        root=0,
        inflation=(1.1, 1.3),
        per_resource=True,
    )


@pytest.fixture(params=SIZES)
def problem(request: pytest.FixtureRequest) -> evfw.SteinerProblem:
    """Five scenarios on each network. Only the city is decoded on the heap."""
    return instance(request.param, 5)


@pytest.fixture(params=[("small", 5), ("small", 100), ("medium", 20)], ids="{0[0]}-{0[1]}s".format)
def quick_problem(request: pytest.FixtureRequest) -> evfw.SteinerProblem:
    """Problems that take well under a second to solve."""
    return instance(*request.param)


@pytest.fixture
def few_scenarios() -> evfw.SteinerProblem:
    return instance("medium", 5)


@pytest.fixture
def many_scenarios() -> evfw.SteinerProblem:
    return instance("large", 1000)
