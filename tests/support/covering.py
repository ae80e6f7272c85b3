"""Random set cover and facility location problems, and their truth without the package's kernels.

Set cover is facility location in which a set serves its own elements for nothing, and no others.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import evfw

KINDS = ["cover", "facility"]


def random_problem(kind, seed, *, m=8, n=10, n_scenarios=3, awkward=True, scale=1.0):
    """Awkward problems have ties, zero and infinite costs, and scenarios that ask for nothing."""
    rng = np.random.default_rng(seed)
    serves = rng.random((m, n)) < (min(0.35, 6 / m) if kind == "cover" else 0.8)
    now = rng.integers(1, 4 if awkward and seed % 2 else 40, m).astype(float)
    later = now * rng.integers(2, 7, (n_scenarios, m)) / 2
    demands = rng.integers(0, 4, (n_scenarios, n))
    if awkward:
        for costs in (now, later):
            costs[rng.random(costs.shape) < 0.1] = 0
            costs[rng.random(costs.shape) < 0.15] = np.inf
        demands[rng.random(n_scenarios) < 0.15] = 0
    # Something on sale serves each column, in every scenario.
    now[0] = min(now[0], 50)
    serves[rng.choice(np.flatnonzero(np.isfinite(now)), n), np.arange(n)] = True
    shares = rng.dirichlet(np.full(n_scenarios, 3))
    if kind == "cover":
        sets, wanted = ([np.flatnonzero(row) for row in rows] for rows in (serves, demands))
        return evfw.SetCoverProblem(sets, scale * now, scale * later, wanted, shares)
    rates = np.where(serves, rng.integers(0, 9, (m, n)), np.inf)
    return evfw.FacilityLocationProblem(scale * rates, scale * now, scale * later, demands, shares)


def service_table(problem, scenario):
    """What each resource charges for each thing that the scenario asks for."""
    if isinstance(problem, evfw.SetCoverProblem):
        holds = [[x in members for x in problem.demands[scenario]] for members in problem.sets]
        return np.where(holds, 0.0, np.inf)
    demand = problem.demands[scenario]
    return problem.assignment_costs[:, demand > 0] * demand[demand > 0]


def service(table, chosen):
    return table[list(chosen)].min(axis=0, initial=np.inf).sum()


def subsets(m):
    return (np.arange(2**m)[:, None] >> np.arange(m) & 1).astype(bool)


def subset_costs(table, costs):
    """The cost of every row of `subsets`, service included."""
    chosen = subsets(len(costs))
    served = np.where(chosen[:, :, None], table, np.inf).min(axis=1).sum(axis=1)
    return np.where(chosen, costs, 0).sum(axis=1) + served


def highs_optimum(problem, *, integral=True):
    """The extensive form, for problems whose resources all have finite costs."""
    m, shares = problem.n_resources, problem.probabilities
    tables = [service_table(problem, s) for s in range(problem.n_scenarios)]
    owner = np.concatenate([np.full(table.shape[1], s) for s, table in enumerate(tables)])
    rates = np.hstack(tables) * shares[owner]
    resource, wish = np.nonzero(np.isfinite(rates))
    buying = np.r_[problem.first_stage_costs, (shares[:, None] * problem.scenario_costs).ravel()]
    pair, n_columns = np.arange(len(wish)), len(buying) + len(wish)

    def ones(rows, columns):
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), (rows.max() + 1, n_columns))

    bought = ones(pair, resource) + ones(pair, m * (owner[wish] + 1) + resource)
    return milp(
        np.r_[buying, rates[resource, wish]],
        constraints=[
            LinearConstraint(ones(wish, len(buying) + pair), lb=1),
            LinearConstraint(bought - ones(pair, len(buying) + pair), lb=0),
        ],
        integrality=(np.arange(n_columns) < len(buying)) & integral,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    ).fun
