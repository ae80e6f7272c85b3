"""A town's segments as a graph with loads, and trees in it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from evfw._core.graph import Graph
from evfw._core.layout.layout import Layout
from evfw._core.layout.loaded import LoadedLayout, LoadTariff
from evfw._core.layout.sizer import Sizer
from evfw._core.layout.tariff import Tariff
from evfw._core.watch import Watch
from evfw.analysis.resampling import descend
from evfw.arrays import Floats, Indices, Mask, Offsets
from evfw.gis.futures import Futures
from evfw.gis.outlook import Amount
from evfw.gis.sizing.catalogue import Catalogue
from evfw.problems.steiner import SteinerData, SteinerProblem


@dataclass(frozen=True, eq=False)
class Tree:
    """By *place* in preorder. The root has place 0, and its edge and parent mean nothing."""

    nodes: Indices
    edges: Indices
    parents: Indices


class Pipework:
    """The edges are the segments, and then a free one from a new root to each source."""

    def __init__(self, futures: Futures, catalogue: Catalogue, load: Amount) -> None:
        self.futures, self.catalogue, self.site_load = futures, catalogue, load
        town, numbers = futures.town, futures.node_numbers
        loads = town.site_numbers("load", load)
        catalogue.check_carried(loads.max(), f"of {town.sites['node'].iloc[loads.argmax()]}")
        self.root, self.n_segments = len(numbers), len(town.segments)
        self.is_site = np.isin(np.arange(self.root + 1), futures.site_nodes)
        self.loads, self.stakes = np.append(futures.by_node(loads), 0), np.append(futures.stakes, 0)
        tails = [*map(numbers.get, town.segments["from"]), *[self.root] * len(town.sources)]
        heads = [*map(numbers.get, town.segments["to"]), *map(numbers.get, town.sources)]
        self.tails, self.heads = np.array([tails, heads], np.int32)
        self.graph = Graph(self.root + 1, self.tails, self.heads)

        def by_edge(by_segment: Floats) -> Floats:
            return np.append(by_segment, np.zeros(len(town.sources)))

        self.lengths = by_edge(town.segments["length"].to_numpy())
        self.digging = by_edge(town.segments["cost"].to_numpy())
        # Digging later costs `fixed`, plus `scaled` times inflation.
        self.fixed = by_edge(np.nan_to_num(futures.later_costs))
        self.scaled = self.digging * by_edge(np.isnan(futures.later_costs))

    @property
    def has_optional_sites(self) -> bool:
        return bool((self.stakes[self.futures.site_nodes] < np.inf).any())

    def price_now(self, choices: Indices) -> float:
        pipes = self.lengths * self.catalogue.price_of(choices)
        return float((self.digging + pipes)[choices > 0].sum())

    def signs(self, problem: SteinerProblem) -> Mask:
        """Who signs up: a row for each node, and a column for each scenario."""
        terminals = SteinerData.of(problem).terminals
        signs = np.zeros((self.root + 1, problem.n_scenarios), np.bool_)
        signs[terminals.items, terminals.owners] = True
        return signs & self.is_site[:, np.newaxis]

    def sizer(
        self, tree: Tree, signs: Mask, inflation: Floats, *, serves_all: bool = False
    ) -> Sizer:
        by_edge = self.lengths[tree.edges], self.fixed[tree.edges], self.scaled[tree.edges]
        stakes = np.full(len(tree.nodes), np.inf) if serves_all else self.stakes[tree.nodes]
        sites = self.loads[tree.nodes], stakes, signs[tree.nodes].view(np.uint8)
        return Sizer(self.catalogue, tree.parents, *by_edge, *sites, inflation)

    def loads_for(self, tree: Tree, is_served: Mask) -> Floats:
        """Of each edge if these nodes are served, or -1 where it is not in use."""
        sizer = self.sizer(tree, is_served[:, np.newaxis], np.ones(1), serves_all=True)
        nothing = np.zeros(len(tree.nodes))
        loads = np.full(len(self.lengths), -1.0)
        loads[tree.edges[1:]] = sizer.operate(nothing.astype(np.int32), nothing)[1][0, 1:]
        return loads

    def layout(
        self, chances: Floats, growth: float, now: Floats, rates: tuple[float, float]
    ) -> LoadedLayout:
        """For nodes that are served with these chances. See `LoadTariff` for the rest.

        In a year of high demand, expected loads are `growth` times their mean.
        """
        loads = self.loads * (chances > 0)
        variances = chances * (1 - chances) * loads * loads
        sites = np.column_stack([chances, growth * chances * loads, variances, loads, loads])
        later = self.fixed + rates[1] * self.scaled
        tariff = LoadTariff(self.catalogue, self.lengths, now, later, rates, sites)
        return LoadedLayout(self.graph, self.root, *self._terminals(chances > 0), None, tariff)

    def shortest_tree(self, lengths: Floats) -> Tree:
        """A local optimum among the trees to all sites."""
        tariff = Tariff(lengths, np.ones(1))
        tariff.set_terms(lengths, np.ones(1))
        layout = Layout(self.graph, self.root, *self._terminals(self.is_site), None, tariff)
        layout.grow(lengths)
        descend(layout, 0, 1, Watch())
        return self.tree_of(layout)

    def _terminals(self, is_wanted: Mask) -> tuple[Offsets, Indices]:
        nodes = np.append(np.flatnonzero(is_wanted), self.root).astype(np.int32)
        return np.array([0, len(nodes)], np.int64), nodes

    @property
    def least_prices(self) -> Floats:
        prices: Floats = self.digging + self.lengths * self.catalogue.prices[0]
        return prices

    def tree_of(self, layout: Layout) -> Tree:
        parents, edges = layout.parents()
        children = np.flatnonzero(parents >= 0)
        arcs = np.ones(len(children)), (parents[children], children)
        links = csr_array(arcs, shape=(len(parents), len(parents)))
        nodes = depth_first_order(links, self.root, return_predecessors=False).astype(np.int32)
        places = np.zeros(len(parents) + 1, np.int32)
        places[nodes] = np.arange(len(nodes))
        return Tree(nodes, np.maximum(edges[nodes], 0), places[parents[nodes]])
