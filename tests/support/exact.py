"""Small problems with their enumerated optima."""

import itertools

import numpy as np
from support import covering
from support.paper import connects

import evfw

KINDS = ["steiner", *covering.KINDS]


def random_problem(kind, seed, scale=1.0):
    if kind != "steiner":
        return covering.random_problem(kind, seed, awkward=seed % 3 > 0, scale=scale)
    # A ring that is always on sale now, with chords, loops and parallel edges that may not be.
    rng = np.random.default_rng(seed)
    edges = [(i, (i + 1) % 6) for i in range(6)] + rng.integers(0, 8, (3, 2)).tolist()
    now = rng.integers(1, 4 if seed % 2 else 40, len(edges)).astype(float)
    later = now * rng.integers(1, 7, (4, len(edges))) / 2
    if seed % 3:
        for costs in (now[6:], later):
            costs[rng.random(costs.shape) < 0.1] = 0
            costs[rng.random(costs.shape) < 0.15] = np.inf
    terminals = [rng.permutation(6)[: rng.integers(0, 6)].tolist() for _ in later]
    shares = rng.dirichlet(np.full(len(later), 3))
    return evfw.SteinerProblem(edges, scale * now, scale * later, terminals, shares)


def service(problem, scenario, chosen):
    if not isinstance(problem, evfw.SteinerProblem):
        return covering.service(covering.service_table(problem, scenario), chosen)
    terminals = problem.terminals[scenario]
    return 0.0 if len(terminals) < 2 or connects(problem.edges, chosen, terminals) else np.inf


def optimum(problem, require=(), forbid=()):
    chosen = covering.subsets(problem.n_resources)
    masks = np.arange(len(chosen))
    totals = np.where(chosen, problem.first_stage_costs, 0).sum(axis=1)
    for scenario, share in enumerate(problem.probabilities):
        served = np.array([service(problem, scenario, np.flatnonzero(row)) for row in chosen])
        paid = np.where(chosen, problem.scenario_costs[scenario], 0).sum(axis=1)
        totals += share * (paid + served[masks[:, None] | masks]).min(axis=1)
    allowed = chosen[:, list(require)].all(axis=1) & ~chosen[:, list(forbid)].any(axis=1)
    return totals[allowed].min()


def plan_cost(problem, plan):
    total = problem.first_stage_costs[plan.first_stage].sum()
    for scenario, later in enumerate(plan.recourse):
        paid = problem.scenario_costs[scenario, later].sum()
        paid += service(problem, scenario, [*plan.first_stage, *later])
        total += problem.probabilities[scenario] * paid
    return total


def odd_cycles(n_scenarios):
    """Set cover whose relaxation takes half of everything, in each scenario on its own."""
    sets = list(itertools.combinations(range(5), 2))
    demands = list(itertools.combinations(range(5), 3))[:n_scenarios]
    later = 1 + np.random.default_rng(0).random((n_scenarios, len(sets))) / 8
    return evfw.SetCoverProblem(sets, np.full(len(sets), 0.8), later, demands)
