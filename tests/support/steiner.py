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


def milp_optimum(problem, *, integral=True):
    """The extensive form with a directed flow to each terminal."""
    m, n = problem.n_resources, len(problem.nodes)
    number = {node: index for index, node in enumerate(problem.nodes)}
    tails, heads = np.array([[number[end] for end in edge] for edge in problem.edges]).T
    one_way = sp.coo_array(
        (np.repeat([1.0, -1.0], m), (np.r_[heads, tails], np.tile(np.arange(m), 2))), shape=(n, m)
    )
    incidence = sp.hstack([one_way, -one_way])
    costs, whole, rows, lows, highs = [], [], [], [], []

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
    for chance, later_costs, terminals in zip(
        problem.probabilities, problem.scenario_costs, problem.terminals, strict=True
    ):
        later = columns(chance * later_costs, integral)
        arcs = columns(np.zeros(2 * m), False)
        constrain({arcs: sp.hstack([edge, edge]), now: -edge, later: -edge}, -np.inf, 0)
        root, *sinks = (number[terminal] for terminal in terminals)
        for sink in sinks:
            flow, demand = columns(np.zeros(2 * m), False), np.zeros(n)
            demand[[root, sink]] = -1, 1
            constrain({flow: incidence}, demand, demand)
            constrain({flow: arc, arcs: -arc}, -np.inf, 0)
    matrix = sp.bmat([[terms.get(block) for block in range(len(costs))] for terms in rows], "csr")
    solved = milp(
        np.concatenate(costs),
        constraints=LinearConstraint(matrix, np.concatenate(lows), np.concatenate(highs)),
        integrality=np.concatenate(whole),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-9},
    )
    assert solved.success
    return solved.fun
