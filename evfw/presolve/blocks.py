"""Settle bridges, and group the other blocks into independent parts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evfw._core.block import working_weights
from evfw._core.presolve.blocks import Blocks, Climb
from evfw.arrays import Floats, Indices, Mask, Offsets, Ragged
from evfw.presolve.graph import Edges
from evfw.presolve.prices import TIE
from evfw.problems.connectivity import components
from evfw.problems.costs import Costs
from evfw.search.rules import Rules

# A part takes milliseconds however small it is, so a crowd of small ones is joined. Not into
# larger ones than this, or their gaps would multiply the work of branching.
_FEW_PARTS = 100
_JOINED_PRICES = 1000
_JOINED_EDGES = 50


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Terminals, which may repeat, and later prices: `inflation` if there is one, else `costs`."""

    terminals: Ragged
    penalties: Floats | None
    root: int
    costs: Costs
    inflation: Floats | None

    def later(self, scenarios: Offsets | int, edges: Edges, picks: Indices) -> Floats:
        if self.inflation is None:
            return self.costs.at(scenarios, edges.origin[picks])
        prices: Floats = self.inflation[scenarios] * edges.prices[picks]
        return prices


@dataclass(frozen=True, eq=False)
class Demands:
    """Nodes that scenarios ask their blocks to reach, by scenario, and the penalties if not."""

    scenarios: Offsets
    nodes: Indices
    penalties: Floats
    reach_top: Mask

    def __getitem__(self, picks: Mask | Indices) -> "Demands":
        if picks.dtype == np.bool_ and picks.all():
            return self
        places = np.flatnonzero(picks) if picks.dtype == np.bool_ else picks
        columns = self.scenarios, self.nodes, self.penalties, self.reach_top
        return Demands(*(column.take(places) for column in columns))  # type: ignore[arg-type]


class Survey:
    """The blocks, and what the scenarios ask of each in all.

    A bridge goes by its far end, which is the name of its block. `waiting` is the most that having
    it already would save the scenarios, on average.
    """

    def __init__(self, edges: Edges, scenarios: Scenarios) -> None:
        self.edges, self._scenarios = edges, scenarios
        roots = [scenarios.root] if scenarios.root >= 0 else np.arange(edges.n_nodes)
        self.blocks = blocks = Blocks(edges.graph(), np.array(roots, np.int32))
        self.is_bridge = self.per_block(blocks.edge_block) == 1
        terminals, weights = scenarios.terminals, working_weights(scenarios.costs.probabilities)
        self._climb = Climb(blocks, terminals.starts, terminals.items, scenarios.penalties, TIE)
        self._counts, doubts, waiting = self._climb.survey(self._tolls(self.is_bridge), weights)
        self.waiting = np.where(self.is_bridge, waiting, 0.0)
        self.is_needed = self.per_block(blocks.block[self._counts > 0]) > 0
        # Some scenario that needs the block may not reach its top.
        self.is_in_doubt = self.per_block(blocks.block[doubts > 0]) > 0
        self.now: Floats = np.append(edges.now, np.inf)[blocks.entry]
        self.pays = (self.waiting >= self.now * (1 - TIE)) & (self.now < np.inf)

    @property
    def worth_buying(self) -> Indices:
        bridges: Indices = self.blocks.entry[self.is_needed & self.is_bridge & self.pays]
        return bridges

    def per_block(self, blocks: Indices) -> Offsets:
        """How often each block is named."""
        return np.bincount(blocks + 1, minlength=self.edges.n_nodes + 1)[1:]

    def demands(self, nodes: Mask, folded: Mask) -> Demands:
        """With what lies beyond each `folded` bridge counted at its near end, less its price."""
        lengths, *columns = self._climb.demands(self._tolls(folded), self._counts * nodes)
        return Demands(np.repeat(np.arange(len(lengths)), lengths), *columns)  # type: ignore[arg-type]

    def _tolls(self, folded: Mask) -> Callable[[int], Floats]:
        scenarios, far_ends = self._scenarios, np.flatnonzero(folded)
        bridges = self.blocks.entry[far_ends]
        tolls = np.full(self.edges.n_nodes, np.inf)
        if (inflation := scenarios.inflation) is not None:
            tolls[far_ends] = self.edges.prices[bridges]
            return lambda scenario: tolls * inflation[scenario]

        def tolls_in(scenario: int) -> Floats:
            tolls[far_ends] = scenarios.later(scenario, self.edges, bridges)
            return tolls

        return tolls_in


class Decomposition:
    """What is settled, and the part of every other edge and of every demand.

    `bought` are the settled bridges that are worth buying now. `crossed` are those that each
    scenario buys later, provided that it reaches their near ends.
    """

    def __init__(self, edges: Edges, scenarios: Scenarios, rules: Rules) -> None:
        self.edges, self._scenarios, self._rules = edges, scenarios, rules
        survey = Survey(edges, scenarios)
        self._blocks = blocks = survey.blocks
        self.top = blocks.top
        is_bridge, is_needed = survey.is_bridge, survey.is_needed
        # A block is tied if its best plan depends on that of the block above.
        is_tied = survey.is_in_doubt & (scenarios.penalties is not None) | rules.couple_resources
        if rules.couple_resources:
            can_settle = (survey.waiting <= survey.now * (1 + TIE)) & (rules.risk is None)
            pays = np.zeros_like(is_bridge)
        else:
            pays = survey.pays
            can_settle = ~(pays & is_tied)
        is_open = is_needed & ~(is_bridge & can_settle)
        required = edges[edges.required].ends()
        holds_open = blocks.spread_up(self._per_node(is_open), self._per_node(is_tied))
        is_kept = is_open | is_needed & holds_open
        is_kept |= survey.per_block(blocks.block[blocks.spread_up(required)]) > 0

        is_settled = is_needed & ~is_kept
        self._group(is_kept, is_tied)
        is_crossed, is_in_part = is_settled & ~pays, self.node_part >= 0
        demands = survey.demands(is_crossed | is_in_part, is_settled)
        self._settle(demands[is_crossed[demands.nodes]], is_settled & pays)
        self.demands = demands[is_in_part[demands.nodes]]

    def _per_node(self, of_block: Mask) -> Mask:
        return np.append(of_block, False)[self._blocks.block]

    def _settle(self, waiting: Demands, is_bought: Mask) -> None:
        probabilities, entry = self._scenarios.costs.probabilities, self._blocks.entry
        later = self._scenarios.later(waiting.scenarios, self.edges, entry[waiting.nodes])
        self.bought: Indices = entry[is_bought]
        paid = probabilities[waiting.scenarios] * np.minimum(later, waiting.penalties)
        self.cost = math.fsum([*self.edges.now[self.bought].tolist(), float(paid.sum())])
        crossing = waiting[waiting.penalties > later * (1 + TIE)]
        lengths = np.bincount(crossing.scenarios, minlength=len(probabilities))
        self.crossed = Ragged.from_lengths(lengths, entry[crossing.nodes])

    def _group(self, is_kept: Mask, is_tied: Mask) -> None:
        """Number the parts, and find each one's way in from the root."""
        blocks, root = self._blocks, self._scenarios.root
        kept = np.flatnonzero(is_kept)
        part = np.full(len(is_kept) + 1, -1, np.int32)
        if self._rules.couple_resources:
            part[kept] = 0
            self.sources = np.full(min(1, len(kept)), root)
        else:
            tied, highest = kept[is_tied[kept]], kept[~is_tied[kept]]
            group = components(len(is_kept), tied, blocks.block[blocks.top[tied]])
            numbers = np.full(len(is_kept), -1)
            numbers[group[highest]] = np.arange(len(highest))
            part[kept] = numbers[group[kept]]
            self.sources = blocks.top[highest] if root >= 0 else np.full(len(highest), -1)
        self.node_part: Indices = part[blocks.block]
        self.edge_part: Indices = part[blocks.edge_block]

    def join_small_parts(self) -> bool:
        """Put several in one, where all their sources become the root. True if it did."""
        root, n_parts = self._scenarios.root, len(self.sources)
        room = min(_JOINED_EDGES, _JOINED_PRICES // len(self._scenarios.costs.probabilities))
        sizes = np.bincount(self.edge_part + 1, minlength=n_parts + 1)[1:]
        is_small = 2 * sizes <= room
        if root < 0 or is_small.sum() <= _FEW_PARTS:
            return False
        groups = np.where(is_small, np.cumsum(sizes * is_small) // room, -1 - np.arange(n_parts))
        _, firsts, joined = np.unique(groups, return_index=True, return_inverse=True)
        moved = np.append(np.where(is_small, self.sources, root), root)

        def rooted(nodes: Indices, parts: Indices) -> Indices:
            return np.where(nodes == moved[parts], root, nodes).astype(np.int32)

        edges, edge_part = self.edges, self.edge_part
        self.edges = replace(
            edges, tails=rooted(edges.tails, edge_part), heads=rooted(edges.heads, edge_part)
        )
        self.top = rooted(self.top, self.node_part)
        self.sources = np.where(is_small, root, self.sources)[firsts]
        numbers = np.append(joined, -1).astype(np.int32)
        self.node_part, self.edge_part = numbers[self.node_part], numbers[edge_part]
        return True
