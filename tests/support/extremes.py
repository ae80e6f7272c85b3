"""Tiny problems that mix prices from 1e-9 to 1e12 and infinity, and what a solve owes them."""

import itertools
import warnings

import numpy as np
import pytest
from support import planning

import evfw

# Far more steps than any of these problems needs, so a run that gets there would not end.
_MOST_STEPS = 5000


def random_case(kind, seed):
    """A problem that is feasible without options, and options that it may not be able to keep."""
    rng = np.random.default_rng([seed, planning.KINDS.index(kind)])
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # that no scenario needs anything
                problem = _random_problem(kind, rng)
        except evfw.InputError:
            continue
        return problem, _random_options(problem, rng)


def check_solve(problem, method, **options):
    """Assert all that is promised, against enumeration. Returns the result, unless refused."""
    # Rounding may let a plan pass that is a hair over budget, but must never keep one out.
    lowest = highest = planning.optimum(problem, **options)
    if "budget" in options:
        budget = options["budget"] * (1 + 1e-15) / (1 + planning.BUDGET_TOLERANCE)
        highest = planning.optimum(problem, **{**options, "budget": budget})
    steps = itertools.count()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            result = evfw.solve(
                problem,
                method=method,
                threads=1,
                callback=lambda _: next(steps) > _MOST_STEPS,
                **options,
            )
    except evfw.InputError as error:
        if highest < np.inf:
            pytest.fail(f"refused, though feasible: {error}")
        return None
    assert result.stop_reason != "callback", "the run does not end"
    planning.check_result(problem, result, **options)
    assert result.objective >= lowest * (1 - 1e-11), "cheaper than the optimum"
    assert result.lower_bound <= highest * (1 + 1e-9), "the bound is false"
    if method == "exact":
        assert result.stop_reason == "optimal", "no proof"
        assert result.objective <= highest * (1 + 2e-9), "not the optimum"
    return result


def _random_problem(kind, rng):
    m, n, n_scenarios = rng.integers(3, 8), rng.integers(3, 6), rng.integers(1, 4)
    # A few magnitudes, so that prices of each compete, or else all of them.
    powers = [[0, 0, 7, 9, 12], [-9, 0, 12], rng.integers(-9, 13, 3), range(-9, 13)][
        rng.integers(4)
    ]

    def prices(shape, unsold, powers=powers):
        drawn = np.minimum(rng.integers(1, 10, shape) * 10.0 ** rng.choice(powers, shape), 1e12)
        drawn = np.where(rng.random(shape) < 0.05, 0.0, drawn)
        return np.where(rng.random(shape) < unsold, np.inf, drawn)

    now = prices(m, 0.05, powers if rng.random() < 0.5 else powers[:1])
    later, more = prices((n_scenarios, m), rng.choice([0, 0.3, 0.6])), {}
    if rng.random() < 0.1:
        later, more = None, {"inflation": 10.0 ** rng.integers(0, 10, n_scenarios)}
    shares = rng.dirichlet(np.ones(n_scenarios)) if rng.random() < 0.5 else None
    wanted = [rng.permutation(n)[: rng.integers(1, n + 1)].tolist() for _ in range(n_scenarios)]
    if rng.random() < 0.4:
        more["penalties"] = [{x: float(prices((), 0.3)) for x in row if x} for row in wanted]

    if kind == "steiner":
        edges = [(int(rng.integers(node)), node) for node in range(1, n)]
        edges = (edges + [rng.permutation(n)[:2].tolist() for _ in range(m)])[:m]
        sources = [0] if "penalties" in more or rng.random() < 0.7 else None
        return evfw.SteinerProblem(edges, now, later, wanted, shares, sources=sources, **more)
    if kind == "cover":
        sets = [rng.permutation(n)[: rng.integers(1, n)].tolist() for _ in range(m)]
        return evfw.SetCoverProblem(sets, now, later, wanted, shares, **more)
    demands = np.zeros((n_scenarios, n))
    for row, customers in zip(demands, wanted, strict=True):
        row[customers] = rng.integers(1, 4, len(customers))
    return evfw.FacilityLocationProblem(prices((m, n), 0.3), now, later, demands, shares, **more)


def _random_options(problem, rng):
    options, order = {}, rng.permutation(problem.n_resources).tolist()
    if getattr(problem, "sources", None) and rng.random() < 0.5:
        options["connected"] = True
    if rng.random() < 0.35:
        options["risk"] = evfw.CVaR(rng.choice([0.5, 0.7, 0.95]), rng.choice([0.4, 0.9, 1]))
    for name in ("require", "forbid"):
        if rng.random() < 0.2:
            options[name] = [order.pop()]
    values = planning.objectives(problem, **options)
    if rng.random() < 0.7 and values.min() < np.inf:
        spent = planning.first_stage_costs(problem)
        possible = np.unique(spent[np.isfinite(values)])
        binding = rng.choice(possible[possible <= spent[values.argmin()]])
        budgets = [possible[0], binding, binding * rng.uniform(0.5, 1.5), possible[0] * (1 - 1e-10)]
        options["budget"] = float(rng.choice(budgets, p=[0.3, 0.3, 0.3, 0.1]))
    return options
