"""Steiner trees: each scenario orients its tree away from a root.

The scenarios' usable edges form one directed graph with a separate copy of the nodes for each.
Edges are bought undirected, unless the first stage must be connected. That is then a directed tree
too, and a scenario can use an edge of it only in the direction in which it was bought.
"""

import numpy as np

from evfw.arrays import Floats, Indices, Mask, Offsets
from evfw.models.arborescences import Arborescences
from evfw.models.cuts import reachable
from evfw.models.demands import Demands
from evfw.problems.steiner import SteinerProblem, instance_of
from evfw.search.exact.model import FirstStage, Formulation, Model
from evfw.search.exact.rows import Rows
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

# Two arcs, in the rows of their nodes, their link to the first stage, and a few cuts each.
_ENTRIES_PER_EDGE = 20


class SteinerModel(Model):
    def __init__(self, problem: SteinerProblem, scenarios: ScenarioSet, rules: Rules) -> None:
        super().__init__(problem, scenarios, rules)
        instance = instance_of(problem)
        self._ends = np.column_stack([instance.tails, instance.heads])
        self._n_nodes, self._root = instance.n_nodes, instance.root
        self._demands = Demands.of(instance.terminals, instance.penalties, self.unit)

    def count_entries(self, share: float) -> float:
        return share * self.n_scenarios * self.n_resources * _ENTRIES_PER_EDGE

    def estimate_pause(self, share: float) -> float:
        edges = share * self.n_resources
        searches = 20 * len(self._demands.penalties) + edges * self.n_scenarios
        return 1e-8 * edges * searches

    def formulate(self, usable: Mask, ceilings: Floats) -> Formulation:
        demands = self._demands.below(ceilings)
        terminals = demands.wanted
        scenarios, edges = np.nonzero(usable & ~self._is_loop & (terminals.lengths > 1)[:, None])
        copies = [
            (scenarios[:, None] * self._n_nodes + self._ends[edges]).ravel(),
            terminals.owners * self._n_nodes + terminals.items,
        ]
        nodes = np.unique(np.concatenate(copies), return_inverse=True)[1].astype(np.int32)
        ends, targets = nodes[: 2 * len(edges)].reshape(-1, 2), nodes[2 * len(edges) :]
        roots = terminals.items == self._root
        if self._root < 0:
            roots[terminals.starts[:-1][terminals.lengths > 0]] = True
        is_root, is_passage = np.zeros((2, nodes.max(initial=-1) + 1), np.bool_)
        is_root[targets[roots]] = True
        is_passage[ends] = True
        is_passage[targets] = False

        arcs, tails, heads = _useful_arcs(ends, is_root, is_passage)
        optional = demands.is_optional
        trees = Arborescences(tails, heads, is_root, targets[~roots & ~optional], targets[optional])
        pairs = (scenarios * self.n_resources + edges)[arcs // 2]
        uses = pairs * self.n_directions + arcs % self.n_directions
        return _Trees(uses, self.lone_costs().ravel()[pairs], trees, demands, targets)

    def formulate_first_stage(self, buyable: Mask) -> FirstStage:
        if not self.rules.connected:
            return super().formulate_first_stage(buyable)
        edges = np.flatnonzero(buyable & ~self._is_loop)
        is_root = np.arange(self._n_nodes) == self._root
        arcs, tails, heads = _useful_arcs(self._ends[edges], is_root, np.zeros_like(is_root))
        # Once both its ends are reached, a required edge is connected even outside the tree.
        mandatory = np.setdiff1d(self._ends[self.rules.required], self._root).astype(np.int32)
        tree = Arborescences(tails, heads, is_root, mandatory, np.setdiff1d(heads, mandatory))
        return _RootedTree(2 * edges[arcs // 2] + arcs % 2, tree)

    @property
    def _is_loop(self) -> Mask:
        return np.asarray(self._ends[:, 0] == self._ends[:, 1])

    def _keep_only(self, scenario: int) -> None:
        self._demands = self._demands.of_scenario(scenario)


class _Trees(Formulation):
    """A service column leaves a terminal out."""

    def __init__(
        self,
        uses: Offsets,
        prices: Floats,
        trees: Arborescences,
        demands: Demands,
        targets: Indices,
    ) -> None:
        self.uses, self._trees, self._demands, self._targets = uses, trees, demands, targets
        self.service_owners = demands.wanted.owners[demands.is_optional]
        self.service_costs = demands.penalties[demands.is_optional]
        self.fixed_costs = np.zeros(len(demands.wanted))
        cuts = trees.likely_cuts(np.concatenate([prices, self.service_costs]))
        self.rows = Rows.stack([trees.degree_rows(), cuts])

    def separate(self, values: Floats) -> Rows:
        return self._trees.violated_cuts(values)

    def service(self, chosen: Mask) -> Floats | None:
        return self._demands.paid(~self._trees.reached(chosen)[self._targets])


class _RootedTree(FirstStage):
    """Every node is a target, so the cuts join whatever an arc enters to the root."""

    def __init__(self, items: Offsets, tree: Arborescences) -> None:
        self.items, self.n_columns, self._tree = items, tree.n_columns, tree
        # An edge is bought, in either direction, only if neither of its ends is left out.
        skip_of = np.full(len(tree.is_root), -1)
        skip_of[tree.optional] = np.arange(len(items), tree.n_columns)
        arcs, skips = np.tile(np.arange(len(items)), 2), skip_of[np.append(tree.tails, tree.heads)]
        arcs, skips = arcs[skips >= 0], skips[skips >= 0]
        keys = items[arcs] // 2 * tree.n_columns + skips
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        at_ends = Rows.from_terms(
            np.full(len(first), -1.0), (rows, arcs, -1.0), (rows[first], skips[first], -1.0)
        )
        self.rows = Rows.stack([tree.degree_rows(), at_ends])

    def separate(self, values: Floats) -> Rows:
        return self._tree.violated_cuts(values)

    def allows(self, chosen: Mask) -> bool:
        tree = self._tree
        reached = tree.reached(chosen)
        return bool(reached[tree.tails[chosen]].all() and reached[tree.mandatory].all())


def _useful_arcs(
    ends: Indices, is_root: Mask, is_passage: Mask
) -> tuple[Offsets, Indices, Indices]:
    """Arcs as ``2 * edge + direction``, with their tails and heads.

    Leaves out what no root reaches, what ends nowhere, and what enters a root.
    """
    tails, heads = ends.ravel(), ends[:, ::-1].flatten()
    arcs = np.flatnonzero(reachable(tails, heads, is_root)[tails])
    while True:
        is_leaf = is_passage & (np.bincount(tails[arcs], minlength=len(is_root)) == 1)
        dangling = is_leaf[tails[arcs]] | is_leaf[heads[arcs]]
        if not dangling.any():
            arcs = arcs[~is_root[heads[arcs]]]
            return arcs, tails[arcs], heads[arcs]
        arcs = arcs[~dangling]
