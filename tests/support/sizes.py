"""Small towns whose pipes have sizes, and their truth by plain enumeration."""

import functools
import itertools
import math

import networkx
import numpy as np
from support.layers import layer, network
from support.planning import measure

SIZES = {"size": ["S", "M", "L"], "capacity": [10, 25, 70], "cost": [20, 45, 80]}


def little_town(seed, *, has_ring=True, **options):
    """Three sites at the corners of one block, which is fed at the fourth."""
    rng = np.random.default_rng(seed)
    x, y = rng.integers(40, 200, 2).tolist()
    corners = [(0, 0), (x, 0), (x, y), (0, y), (0, 0)]
    sides = [list(side) for side in itertools.pairwise(corners)][: 3 + has_ring]
    streets = layer(sides, price=rng.integers(5, 100, len(sides)))
    sites = layer(
        [(x + 5, -5), (x + 5, y + 5), (-5, y + 5)],
        kw=rng.choice([4, 9, 14, 22], 3),
        chance=rng.choice([0.2, 0.5, 0.8, 1], 3),
        pays=rng.integers(2000, 30_000, 3),
    )
    return network(streets, sites, street_cost="price", **options)


def later_costs(study, laid, simultaneity=1.0):
    """The least that each planning scenario pays after `laid`, a size or None for each segment.

    It may take any spanning tree, and turn down any sites that have a penalty.
    """
    problem, prices = study.problem, _prices(study.network)
    return np.array(
        [
            min(_paid(prices, laid, loads, factor, simultaneity) + lost for loads, lost in ways)
            for ways, factor in zip(_ways(study), problem.inflation, strict=True)
        ]
    )


def price_now(town, laid):
    pairs = zip(*_prices(town), laid, strict=True)
    return sum(cost + length * SIZES["cost"][k] for cost, length, k in pairs if k is not None)


def sized_optimum(study, *, budget=math.inf, risk=None, incomes=0.0, simultaneity=1.0):
    """Over all connected first stages. A drop is laid at its site's size, or not at all."""
    segments, problem, best = study.network.segments, study.problem, math.inf
    offsets = problem.probabilities @ (incomes + np.zeros(problem.n_scenarios)) - incomes
    options = [
        [None, *range(3)] if kind == "street" else [None, _size_for(load)]
        for kind, load in zip(segments["kind"], segments["kw"], strict=True)
    ]
    for laid in itertools.product(*options):
        is_connected = _is_connected(study.network, tuple(k is not None for k in laid))
        if is_connected and (now := price_now(study.network, laid)) <= budget:
            costs = now + later_costs(study, laid, simultaneity) + offsets
            best = min(best, measure(costs, problem.probabilities, risk))
    return best


@functools.cache
def _prices(town):
    return town.segments["cost"].tolist(), town.segments["length"].tolist()


@functools.cache
def _is_connected(town, is_laid):
    return networkx.is_connected(_graph(town.segments[list(is_laid)]))


def _graph(segments):
    graph = networkx.Graph()
    graph.add_node("plant 1")
    for resource, one, other in zip(
        *(segments[c] for c in ("resource", "from", "to")), strict=True
    ):
        graph.add_edge(one, other, resource=resource)
    return graph


def _size_for(load):
    return next(k for k, capacity in enumerate(SIZES["capacity"]) if load <= capacity)


@functools.cache
def _ways(study):
    """For each scenario and each way to serve it: the loads on each segment, and the penalties."""
    problem, sites = study.problem, study.network.sites
    kw = dict(zip(sites["node"], sites["kw"].tolist(), strict=True))
    trees = list(networkx.SpanningTreeIterator(_graph(study.network.segments)))
    all_ways = []
    for scenario, terminals in enumerate(problem.terminals):
        wanted, ways = [site for site in terminals if site in kw], []
        penalties = problem.penalties[scenario] if problem.penalties else {}
        for size in range(len(wanted) + 1):
            for served, tree in itertools.product(itertools.combinations(wanted, size), trees):
                loads = {}
                for site in served:
                    for ends in itertools.pairwise(networkx.shortest_path(tree, "plant 1", site)):
                        loads.setdefault(tree.edges[ends]["resource"], []).append(kw[site])
                lost = sum(penalties.get(x, math.inf) for x in wanted if x not in served)
                ways += [(loads, lost)] * (lost < math.inf)
        all_ways.append(ways)
    return all_ways


def _paid(prices, laid, loads, inflation, simultaneity):
    total, (costs, lengths) = 0.0, prices
    for resource, own in loads.items():
        load = max(own) + simultaneity * (sum(own) - max(own))
        missing = load - (0 if laid[resource] is None else SIZES["capacity"][laid[resource]])
        if missing > 0:
            total += costs[resource] + lengths[resource] * SIZES["cost"][_size_for(missing)]
    return inflation * total
