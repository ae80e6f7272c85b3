"""A hash of each solve's steps and plan, on generated problems: ``python bench/traces.py``.

The hashes repeat exactly, so a change that should only move code prints the same lines.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

import evfw
from evfw import generate
from evfw.generate.towns import town_problem

Case = tuple[str, evfw.Problem, dict[str, Any]]


def network(n_nodes: int, n_scenarios: int, **options: Any) -> evfw.SteinerProblem:
    graph = generate.geometric(n_nodes, 2 * n_nodes, seed=n_scenarios)
    return generate.scenarios(graph, n_scenarios, **{"terminal_probability": 0.15, **options})


def with_source(problem: evfw.SteinerProblem, **options: Any) -> evfw.SteinerProblem:
    costs = problem.first_stage_costs, None
    return evfw.SteinerProblem(
        problem.edges,
        *costs,
        problem.terminals,
        inflation=problem.inflation,
        sources=[0],
        **options,
    )


def set_cover() -> evfw.SetCoverProblem:
    random = np.random.default_rng(0)
    sets = [[index % 30, *random.choice(30, 3).tolist()] for index in range(60)]
    demands = [random.choice(30, 12).tolist() for _ in range(8)]
    return evfw.SetCoverProblem(sets, random.uniform(1, 9, 60), None, demands, inflation=2)


def facility_location() -> evfw.FacilityLocationProblem:
    random = np.random.default_rng(0)
    distances, demands = random.uniform(1, 9, (12, 25)), random.integers(0, 3, (8, 25))
    costs = random.uniform(5, 25, 12)
    return evfw.FacilityLocationProblem(distances, costs, None, demands, inflation=2)


def custom() -> evfw.CustomProblem:
    def cheapest_of_three(scenario: int, costs: Any) -> list[int]:
        return [scenario + int(np.argmin(costs[scenario : scenario + 3]))]

    return evfw.CustomProblem(cheapest_of_three, [3, 5, 4, 6, 2, 7], None, [0.25] * 4, inflation=3)


def cases() -> Iterator[Case]:
    mild = network(40, 8, root=0, inflation=(1.1, 1.3), per_resource=True)
    dear, town = with_source(network(30, 8, inflation=4)), town_problem(400, 80, 10)
    penalties = dict.fromkeys(range(1, 50, 2), 2 * dear.first_stage_costs.mean())
    ruled = {
        "mild": mild,
        "dear": dear,
        "penalties": with_source(network(50, 6, inflation=2), penalties=penalties),
        "set cover": set_cover(),
        "facilities": facility_location(),
    }
    for name, problem in ruled.items():
        free = evfw.solve(problem).plan.first_stage
        budget = {"budget": 0.7 * problem.first_stage_costs[free].sum()}
        yield name, problem, {}
        yield f"{name}, budget", problem, budget
        yield f"{name}, risk", problem, {"risk": evfw.CVaR(0.8, 0.5)}
        yield f"{name}, exact", problem, {"method": "exact"}
        yield f"{name}, paper", problem, {"method": "paper"}
    yield "mild, exact, risk", mild, {"method": "exact", "risk": evfw.CVaR(0.8, 0.5)}
    yield "dear, connected", dear, {"connected": True}
    yield "dear, connected, exact", dear, {"connected": True, "method": "exact"}
    yield "dear, a gap", dear, {"gap": 0.01}
    yield "dear, some fixed", dear, {"require": [0], "forbid": [1, 2], "initial": [3]}
    yield "no common terminal", network(40, 8, inflation=3), {}
    yield "one scenario", network(60, 1, inflation=2), {}
    yield "many scenarios", network(30, 250, root=0, inflation=1.2), {}
    yield "many terminals", network(300, 4, root=0, terminal_probability=0.5, inflation=1.3), {}
    yield "near tree", generate.scenarios(generate.geometric(80, 86), 10, root=0, inflation=2), {}
    yield "town", town, {}
    yield "town, connected", town, {"connected": True}
    yield "town, budget", town, {"connected": True, "budget": 0.1 * town.first_stage_costs.sum()}
    yield "larger town", town_problem(1200, 400, 8), {}
    yield "custom", custom(), {}


def trace(result: evfw.Result) -> str:
    steps = [(step.name, step.cost, step.lower_bound) for step in result.history]
    plan = result.plan.first_stage, result.plan.recourse
    return hashlib.sha256(repr((steps, plan)).encode()).hexdigest()[:16]


def main() -> None:
    for name, problem, options in cases():
        result = evfw.solve(problem, **options)
        steps = ", ".join(dict.fromkeys(step.name for step in result.history))
        print(f"{trace(result)} {name}: {steps}", flush=True)


if __name__ == "__main__":
    main()
