"""The order of the reductions, and the way from the parts back to the user's problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evfw._core.presolve.blocks import Blocks
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.presolve import graph
from evfw.presolve.blocks import Decomposition, Scenarios, Survey
from evfw.presolve.graph import Edges, Reduction
from evfw.presolve.parts import Subproblem
from evfw.presolve.prices import find_inflation
from evfw.presolve.restriction import restrict_plan
from evfw.presolve.rows import grouped, members, picked, substituted
from evfw.problems.connectivity import components, reaches_root
from evfw.problems.internals import Internals
from evfw.problems.network import sorted_rows
from evfw.problems.steiner import SteinerProblem, instance_of
from evfw.search.monitor import Draft
from evfw.search.presolve import Presolved
from evfw.search.rules import Rules

# The share of all (scenario, edge) prices that must go, for parts to be worth making.
_LEAST_GAIN = 0.1
# A larger matrix may be mapped from a file, or take most of the memory.
_MOST_COPIED_PRICES = 2**22
# Dead ends, chains and long edges uncover each other, but fewer each time.
_MOST_ROUNDS = 4


def presolve(problem: SteinerProblem, first_stage_costs: Floats, rules: Rules) -> Presolved | None:
    """Reduce a feasible problem. None if next to nothing is gained."""
    if _is_one_block(problem, first_stage_costs):
        return None
    presolved = _PresolvedSteiner(problem, first_stage_costs, rules)
    return presolved if presolved.reduce() else None


def _is_one_block(problem: SteinerProblem, first_stage_costs: Floats) -> bool:
    """A quick look: nothing is free, and one block without proportional prices is nearly all."""
    if problem.inflation is not None or not first_stage_costs.all():
        return False
    instance = instance_of(problem)
    block = Blocks(instance.graph, instance.terminals.items).edge_block
    largest = np.flatnonzero(block == np.bincount(block + 1).argmax() - 1).astype(np.int32)
    is_most = (
        len(largest) > max(1, (1 - _LEAST_GAIN) * problem.n_resources) and block[largest[0]] >= 0
    )
    return bool(is_most) and find_inflation(Internals(problem).costs, largest) is None


def worth_buying_on_tree(problem: SteinerProblem, tree: Indices) -> Indices:
    """The edges for which waiting costs as much as buying, if all scenarios keep to `tree`."""
    instance, edges = instance_of(problem), _edges_of(problem, problem.first_stage_costs, tree[:0])
    costs = Internals(problem).costs
    scenarios = Scenarios(
        instance.terminals, instance.penalties, instance.root, costs, problem.inflation
    )
    return np.sort(tree[Survey(edges[tree], scenarios).worth_buying])


def _edges_of(problem: SteinerProblem, first_stage_costs: Floats, required: Indices) -> Edges:
    instance, indices = instance_of(problem), np.arange(problem.n_resources, dtype=np.int32)
    ends = instance.n_nodes, instance.tails, instance.heads
    is_required = np.isin(indices, required)
    return Edges(*ends, problem.first_stage_costs, first_stage_costs, is_required, indices)


class _PresolvedSteiner(Presolved):
    def __init__(self, problem: SteinerProblem, first_stage_costs: Floats, rules: Rules) -> None:
        self._problem, self._rules = problem, rules
        self._given = _edges_of(problem, first_stage_costs, rules.required)
        self._reductions: list[Reduction] = []
        self.settled_cost = 0.0

    def reduce(self) -> bool:
        """Whether it was worth it. Only then are the parts built."""
        self._contract_free_edges()
        if not self._drop_unreachable():
            return False
        most_prices = (1 - _LEAST_GAIN) * self._problem.n_resources * self._problem.n_scenarios
        self._shrink_graph()
        if self._prices_of_largest_block() > min(most_prices, _MOST_COPIED_PRICES):
            return False
        self._split = split = Decomposition(self._edges, self._scenarios, self._rules)
        has_joined = split.join_small_parts()
        self._part_edges = members(split.edge_part, len(split.sources))
        demands = members(split.node_part[split.demands.nodes], len(split.sources))
        self._subproblems = [
            Subproblem(
                split.edges[self._part_edges[part]],
                split.demands[demands[part]],
                split.top,
                source,
                self._scenarios,
                self._rules,
            )
            for part, source in enumerate(split.sources.tolist())
        ]
        copied = sum(part.n_prices for part in self._subproblems if part.copies_prices)
        left = sum(part.n_prices for part in self._subproblems)
        if (left > most_prices and not has_joined) or copied > _MOST_COPIED_PRICES:
            return False

        self.settled_cost += split.cost
        self.parts = [part.build(type(self._problem)) for part in self._subproblems]
        successors = self._given.origin
        for reduction in self._reductions:
            successors = np.append(reduction.successors, -1)[successors]
        self._pieces = members(successors, len(self._edges))
        return True

    def expand(self, drafts: Sequence[Draft]) -> Draft:
        split, edges, n_scenarios = self._split, self._edges, self._problem.n_scenarios
        is_bought = np.zeros(len(edges), np.bool_)
        is_bought[split.bought] = True
        owners, items = [split.crossed.owners], [split.crossed.items]
        for index, (part, draft) in enumerate(zip(self._subproblems, drafts, strict=True)):
            own_edges = self._part_edges[index]
            is_bought[own_edges[draft.first_stage]] = True
            used = replace(draft.used, items=own_edges[draft.used.items])
            used = part.recourse_of_each(used.where(~is_bought[used.items]))
            owners.append(used.owners)
            items.append(used.items)
        bought = np.flatnonzero(is_bought).astype(np.int32)
        later = grouped(np.concatenate(owners), np.concatenate(items), n_scenarios)
        if self._scenarios.penalties is not None:
            later = later.where(self._joined_to_root(bought, later))

        later = substituted(later, self._pieces)
        later = sorted_rows(later.owners, later.items, n_scenarios)
        first_stage = self._with_free_edges(picked(self._pieces, bought).items, later)
        return Draft(first_stage, later, np.zeros(n_scenarios))

    def restrict(
        self, first_stage: Indices, hints: Ragged | None
    ) -> list[tuple[Indices, Ragged | None]]:
        probabilities, inflation = self._problem.probabilities, self._scenarios.inflation
        weights = probabilities if inflation is None else probabilities * inflation
        is_bought = np.zeros(len(self._given), np.bool_)
        is_bought[first_stage] = True
        for reduction in self._reductions:
            is_bought, hints = restrict_plan(reduction, is_bought, hints, weights)

        if hints is not None:
            owners = hints.owners
            places = members(self._split.edge_part[hints.items], len(self.parts))
        plans: list[tuple[Indices, Ragged | None]] = []
        for index, part in enumerate(self._subproblems):
            own_edges, own_hints = self._part_edges[index], None
            bought = np.flatnonzero(is_bought[own_edges]).astype(np.int32)
            if hints is not None:
                items = np.searchsorted(own_edges, hints.items[places[index]])
                own_hints = part.cheapest(bought, grouped(owners[places[index]], items, len(hints)))
            plans.append((bought, own_hints))
        return plans

    def _apply(self, reduction: Reduction) -> None:
        if len(reduction.result) < len(reduction.edges):
            self._reductions.append(reduction)
            self._edges = reduction.result

    def _contract_free_edges(self) -> None:
        given, instance = self._given, instance_of(self._problem)
        costs = Internals(self._problem).costs
        is_free = given.now == 0
        node = components(given.n_nodes, given.tails[is_free], given.heads[is_free]).astype(
            np.int32
        )
        if self._rules.connected:
            at_root = node == node[instance.root]
            is_free &= at_root[given.tails]
            node = np.where(at_root, node, np.arange(given.n_nodes, dtype=np.int32))
        self._is_free = is_free
        self._edges = edges = replace(given, tails=node[given.tails], heads=node[given.heads])
        is_left = ~is_free & ((edges.tails != edges.heads) | edges.required)
        inflation = find_inflation(costs, edges.origin[is_left])
        if inflation is not None:
            is_left &= edges.prices < np.inf
        self._apply(graph.keep_only(edges, is_left))
        terminals = replace(instance.terminals, items=node[instance.terminals.items])
        # A terminal that all scenarios share is as good as a source.
        root = -1 if instance.hub < 0 else int(node[instance.hub])
        self._scenarios = Scenarios(terminals, instance.penalties, root, costs, inflation)

    def _drop_unreachable(self) -> bool:
        """Settle the penalties of terminals with no way to the root. False if rules forbid it."""
        scenarios, edges = self._scenarios, self._edges
        if scenarios.penalties is None and not edges.required.any():
            return True
        terminals, penalties = scenarios.terminals, scenarios.penalties
        component = components(edges.n_nodes, edges.tails, edges.heads)
        is_cut_off = component != component[scenarios.root]
        if is_cut_off[edges.tails[edges.required]].any():
            return False
        if penalties is None or not (lost := is_cut_off[terminals.items]).any():
            return True
        self.settled_cost += float(
            (scenarios.costs.probabilities[terminals.owners[lost]] * penalties[lost]).sum()
        )
        self._scenarios = replace(
            scenarios, terminals=terminals.where(~lost), penalties=penalties[~lost]
        )
        return self._rules.risk is None

    def _shrink_graph(self) -> None:
        rules = self._rules
        is_terminal = np.zeros(self._edges.n_nodes, np.bool_)
        is_terminal[self._scenarios.terminals.items] = True
        for _ in range(_MOST_ROUNDS):
            self._apply(graph.drop_dead_ends(self._edges, is_terminal))
            if self._scenarios.inflation is None:
                break
            if rules.whole_chains or (rules.budget == np.inf and rules.risk is None):
                self._apply(graph.merge_chains(self._edges, is_terminal))
            before = len(self._edges)
            self._apply(graph.drop_long_edges(self._edges, Internals(self._problem).unit))
            if len(self._edges) == before:
                break

    def _prices_of_largest_block(self) -> int:
        """How many it would have to copy, told without a look at each scenario's terminals."""
        edges, costs = self._edges, self._scenarios.costs
        if self._scenarios.inflation is not None or not len(edges):
            return 0
        block = Blocks(edges.graph(), edges.tails).edge_block
        largest = edges.origin[block == np.bincount(block + 1).argmax() - 1]
        if len(largest) == 1 or find_inflation(costs, largest) is not None:
            return 0
        return len(largest) * len(costs.probabilities)

    def _joined_to_root(self, bought: Indices, later: Ragged) -> Mask:
        """Which of the later edges are of use. Others lie beyond a node that is left out."""
        edges = self._edges
        ends = replace(later, items=edges.tails[later.items])
        network = edges.n_nodes, edges.tails, edges.heads, self._scenarios.root
        return reaches_root(*network, ends, bought, later)

    def _with_free_edges(self, bought: Indices, later: Ragged) -> Indices:
        """Add what is required, and of the other free edges a forest without dead ends."""
        given = self._given
        is_bought = given.required.copy()
        is_bought[bought] = True
        if (self._is_free & ~is_bought).any():
            is_used = is_bought.copy()
            is_used[later.items] = True
            is_wanted = given[is_used].ends()
            is_wanted[instance_of(self._problem).terminals.items] = True
            free = given[self._is_free]
            entry = Blocks(free.graph(), np.flatnonzero(is_wanted).astype(np.int32)).entry
            forest = free[entry[entry >= 0]]
            is_bought[forest.origin[graph.between(forest, is_wanted)]] = True
        return np.flatnonzero(is_bought).astype(np.int32)
