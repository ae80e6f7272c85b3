"""One part as a problem of its own, in which equal scenarios are merged."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw._core.block import working_costs, working_weights
from evfw.arrays import Indices, Ragged
from evfw.presolve.blocks import Demands, Scenarios
from evfw.presolve.graph import Edges
from evfw.presolve.prices import find_inflation
from evfw.presolve.rows import picked, sums
from evfw.problems.costs import Costs
from evfw.problems.network import Network
from evfw.problems.steiner import SteinerData, SteinerProblem
from evfw.search.presolve import Part
from evfw.search.rules import Rules


class Subproblem:
    """`edges` and their `demands`, renumbered."""

    def __init__(
        self,
        edges: Edges,
        demands: Demands,
        tops: Indices,
        source: int,
        scenarios: Scenarios,
        rules: Rules,
    ) -> None:
        self._edges, self._rules, self._costs = edges, rules, scenarios.costs
        self._nodes = _distinct(np.concatenate([edges.tails, edges.heads]))
        self._sources = np.flatnonzero(self._nodes == source).astype(np.int32)
        self._inflation = scenarios.inflation
        if self._inflation is None:
            self._inflation = find_inflation(scenarios.costs, edges.origin)
        self._list_terminals(demands, tops)
        self._merge_scenarios()

    @property
    def n_prices(self) -> int:
        return len(self._edges) * len(self._firsts)

    @property
    def copies_prices(self) -> bool:
        return self._inflation is None

    def build(self, cls: type[SteinerProblem]) -> Part:
        edges, nodes, firsts, costs = self._edges, self._nodes, self._firsts, self._costs
        tails, heads = np.searchsorted(nodes, [edges.tails, edges.heads]).astype(np.int32)
        matrix = inflation = None
        if self._inflation is not None:
            weights = working_weights(costs.probabilities)
            shares = weights / sums(self._merged, weights)[self._merged]
            inflation = sums(self._merged, shares * self._inflation)
        else:
            assert costs.matrix is not None
            matrix = costs.matrix[np.ix_(firsts, edges.origin)]
        places = picked(
            replace(self._terminals, items=np.arange(len(self._penalties), dtype=np.int32)), firsts
        )
        terminals = replace(places, items=self._terminals.items[places.items])
        problem = SteinerData(
            Network(range(len(nodes)), tails, heads),
            terminals,
            Costs(edges.prices, matrix, inflation, sums(self._merged, costs.probabilities)),
            self._sources,
            self._penalties[places.items],
        ).build(cls)
        required = np.flatnonzero(edges.required).astype(np.int32)
        offsets = None if self._rules.offsets is None else self._rules.offsets[firsts]
        return Part(problem, edges.now, replace(self._rules, required=required, offsets=offsets))

    def recourse_of_each(self, recourse: Ragged) -> Ragged:
        """From that of the merged scenarios."""
        return picked(self._if_active(recourse), self._merged)

    def cheapest(self, first_stage: Indices, hints: Ragged) -> Ragged:
        """For each merged scenario, the cheapest recourse that one of its members has."""
        prices = self._edges.prices.copy()
        prices[first_stage] = 0.0
        paid = sums(hints.owners, prices[hints.items], len(hints))
        order = np.lexsort((paid, self._merged))
        return self._if_active(picked(hints, order[np.diff(self._merged[order], prepend=-1) > 0]))

    def _if_active(self, recourse: Ragged) -> Ragged:
        """Nothing for the scenarios that ask for nothing, which are merged at any prices."""
        return recourse.where((self._terminals.lengths[self._firsts] > 1)[recourse.owners])

    def _list_terminals(self, demands: Demands, tops: Indices) -> None:
        """The nodes in demand, and the tops that are certain to be reached from them."""
        n_scenarios, n_nodes = len(self._costs.probabilities), len(self._nodes)
        owed, climbing = demands[demands.penalties > 0], demands[demands.reach_top]
        everyone = np.arange(n_scenarios)
        scenarios = np.concatenate([owed.scenarios, climbing.scenarios])
        nodes = self._numbers(np.concatenate([owed.nodes, tops[climbing.nodes]]))
        # A scenario that asks for nothing has one terminal, which the others share if they can.
        if len(self._sources):
            hub = self._sources[0]
        else:
            distinct = _distinct(scenarios * n_nodes + nodes) % n_nodes
            hub = np.bincount(distinct, minlength=1).argmax()
            everyone = np.flatnonzero(np.bincount(scenarios, minlength=n_scenarios) == 0)
        keys = np.concatenate([scenarios * n_nodes + nodes, everyone * n_nodes + hub])
        ordered = _distinct(keys)
        firsts = np.arange(n_scenarios + 1) * n_nodes
        lengths = np.diff(np.searchsorted(ordered, firsts))
        self._terminals = Ragged.from_lengths(lengths, ordered - np.repeat(firsts[:-1], lengths))
        self._penalties = np.full(len(ordered), np.inf)
        optional = np.flatnonzero(owed.penalties < np.inf)
        self._penalties[np.searchsorted(ordered, keys[optional])] = owed.penalties[optional]

    def _numbers(self, nodes: Indices) -> NDArray[Any]:
        """In the part. A table over all nodes pays only for a long list."""
        if len(nodes) < self._edges.n_nodes:
            return np.searchsorted(self._nodes, nodes)
        table = np.zeros(self._edges.n_nodes, np.int32)
        table[self._nodes] = np.arange(len(self._nodes))
        return table[nodes]

    def _merge_scenarios(self) -> None:
        terminals, inflation, offsets = self._terminals, self._inflation, self._rules.offsets
        has_penalty = np.zeros(len(terminals), np.bool_)
        has_penalty[terminals.owners[self._penalties < np.inf]] = True
        # Risk weighs each scenario by its own cost, so there only equal prices will do.
        factors = None if inflation is None or not self._rules.risk else working_costs(inflation, 1)
        rows, starts = terminals.items.tobytes(), (4 * terminals.starts).tolist()
        alone = (has_penalty | (inflation is None)).tolist()
        numbers: dict[object, int] = {}
        merged = []
        for scenario, (start, stop) in enumerate(pairwise(starts)):
            key: object = None
            if stop - start > 4:
                factor = None if factors is None else factors[scenario]
                key = scenario if alone[scenario] else (rows[start:stop], factor)
            offset = None if offsets is None else offsets[scenario]
            merged.append(numbers.setdefault((key, offset), len(numbers)))
        self._merged = np.array(merged)
        self._firsts = np.unique(self._merged, return_index=True)[1]


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As `numpy.unique`, whose hashing is many times slower on these."""
    values = np.sort(values)
    is_first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=is_first[1:])
    return values[is_first]
