"""Steiner problems outside the benchmark's regime, and their optima from HiGHS."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp
from support.paper import random_edges

import evfw


def wide_problem(seed, *, n_nodes=14, n_edges=28, n_scenarios=4, n_terminals=4, scale=1.0):
    """Later costs from 0.8 to 10 times today's, very unequal chances, and no common root."""
    random = np.random.default_rng(seed)
    edges = random_edges(random, n_nodes, n_edges).tolist()
    now = random.integers(0, 5, n_edges) if seed % 3 == 0 else random.uniform(1, 30, n_edges)
    later = now * random.uniform(0.8, (1.5, 3, 10, 10)[seed % 4], (n_scenarios, n_edges))
    terminals = [random.permutation(n_nodes)[:n_terminals].tolist() for _ in later]
    chances = random.dirichlet(np.full(n_scenarios, 0.4 if seed % 2 else 5))
    return evfw.SteinerProblem(edges, scale * now, scale * later, terminals, chances)


def rings(seed, n_scenarios=6):
    """A ring through the source with one chord, on which half an edge each way beats a whole."""
    random, n = np.random.default_rng(seed), 20
    edges = [(node, (node + 1) % n) for node in range(n)] + [(4, 13)]
    now = random.integers(1, 4 if seed % 2 else 40, n + 1).astype(float)
    later = now * random.choice([2, 3, 4], (n_scenarios, n + 1 if seed % 3 else 1))
    terminals = [[0, *random.choice(np.arange(1, n), 2, replace=False).tolist()] for _ in later]
    return evfw.SteinerProblem(edges, now, later, terminals, sources=[0])


def triangles(seed):
    """Three hubs that each reach two of three sites. A scenario's relaxation takes half of each."""
    random = np.random.default_rng(seed)
    edges = [(0, hub) for hub in (1, 2, 3)]
    edges += [(1 + hub, 4 + (hub + side) % 3) for hub in range(3) for side in range(2)]
    now = np.array([10, 10, 10, *[30] * 6]) + random.integers(0, 1 + seed % 2, 9)
    later = now * random.choice([0.9, 1.0, 1.1 if seed % 3 else 1.0], (3, 1))
    return evfw.SteinerProblem(edges, now, later, [[0, 4, 5, 6], [0, 4, 5, 6], [0, 5]], sources=[0])


def milp_optimum(problem, *, integral=True, bundles=(), budget=None, risk=None):
    """The extensive form with a directed flow to each terminal, also for bundles of scenarios."""
    m, n = problem.n_resources, len(problem.nodes)
    number = {node: index for index, node in enumerate(problem.nodes)}
    tails, heads = np.array([[number[end] for end in edge] for edge in problem.edges]).T
    one_way = sp.coo_array(
        (np.repeat([1.0, -1.0], m), (np.r_[heads, tails], np.tile(np.arange(m), 2))), shape=(n, m)
    )
    incidence = sp.hstack([one_way, -one_way])
    costs, whole, rows, lows, highs, unbounded = [], [], [], [], [], []

    def columns(cost, is_whole):
        costs.append(cost)
        whole.append(np.full(len(cost), is_whole))
        return len(costs) - 1

    def constrain(terms, low, high):
        height = next(iter(terms.values())).shape[0]
        rows.append(terms)
        lows.append(np.broadcast_to(low, height))
        highs.append(np.broadcast_to(high, height))

    edge, arc = sp.identity(m), sp.identity(2 * m)
    now = columns(problem.first_stage_costs, integral)
    later = [
        columns(chance * costs, integral)
        for chance, costs in zip(problem.probabilities, problem.scenario_costs, strict=True)
    ]
    if budget is not None:
        constrain({now: sp.coo_array(problem.first_stage_costs[np.newaxis])}, -np.inf, budget)
    if risk is not None:  # after Rockafellar and Uryasev
        threshold, one = columns([risk.weight], False), sp.identity(1)
        for block, chance, row in zip(
            later, problem.probabilities, problem.scenario_costs, strict=True
        ):
            costs[block] = (1 - risk.weight) * costs[block]
            excess = columns([risk.weight * chance / (1 - risk.level)], False)
            constrain(
                {block: sp.coo_array(row[np.newaxis]), threshold: -one, excess: -one}, -np.inf, 0
            )
            unbounded += [threshold, excess]
    for members in [*([scenario] for scenario in range(len(later))), *bundles]:
        terminals = dict.fromkeys(node for s in members for node in problem.terminals[s])
        arcs, bought = columns(np.zeros(2 * m), False), {later[s]: -edge for s in members}
        constrain({arcs: sp.hstack([edge, edge]), now: -edge, **bought}, -np.inf, 0)
        root, *sinks = (number[terminal] for terminal in terminals)
        for sink in sinks:
            flow, demand = columns(np.zeros(2 * m), False), np.zeros(n)
            demand[[root, sink]] = -1, 1
            constrain({flow: incidence}, demand, demand)
            constrain({flow: arc, arcs: -arc}, -np.inf, 0)
    matrix = sp.bmat([[terms.get(block) for block in range(len(costs))] for terms in rows], "csr")
    most = [np.full(len(cost), np.inf if k in unbounded else 1) for k, cost in enumerate(costs)]
    solved = milp(
        np.concatenate(costs),
        constraints=LinearConstraint(matrix, np.concatenate(lows), np.concatenate(highs)),
        integrality=np.concatenate(whole),
        bounds=Bounds(0, np.concatenate(most)),
        options={"mip_rel_gap": 1e-9},
    )
    assert solved.success
    return solved.fun
