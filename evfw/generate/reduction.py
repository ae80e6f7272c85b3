"""A few scenarios that lead to the same plan as many."""

import hashlib
from dataclasses import replace
from typing import Any

import numpy as np

from evfw._core.heuristic import construct, improve
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.common import limits
from evfw.common.options import check_integer
from evfw.generate.matching import match_means, variance
from evfw.kinds import kind_of
from evfw.kinds.demand import Demand
from evfw.kinds.kind import AnyProblem
from evfw.problems.base import Problem
from evfw.problems.costs import Costs
from evfw.problems.internals import Internals

# Routes change with what is bought. So use is also measured under trial first stages, which buy
# what the scenarios would spend at least these shares of its price on.
_TRIAL_SHARES = (0.8, 0.55, 0.3)
# The total cost decides no purchase, but a reduced problem should report about the same.
_WEIGHT_OF_TOTALS = 0.25
# On the price of what is bought. Above zero, so that a heuristic takes only what it has use for.
_DISCOUNT = 2.0**-20


def reduce(problem: AnyProblem, n: int) -> AnyProblem:
    """Keep `n` of the scenarios, with new probabilities, to stand for all.

    They are chosen and weighted to match what decides a plan: how often each terminal, element
    or customer occurs, and what the scenarios would spend on each resource. That takes four
    local searches in each scenario, and no solve.

    Only means are matched. A rare scenario may be dropped, so minimise risk on the full problem,
    and `evaluate` the plan there.

    Parameters
    ----------
    problem : SteinerProblem, SetCoverProblem or FacilityLocationProblem
    n : int
        A problem with no more scenarios than this is returned as it is.

    Examples
    --------
    >>> import evfw
    >>> futures = [["a", "b"], ["a", "c"], ["a", "b"], ["a", "b"]]
    >>> problem = evfw.SteinerProblem([("a", "b"), ("a", "c")], [4, 1], None, futures, inflation=2)
    >>> few = evfw.generate.reduce(problem, 2)
    >>> few.terminals, few.probabilities.tolist()
    ((('a', 'b'), ('a', 'c')), [0.75, 0.25])
    """
    demand = kind_of(problem).demand()
    n = check_integer("n", n, 1)
    if n >= problem.n_scenarios:
        return problem
    twins, probabilities = _first_twins(demand, Internals(problem).costs), problem.probabilities
    merged = np.bincount(twins, probabilities, len(twins)).astype(np.float64)
    kept = np.unique(twins)
    if len(kept) > n:
        limits.check_memory(24 * n * len(kept), "choosing among the scenarios")
        distinct = keep_scenarios(problem, demand, kept, merged[kept])
        chosen, weights = match_means(_features(distinct), distinct.probabilities, n)
        return keep_scenarios(problem, demand, kept[chosen], weights)
    # Nothing is lost, and copies make up the number.
    copies = np.setdiff1d(np.arange(len(twins)), kept)[: n - len(kept)]
    kept = np.union1d(kept, copies)
    return keep_scenarios(
        problem, demand, kept, (merged[twins] / np.bincount(twins[kept])[twins])[kept]
    )


def _first_twins(demand: Demand, costs: Costs) -> Indices:
    """For each scenario, the first that is the same in all but probability."""
    rows, later = demand.rows, costs.inflation if costs.matrix is None else costs.matrix
    assert later is not None
    columns = [x for x in (rows.items, demand.amounts, demand.penalties) if x is not None]
    first: dict[bytes, int] = {}
    twins = np.empty(len(rows), np.int32)
    for scenario in range(len(rows)):
        start, stop = rows.starts[scenario : scenario + 2]
        parts = [later[scenario].tobytes(), *(column[start:stop].tobytes() for column in columns)]
        twins[scenario] = first.setdefault(hashlib.sha256(b"".join(parts)).digest(), scenario)
    return twins


def keep_scenarios(
    problem: AnyProblem, demand: Demand, kept: Indices, weights: Floats
) -> AnyProblem:
    """The problem with the scenarios `kept`, which are in rising order."""
    rows, costs = demand.rows, Internals(problem).costs
    inside = np.isin(rows.owners, kept)
    fewer = replace(
        demand,
        rows=Ragged.from_lengths(rows.lengths[kept], rows.items[inside]),
        amounts=demand.amounts[inside],
        penalties=None if demand.penalties is None else demand.penalties[inside],
    )
    return kind_of(problem).with_scenarios(fewer, costs.subset(kept, weights))


def _features(problem: Problem) -> Any:
    """A sparse row for each scenario. Each kind of feature is scaled by its whole variance."""
    from scipy import sparse

    demand, probabilities = kind_of(problem).demand(), problem.probabilities
    prices = problem.first_stage_costs / (Internals(problem).unit or 1.0)

    def shares(spending: Any) -> Floats:
        expected: Floats = probabilities @ spending
        return expected / np.where(prices > 0, prices, np.inf)

    trials = [_spending(problem, prices == 0)]
    earned = shares(trials[0][0])
    trials += [_spending(problem, (earned >= share) | (prices == 0)) for share in _TRIAL_SHARES]
    # An error matters little for a resource that is far from paying its way.
    uses = [spending.multiply(np.minimum(shares(spending), 1)) for spending, _ in trials]
    kinds = [
        (_table(demand.rows, demand.amounts, len(demand.labels)), 1.0),
        (sparse.hstack(uses, format="csr"), 1.0),
        (sparse.csr_array(np.column_stack([totals for _, totals in trials])), _WEIGHT_OF_TOTALS),
    ]
    scaled = []
    for table, weight in kinds:
        table.data /= abs(table.data).max(initial=0.0) or 1.0  # or squares could overflow
        scaled.append(table * np.sqrt(weight / (variance(table, probabilities) or np.inf)))
    return sparse.csr_array(sparse.hstack(scaled, format="csr"))


def _spending(problem: Problem, bought: Mask) -> tuple[Any, Floats]:
    """Given a first stage: the later price of all that each scenario uses, and what it pays."""
    internals = Internals(problem)
    unit, now = internals.unit or 1.0, problem.first_stage_costs
    heuristic = internals.make_heuristic(unit)
    rows, values, totals = [], [], np.empty(problem.n_scenarios)
    for scenario, probability in enumerate(problem.probabilities.tolist()):
        later = internals.costs.row(scenario)
        # What is on sale only now falls wholly on the scenario that needs it.
        later = np.where(np.isinf(later), now / max(probability, 1e-12), later) / unit
        costs = np.where(bought, _DISCOUNT * later, later)
        used, service = improve(heuristic, scenario, costs, *construct(heuristic, scenario, costs))
        rows.append(used)
        values.append(later[used])
        totals[scenario] = service + later[used[~bought[used]]].sum()
    uses = Ragged.from_lengths(np.array(list(map(len, rows))), np.concatenate(rows))
    return _table(uses, np.concatenate(values), problem.n_resources), totals


def _table(rows: Ragged, values: Floats, width: int) -> Any:
    from scipy import sparse

    return sparse.csr_array((values, rows.items, rows.starts), (len(rows), width), copy=True)
