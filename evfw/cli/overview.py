"""One line that says how a problem was understood, so that a misreading shows at once."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from evfw.kinds import kind_of
from evfw.problems.base import Problem
from evfw.problems.checks import SLICE, plural

_MOST_NAMED_SOURCES = 3


def overview(problem: Problem) -> str:
    kind = kind_of(problem)
    demand, site = kind.demand(), kind.site_noun
    resources = _count(problem.n_resources, kind.resource_noun)
    if (network := kind.as_network) is None:
        sizes = [resources, _count(len(demand.labels), site)]
    else:
        sizes = [_count(len(network.nodes), "node"), resources]
        if sources := network.sources:
            is_few = len(sources) <= _MOST_NAMED_SOURCES
            names = f" ({', '.join(map(str, sources))})" if is_few else ""
            sizes.append(_count(len(sources), "source") + names)

    lengths = demand.rows.lengths
    wanted = f"{_span(lengths, ',')} {site}{'' if (lengths == 1).all() else 's'} per scenario"
    if demand.penalties is not None:
        optional = np.unique(demand.rows.items[np.isfinite(demand.penalties)])
        wanted += f" ({len(optional):,} with a penalty)"
    scenarios = _count(problem.n_scenarios, "scenario")
    if np.ptp(problem.probabilities) > 1e-12:
        scenarios += " of unequal probability"
    return f"Read {', '.join(sizes)}, {scenarios}, {wanted}; {_prices(problem)}"


def _prices(problem: Problem) -> str:
    factors = problem.inflation if problem.inflation is not None else list(_extremes(problem))
    if not len(factors):
        return "no later cost to compare with a present price"
    return f"later costs are {_span(factors, '.3g')} times the present prices"


def _extremes(problem: Problem) -> Iterable[float]:
    """The least and the greatest finite ratio of prices in each slice of the cost matrix."""
    now, later = problem.first_stage_costs, problem.scenario_costs
    assert later is not None
    priced = (now > 0) & (now < np.inf)
    batch = max(1, SLICE // len(now))
    for start in range(0, len(later), batch):
        with np.errstate(over="ignore"):
            ratios = later[start : start + batch, priced] / now[priced]
        if len(finite := ratios[ratios < np.inf]):
            yield from (finite.min(), finite.max())


def _span(values: ArrayLike, style: str) -> str:
    least, most = format(np.min(values), style), format(np.max(values), style)
    return least if least == most else f"{least} to {most}"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"
