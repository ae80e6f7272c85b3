"""A Steiner problem's graph and terminals as kernels, models and presolve see them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from evfw._core.block import working_costs, working_weights
from evfw._core.graph import Graph
from evfw._core.heuristic import Heuristic
from evfw._core.layout.layout import Layout
from evfw._core.layout.tariff import Tariff
from evfw._core.steiner.solver import SteinerSolver
from evfw.arrays import Floats, Indices, Ragged
from evfw.problems.costs import Costs

# A larger matrix may be mapped from a file, or take most of the memory.
_MOST_COPIED_PRICES = 2**24


@dataclass(frozen=True, eq=False)
class SteinerInstance:
    """Indices only, with all sources contracted into the node `root`, which is -1 without any.

    Nodes and edges keep their indices, so the other sources are left without edges. Each row of
    `terminals` is in rising order and holds `root`. `penalties` is aligned with `terminals.items`,
    in the user's units and infinite where a terminal must be served, or None if all must be.
    """

    n_nodes: int
    tails: Indices
    heads: Indices
    terminals: Ragged
    penalties: Floats | None
    root: int

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.n_nodes, self.tails, self.heads)

    @cached_property
    def hub(self) -> int:
        """The root, or else a terminal that all scenarios share, or else -1."""
        if self.root >= 0:
            return self.root
        shared = np.flatnonzero(np.bincount(self.terminals.items) == len(self.terminals))
        return int(shared[0]) if len(shared) else -1

    def scenarios(self, start: int, stop: int) -> Self:
        """A view of a run of scenarios, on the same graph."""
        first, last = self.terminals.starts[[start, stop]]
        penalties = None if self.penalties is None else self.penalties[first:last]
        view = replace(self, terminals=self.terminals.rows(start, stop), penalties=penalties)
        vars(view).update(graph=self.graph, hub=self.hub)
        return view

    def can_bundle(self, one: int, other: int) -> bool:
        """Whether the two scenarios' trees are sure to form one that joins all their terminals."""
        shared = np.intersect1d(self.terminals[one], self.terminals[other], assume_unique=True)
        return self.penalties is None and len(shared) > 0

    def with_bundles(self, bundles: Sequence[Sequence[int]]) -> Self:
        """With a further scenario for each bundle, which has the terminals of all its members."""
        unions = [np.unique(np.concatenate([self.terminals[s] for s in each])) for each in bundles]
        view = replace(self, terminals=Ragged.stack([self.terminals, Ragged.from_rows(unions)]))
        vars(view).update(graph=self.graph, hub=self.hub)
        return view

    def make_heuristic(self, unit: float) -> Heuristic:
        terminals = self.terminals
        penalties = None if self.penalties is None else self.penalties / unit
        return SteinerSolver(self.graph, terminals.starts, terminals.items, self.hub, penalties)

    def make_layout(self, costs: Costs, unit: float) -> Layout:
        """If scenarios share no terminal, it joins them all to the one that most of them have."""
        terminals = self.terminals
        root = self.root if self.root >= 0 else np.bincount(terminals.items, minlength=1).argmax()
        penalties = None if self.penalties is None else working_costs(self.penalties, unit)
        tariff = _tariff_of(costs, unit)
        return Layout(self.graph, int(root), terminals.starts, terminals.items, penalties, tariff)


def _tariff_of(costs: Costs, unit: float) -> Tariff:
    if costs.inflation is not None:
        return Tariff(working_costs(costs.first_stage, unit), working_costs(costs.inflation, 1))
    assert costs.matrix is not None
    level = np.ones(len(costs.probabilities))
    # The gate saw no negative cost or NaN, but a mapped file can change behind its back.
    if costs.matrix.size <= _MOST_COPIED_PRICES:
        by_edge = np.fmax(costs.matrix.T, 0, dtype=np.float64, order="C")
        matrix = working_costs(by_edge.ravel(), unit).reshape(by_edge.shape)
        return Tariff(costs.first_stage, level, matrix)
    means = np.zeros(len(costs.first_stage))
    for weight, row in zip(working_weights(costs.probabilities), costs.matrix, strict=True):
        means += weight * np.fmax(row, 0)
    return Tariff(working_costs(means, unit), level)


def contract_sources(instance: SteinerInstance, sources: Indices) -> SteinerInstance:
    """From an instance without a root, the one in which the first of `sources` stands for all."""
    if not len(sources):
        return instance
    root, terminals, penalties = int(sources[0]), instance.terminals, instance.penalties
    merged = np.arange(instance.n_nodes, dtype=np.int32)
    merged[sources] = root
    is_site = merged[terminals.items] != root
    sites = terminals.where(is_site)
    places = sites.starts[:-1] + sites.where(sites.items < root).lengths
    if penalties is not None:
        penalties = np.insert(penalties[is_site], places, np.inf)
    return SteinerInstance(
        instance.n_nodes,
        merged[instance.tails],
        merged[instance.heads],
        Ragged.from_lengths(sites.lengths + 1, np.insert(sites.items, places, root)),
        penalties,
        root,
    )
