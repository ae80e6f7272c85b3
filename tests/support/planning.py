"""Small problems under a planner's options, and their truth by plain enumeration.

Nothing here uses more of the package than the public attributes of its problems. Options are
keyword arguments of `evfw.solve`: connected, budget, risk, require and forbid.
"""

import functools
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from support import covering

import evfw

KINDS = ["steiner", *covering.KINDS]
CASES = Path(__file__).parents[1] / "cases"
BUDGET_TOLERANCE = 1e-12


def planning_cases():
    """(name, problem, options, optimal objective), the last by an independent MILP."""
    cases = []
    for index, case in enumerate(json.loads((CASES / "planning.json").read_text("utf-8"))):
        options = dict(case["options"])
        if "risk" in options:
            options["risk"] = evfw.CVaR(*options["risk"])
        problem = evfw.SteinerProblem(**case["problem"])
        cases.append((f"{index} {case['name']}", problem, options, case["optimum"]))
    return cases


def option_sets(kind):
    """Every combination of the options that tie a first stage together, by name."""
    names = ["budget", "risk", "connected"][: 3 if kind == "steiner" else 2]
    return [c for size in range(len(names) + 1) for c in itertools.combinations(names, size)]


def random_problem(kind, seed, *, penalties=None, scale=1.0, near_ties=False):
    """Ten resources and four scenarios. A Steiner problem has one to three sources.

    With the seed vary ties, zero and infinite costs and, unless `penalties` says, whether some
    demands are optional. With `near_ties` many plans differ by a few parts in 10^8.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    m, n, n_scenarios = 10, 7, 4

    def prices(low, high, shape):
        if near_ties:
            return scale * (1e8 * rng.integers(low, low + 2, shape) + rng.integers(0, 10, shape))
        return float(scale) * rng.integers(low, high, shape)

    dearest = 4 if seed % 2 else 30
    now = prices(1, dearest, m)
    later = now * rng.integers(1, 8, (n_scenarios, m)) / 2
    if near_ties:
        later = prices(2, None, later.shape)
    if seed % 3:
        # The first resources serve everything, and stay on sale now.
        for costs, first_unsold in ((now, n - 1), (later, 0)):
            costs[rng.random(costs.shape) < 0.12] = 0
            costs[..., first_unsold:][rng.random(costs[..., first_unsold:].shape) < 0.1] = np.inf
    shares = rng.dirichlet(np.full(n_scenarios, 3)) if seed % 4 else None
    wanted = [rng.permutation(n)[: rng.integers(not seed % 3, 6)].tolist() for _ in later]
    optional = None
    if seed % 5 < 2 if penalties is None else penalties:
        optional = [
            {x: float(prices(0, 3 * dearest, ())) for x in row if rng.random() < 0.6}
            for row in wanted
        ]

    if kind == "steiner":
        edges = [(int(rng.integers(max(0, node - 2), node)), node) for node in range(1, n)]
        edges += [edges[rng.integers(n - 1)], *rng.integers(0, n, (m - n, 2)).tolist()]
        sources = rng.permutation(n)[: rng.choice([1, 1, 2, 3])].tolist()
        if optional is not None:
            optional = [{x: row[x] for x in row if x not in sources} for row in optional]
        return evfw.SteinerProblem(
            edges, now, later, wanted, shares, sources=sources, penalties=optional
        )
    serves = rng.random((m, n)) < (0.3 if kind == "cover" else 0.8)
    serves[rng.integers(0, n - 1, n), np.arange(n)] = True
    if kind == "cover":
        sets = [np.flatnonzero(row).tolist() for row in serves]
        return evfw.SetCoverProblem(sets, now, later, wanted, shares, penalties=optional)
    demands = np.zeros((n_scenarios, n))
    for row, customers in zip(demands, wanted, strict=True):
        row[customers] = rng.integers(1, 2 if near_ties else 4, len(customers))
    rates = np.where(serves, prices(0, dearest // 2 + 1, (m, n)), np.inf)
    return evfw.FacilityLocationProblem(rates, now, later, demands, shares, penalties=optional)


def random_options(problem, seed, names):
    """Feasible values for the named options. A budget binds if it can, and is often met exactly."""
    rng = np.random.default_rng(seed)
    options = {"connected": True} if "connected" in names else {}
    if "risk" in names:
        options["risk"] = evfw.CVaR(rng.choice([0, 0.5, 0.7, 0.95]), rng.choice([0.4, 0.9, 1, 1]))
    for name in ("require", "forbid"):
        if name in names:
            picked = rng.permutation(problem.n_resources)[:2].tolist()
            while optimum(problem, **options, **{name: picked}) == np.inf:
                picked.pop()
            options[name] = picked
    if "budget" in names:
        values, spent = objectives(problem, **options), _tables(problem)[0]
        possible = np.unique(spent[np.isfinite(values)])
        lower = possible[possible < spent[values.argmin()]]
        budget = rng.choice(lower) if len(lower) else possible[0]
        # Just too little for a first stage is as hard as just enough.
        is_short = budget > possible[0] and rng.random() < 0.4
        options["budget"] = float(budget * (1 - 1e-10 * is_short))
    return options


def service(problem, scenario, chosen):
    """What a scenario pays beyond these resources: infinite if they cannot serve it."""
    penalties = problem.penalties[scenario] if problem.penalties else {}
    if isinstance(problem, evfw.SteinerProblem):
        terminals = problem.terminals[scenario]
        reached = _reached(problem, chosen, problem.sources or terminals[:1])
        return sum(penalties.get(x, np.inf) for x in terminals if x not in reached)
    if isinstance(problem, evfw.SetCoverProblem):
        covered = {x for resource in chosen for x in problem.sets[resource]}
        return sum(penalties.get(x, np.inf) for x in problem.demands[scenario] if x not in covered)
    rates = problem.assignment_costs[list(chosen)].min(axis=0, initial=np.inf).tolist()
    return sum(
        min(rates[x] * demand, penalties.get(x, np.inf))
        for x, demand in enumerate(problem.demands[scenario].tolist())
        if demand > 0
    )


def is_connected(problem, first_stage):
    reached = _reached(problem, first_stage, problem.sources)
    return all(problem.edges[edge][0] in reached for edge in first_stage)


def measure(costs, probabilities, risk):
    """The objective of total costs by scenario, which is their last axis."""
    mean = costs @ probabilities
    if risk is None:
        return mean
    # Rockafellar and Uryasev's minimum over thresholds is reached at one of the costs.
    excess = np.maximum(costs[..., None, :] - costs[..., :, None], 0) @ probabilities
    return (1 - risk.weight) * mean + risk.weight * (costs + excess / (1 - risk.level)).min(axis=-1)


def objectives(
    problem, *, connected=False, budget=None, risk=None, require=(), forbid=(), incomes=None
):
    """For each first stage, as the bits of its index, the best objective: infinite if none."""
    chosen = covering.subsets(problem.n_resources)
    spent, later = _tables(problem)
    allowed = chosen[:, list(require)].all(axis=1) & ~chosen[:, list(forbid)].any(axis=1)
    allowed &= np.isfinite(spent) & np.isfinite(later).all(axis=1)
    if budget is not None:
        allowed &= spent <= budget * (1 + BUDGET_TOLERANCE)
    if connected:
        allowed &= _connected_subsets(problem)
    values = np.full(len(chosen), np.inf)
    costs = spent[allowed, None] + later[allowed]
    if incomes is not None:
        costs += incomes @ problem.probabilities - incomes
    values[allowed] = measure(costs, problem.probabilities, risk)
    return values


def optimum(problem, **options):
    return objectives(problem, **options).min()


def first_stage_costs(problem):
    """What each first stage costs, in the order of `objectives`."""
    return _tables(problem)[0]


def best_recourse_costs(problem, first_stage):
    """The least that each scenario can pay after this first stage."""
    return _tables(problem)[1][sum(1 << int(resource) for resource in set(first_stage))]


def check_plan(problem, plan, *, connected=False, budget=None, risk=None, require=(), forbid=()):
    """Assert that a plan of any size is feasible. Returns its expected cost and its objective."""
    bought = set(plan.first_stage)
    assert plan.first_stage == sorted(bought)
    assert set(require) <= bought
    assert not set(forbid) & bought
    spent = math.fsum(problem.first_stage_costs[plan.first_stage])
    assert budget is None or spent <= budget * (1 + BUDGET_TOLERANCE)
    assert not connected or is_connected(problem, plan.first_stage)
    totals = np.full(problem.n_scenarios, spent)
    assert len(plan.recourse) == problem.n_scenarios
    for scenario, added in enumerate(plan.recourse):
        assert added == sorted(set(added) - bought)
        totals[scenario] += _later_costs(problem, scenario)[added].sum()
        totals[scenario] += service(problem, scenario, [*bought, *added])
    assert np.isfinite(totals).all()
    return totals @ problem.probabilities, measure(totals, problem.probabilities, risk)


def check_result(problem, result, **options):
    """Assert that a result's plan is feasible, and has the cost and objective that it states."""
    stated = pytest.approx((result.cost, result.objective), rel=1e-11, abs=0)
    assert check_plan(problem, result.plan, **options) == stated


def _reached(problem, chosen, starts):
    neighbours = {}
    for edge in chosen:
        one, other = problem.edges[edge]
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    reached, stack = set(), list(starts)
    while stack:
        if (node := stack.pop()) not in reached:
            reached.add(node)
            stack += neighbours.get(node, [])
    return reached


def _later_costs(problem, scenario):
    if problem.scenario_costs is None:
        return problem.inflation[scenario] * problem.first_stage_costs
    return problem.scenario_costs[scenario].astype(float)


@functools.lru_cache(maxsize=64)
def _connected_subsets(problem):
    chosen = covering.subsets(problem.n_resources)
    return np.array([is_connected(problem, np.flatnonzero(row).tolist()) for row in chosen])


@functools.lru_cache(maxsize=64)
def _tables(problem):
    """For each first stage: its cost, and the least that each scenario then pays."""
    chosen = covering.subsets(problem.n_resources)
    lists = [np.flatnonzero(row).tolist() for row in chosen]
    columns = []
    for scenario in range(problem.n_scenarios):
        least = np.array([service(problem, scenario, row) for row in lists], float)
        for resource, price in enumerate(_later_costs(problem, scenario)):
            without = np.flatnonzero(~chosen[:, resource])
            least[without] = np.minimum(least[without], price + least[without + (1 << resource)])
        columns.append(least)
    return np.where(chosen, problem.first_stage_costs, 0).sum(axis=1), np.column_stack(columns)
