"""Settle bridges, and group the other blocks into independent parts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from evfw._core.block import working_weights
from evfw._core.presolve.blocks import Blocks
from evfw.arrays import Floats, Indices, Mask, Offsets, Ragged
from evfw.presolve.graph import Edges
from evfw.presolve.prices import TIE
from evfw.presolve.rows import sums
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
        return Demands(
            self.scenarios[picks], self.nodes[picks], self.penalties[picks], self.reach_top[picks]
        )


class Decomposition:
    """What is settled, and the part of every other edge and of every demand.

    `bought` are the settled ones among the bridges `worth_buying` now. `crossed` are those that
    each scenario buys later, provided that it reaches their near ends.
    """

    def __init__(self, edges: Edges, scenarios: Scenarios, rules: Rules) -> None:
        self.edges, self._scenarios, self._rules = edges, scenarios, rules
        roots = [scenarios.root] if scenarios.root >= 0 else np.arange(edges.n_nodes)
        self._blocks = blocks = Blocks(edges.graph(), np.array(roots, np.int32))
        self.top = blocks.top
        # From here on a bridge goes by its far end, which is the name of its block.
        is_bridge = self._per_block(blocks.edge_block) == 1

        demands = self._demands(is_bridge)
        is_tied = self._tied(demands)
        is_needed = self._per_block(blocks.block[demands.nodes]) > 0
        waiting = self._cost_of_waiting(demands[is_bridge[demands.nodes]])
        now = np.append(edges.now, np.inf)[blocks.entry]
        if rules.couple_resources:
            can_settle = (waiting <= now * (1 + TIE)) & (rules.risk is None)
            pays = np.zeros_like(is_bridge)
        else:
            pays = waiting >= now * (1 - TIE)
            pays &= now < np.inf
            can_settle = ~(pays & is_tied)
        self.worth_buying: Indices = blocks.entry[is_needed & is_bridge & pays]
        is_open = is_needed & ~(is_bridge & can_settle)
        required = edges[edges.required].ends()
        holds_open = blocks.spread_up(self._per_node(is_open), self._per_node(is_tied))
        is_kept = is_open | is_needed & holds_open
        is_kept |= self._per_block(blocks.block[blocks.spread_up(required)]) > 0

        is_settled = is_needed & ~is_kept
        if scenarios.penalties is not None:
            demands = self._demands(is_settled)
        self._settle(demands[(is_settled & ~pays)[demands.nodes]], is_settled & pays)
        self._group(is_kept, is_tied)
        self.demands = demands[self.node_part[demands.nodes] >= 0]

    def _per_block(self, blocks: Indices) -> Offsets:
        """How often each block is named."""
        return np.bincount(blocks + 1, minlength=self.edges.n_nodes + 1)[1:]

    def _per_node(self, of_block: Mask) -> Mask:
        return np.append(of_block, False)[self._blocks.block]

    def _demands(self, folded: Mask) -> Demands:
        """With what lies beyond each `folded` bridge counted at its near end, less its price."""
        scenarios, far_ends = self._scenarios, np.flatnonzero(folded)
        bridges = self._blocks.entry[far_ends]
        tolls = np.full(self.edges.n_nodes, np.inf)

        def tolls_in(scenario: int) -> Floats:
            tolls[far_ends] = scenarios.later(scenario, self.edges, bridges)
            return tolls

        terminals = scenarios.terminals
        lengths, *columns = self._blocks.demands(
            terminals.starts, terminals.items, scenarios.penalties, tolls_in, TIE
        )
        return Demands(np.repeat(np.arange(len(lengths)), lengths), *columns)  # type: ignore[arg-type]

    def _tied(self, demands: Demands) -> Mask:
        """The blocks whose best plan depends on that of the block above."""
        if self._rules.couple_resources:
            return np.ones(self.edges.n_nodes, np.bool_)
        in_doubt = demands.nodes[~demands.reach_top & (self._scenarios.penalties is not None)]
        return self._per_block(self._blocks.block[in_doubt]) > 0

    def _later(self, at_bridges: Demands) -> Floats:
        bridges = self._blocks.entry[at_bridges.nodes]
        return self._scenarios.later(at_bridges.scenarios, self.edges, bridges)

    def _cost_of_waiting(self, at_bridges: Demands) -> Floats:
        """The most that having each bridge already would save the scenarios, on average."""
        weights = working_weights(self._scenarios.costs.probabilities)[at_bridges.scenarios]
        saved = weights * np.minimum(self._later(at_bridges), at_bridges.penalties)
        return sums(at_bridges.nodes, saved, self.edges.n_nodes)

    def _settle(self, waiting: Demands, is_bought: Mask) -> None:
        probabilities, entry = self._scenarios.costs.probabilities, self._blocks.entry
        later = self._later(waiting)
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
