"""The two-stage stochastic Steiner tree problem."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evfw._core.graph import Graph
from evfw._core.heuristic import Heuristic
from evfw._core.layout.layout import Layout
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.problems.checks import ScenarioError
from evfw.problems.connectivity import find_separated, reaches_root
from evfw.problems.costs import Costs
from evfw.problems.network import Network
from evfw.problems.networkx_graphs import networkx_edges, networkx_positions
from evfw.problems.penalties import (
    Penalties,
    are_whole,
    check_penalties,
    labelled_penalties,
    penalties_of_run,
    penalties_paid,
    penalty_parts,
)
from evfw.problems.sparse_graphs import sparse_edges
from evfw.problems.steiner_input import read_steiner
from evfw.problems.steiner_instance import SteinerInstance, contract_sources


class SteinerProblem(Problem):
    """Buy edges now or later, so that each scenario's terminals end up connected.

    Arguments with labels (dicts, Series, data frames) are matched by label, others by position.

    Parameters
    ----------
    edges : sequence of m pairs
        Undirected edges between node labels, which may be anything hashable. Resource ``i`` is
        ``edges[i]``. Loops and parallel edges are allowed.
    first_stage_costs : array_like, shape (m,)
        What each edge costs now. Here and below, ``inf`` means that it is not on sale.
    scenario_costs : array_like, shape (S, m), or None
        What each edge costs in each scenario. None with `inflation`. A C-contiguous
        `numpy.memmap` of float64 or float32 is used in place, and must not change afterwards.
    terminals : sequence of S collections
        The nodes to connect in each scenario, or a dict or data frame of flags by node.
    probabilities : array_like, shape (S,), optional
        Equal by default.
    inflation : float or array_like of shape (S,), optional
        Each scenario's factor on the first-stage costs.
    positions : mapping, optional
        ``(x, y)`` by node label, for pictures.
    sources : collection of nodes, optional
        With sources, each terminal must reach one of them. They need not reach each other.
    penalties : mapping, or sequence of S mappings, optional
        By node label, the price of leaving that terminal out of a scenario. Terminals without one
        must be served. It needs `sources`.

    Raises
    ------
    InputError
        If the data is malformed, or some scenario's terminals cannot be connected.

    Examples
    --------
    >>> import evfw
    >>> edges = [("depot", "a"), ("a", "b"), ("a", "c")]
    >>> terminals = [["depot", "b"], ["depot", "c"]]
    >>> evfw.SteinerProblem(edges, [4, 1, 1], None, terminals, inflation=1.5)
    <SteinerProblem: 3 resources, 2 scenarios>
    """

    _network: Network
    _terminals: Ragged
    _sources: Indices = np.empty(0, np.int32)
    # The source is a benchmark file's root, which new scenarios draw like any other terminal.
    _source_is_root = False

    def __init__(
        self,
        edges: Iterable[Iterable[Hashable]],
        first_stage_costs: ArrayLike,
        scenario_costs: ArrayLike | None,
        terminals: Iterable[Iterable[Hashable]],
        probabilities: ArrayLike | None = None,
        *,
        inflation: ArrayLike | None = None,
        positions: Mapping[Any, ArrayLike] | None = None,
        sources: Iterable[Hashable] | None = None,
        penalties: Penalties | None = None,
    ) -> None:
        prices = first_stage_costs, scenario_costs, inflation, probabilities
        self._assemble(*read_steiner(edges, prices, terminals, positions, sources, penalties))
        self._warn_if_unlikely()

    @staticmethod
    def from_tables(
        edges: Any,
        scenarios: Any,
        *,
        nodes: Any = None,
        columns: Mapping[Any, str] | None = None,
        ignore: Iterable[Any] | None = None,
        sources: Iterable[Hashable] | None = None,
        penalties: Penalties | None = None,
    ) -> "SteinerProblem":
        """Build a problem from CSV files, xlsx workbooks, data frames or dicts of columns.

        Usual spellings of the headings are understood, as are other layouts: docs/tables.md lists
        them. A column that is left over and could change the problem is an `InputError`, which
        `columns` or `ignore` settles.

        Parameters
        ----------
        edges : path or table
            A row per edge, with the columns ``from``, ``to`` and ``cost``. An optional column
            ``cost NAME`` holds the prices in the scenario of that name.
        scenarios : path or table
            A row per scenario, with the columns ``scenario`` (its name), ``terminals``
            (separated by ``;`` or ``,``), ``inflation`` and, if not all equal, ``probability``.
        nodes : path or table, optional
            A row per ``node``, with ``x`` and ``y`` for pictures, or a ``penalty``, or both.
        columns : mapping, optional
            What headings mean, as ``{"their heading": "ours"}``.
        ignore : collection of str, optional
            The headings of columns to leave out.
        sources, penalties
            As for `SteinerProblem`. Labels are matched as in the tables, so 2 finds ``"2"``.

        Examples
        --------
        >>> import evfw
        >>> edges = {"from": ["hub", "hub"], "to": ["mill", "farm"], "cost": [4, 7]}
        >>> scenarios = {"terminals": ["hub; mill", "hub; mill; farm"], "inflation": [1.2, 1.5]}
        >>> evfw.SteinerProblem.from_tables(edges, scenarios).terminals
        (('hub', 'mill'), ('hub', 'mill', 'farm'))
        """
        from evfw.problems.tables.steiner import read_parts

        parts = read_parts(edges, scenarios, nodes, columns, ignore, sources, penalties)
        with parts.locating_faults():
            return SteinerProblem(**parts.arguments)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        terminals: Iterable[Iterable[Hashable]],
        probabilities: ArrayLike | None = None,
        *,
        cost: str | None = None,
        scenario_costs: str | Sequence[str] | ArrayLike | None = None,
        inflation: ArrayLike | None = None,
        positions: str | Mapping[Any, ArrayLike] | None = None,
        sources: Iterable[Hashable] | None = None,
        penalties: Penalties | None = None,
    ) -> Self:
        """Build a problem from a networkx graph. Resource ``i`` is ``list(graph.edges)[i]``.

        Parameters
        ----------
        graph : networkx graph
            If directed, its edges must come in opposite pairs of equal cost, as in OSMnx. The
            first of each pair is then a resource, and the second is dropped.
        terminals, probabilities, inflation, sources, penalties
            As for `SteinerProblem`.
        cost : str, optional
            The edge attribute with the first-stage cost, which every edge must have. By default
            ``"weight"`` or, failing that, ``"length"``.
        scenario_costs : str, sequence of str, or array_like, optional
            An edge attribute that lists S costs, or S attributes, or an (S, m) matrix.
        positions : str or mapping, optional
            A node attribute, or ``(x, y)`` by node. By default ``"pos"``, or ``"x"`` and ``"y"``.

        Examples
        --------
        >>> import evfw, networkx
        >>> graph = networkx.Graph([("a", "b", {"km": 3}), ("b", "c", {"km": 2})])
        >>> evfw.SteinerProblem.from_networkx(graph, [["a", "c"]], cost="km", inflation=2).edges
        (('a', 'b'), ('b', 'c'))
        """
        edges, now, later = networkx_edges(graph, cost, scenario_costs)
        pairs, prices = [edge[:2] for edge in edges], (now, later, inflation, probabilities)
        options = networkx_positions(graph, positions), sources, penalties
        parts = read_steiner(pairs, prices, terminals, *options, nodes=graph, keyed_edges=edges)
        problem = SteinerData(*parts).build(cls)
        problem._warn_if_unlikely()
        return problem

    @classmethod
    def from_sparse(
        cls,
        matrix: Any,
        terminals: Iterable[Iterable[int]],
        probabilities: ArrayLike | None = None,
        *,
        scenario_costs: Sequence[Any] | ArrayLike | None = None,
        inflation: ArrayLike | None = None,
        positions: Mapping[int, ArrayLike] | None = None,
        sources: Iterable[Hashable] | None = None,
        penalties: Penalties | None = None,
    ) -> Self:
        """Build a problem from a SciPy sparse matrix of first-stage costs, with nodes from 0.

        Resources are the stored pairs ``(i, j)`` with ``i <= j``, in rising order.

        Parameters
        ----------
        matrix : sparse array or matrix
            Symmetric, or with each edge stored once. A stored zero is a free edge. Repeated entries
            are added up, with a warning.
        terminals, probabilities, inflation, positions, sources, penalties
            As for `SteinerProblem`.
        scenario_costs : sequence of sparse matrices, or array_like, optional
            S matrices that store the same edges, or an (S, m) matrix.

        Examples
        --------
        >>> import evfw, scipy.sparse
        >>> matrix = scipy.sparse.csr_array([[0, 3, 0], [3, 0, 2], [0, 2, 0]])
        >>> evfw.SteinerProblem.from_sparse(matrix, [[0, 2]], inflation=2).edges
        ((0, 1), (1, 2))
        """
        edges, now, later = sparse_edges(matrix, scenario_costs)
        prices, nodes = (now, later, inflation, probabilities), range(matrix.shape[0])
        parts = read_steiner(edges, prices, terminals, positions, sources, penalties, nodes=nodes)
        problem = SteinerData(*parts).build(cls)
        problem._warn_if_unlikely()
        return problem

    def _assemble(
        self,
        network: Network,
        terminals: Ragged,
        costs: Costs,
        sources: Indices,
        penalties: Floats | None,
    ) -> None:
        if len(network.tails) != len(costs.first_stage):
            raise InputError(
                f"there are {len(network.tails)} edges, "
                f"but {len(costs.first_stage)} first-stage costs"
            )
        self._network, self._terminals, self._costs = network, terminals, costs
        self._sources = np.unique(sources).astype(np.int32)
        if penalties is not None:  # a source is never left out
            penalties = np.where(np.isin(terminals.items, self._sources), np.inf, penalties)
        self._penalties = check_penalties(penalties, self._unit)
        if self._has_penalties and not self._has_source:
            raise InputError("penalties need sources, which say what a served terminal must reach")
        self._check_feasible(costs.first_stage)

    @cached_property
    def _instance(self) -> SteinerInstance:
        as_given = SteinerInstance(
            len(self.nodes), self._tails, self._heads, self._terminals, self._penalties, -1
        )
        return contract_sources(as_given, self._sources)

    @cached_property
    def _labelled_edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        label = self._network.nodes.__getitem__
        tails, heads = self._tails.tolist(), self._heads.tolist()
        return tuple(zip(map(label, tails), map(label, heads), strict=True))

    @cached_property
    def _labelled_terminals(self) -> tuple[tuple[Hashable, ...], ...]:
        label = self._network.nodes.__getitem__
        return tuple(tuple(map(label, row)) for row in self._terminals.tolist())

    @cached_property
    def _labelled_positions(self) -> dict[Hashable, tuple[float, float]]:
        coordinates = self._network.coordinates
        points = [] if coordinates is None else coordinates.tolist()
        return {self.nodes[i]: (x, y) for i, (x, y) in enumerate(points) if not math.isnan(x)}

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The node labels."""
        return self._network.nodes

    @property
    def edges(self) -> Sequence[tuple[Hashable, Hashable]]:
        """Each resource, as the labels of its two ends."""
        return self._labelled_edges

    @property
    def terminals(self) -> Sequence[Sequence[Hashable]]:
        """The labels of each scenario's terminals, in the order of `nodes`."""
        return self._labelled_terminals

    @property
    def positions(self) -> Mapping[Hashable, tuple[float, float]] | None:
        """``(x, y)`` for each node that has a position, or None if none has."""
        return MappingProxyType(self._labelled_positions) if self._labelled_positions else None

    @property
    def sources(self) -> Sequence[Hashable]:
        """The labels of the sources, in the order of `nodes`. Empty if there are none."""
        return tuple(map(self.nodes.__getitem__, self._sources.tolist()))

    @property
    def penalties(self) -> Sequence[Mapping[Hashable, float]] | None:
        """For each scenario, the penalties of its optional terminals. None if there are none."""
        return labelled_penalties(self._penalties, self._terminals, self.nodes)

    @property
    def _has_source(self) -> bool:
        return len(self._sources) > 0

    @property
    def _graph(self) -> Graph:
        return self._instance.graph

    @property
    def _tails(self) -> Indices:
        return self._network.tails

    @property
    def _heads(self) -> Indices:
        return self._network.heads

    def _make_heuristic(self, unit: float) -> Heuristic:
        return self._instance.make_heuristic(unit)

    def _rooted_graph(self) -> tuple[Graph, int] | None:
        return (self._instance.graph, self._instance.root) if self._has_source else None

    @property
    def _bundleable(self) -> SteinerInstance:
        return self._instance

    def _make_layout(self, unit: float) -> Layout:
        return self._instance.make_layout(self._costs, unit)

    def _scenarios(self, start: int, stop: int) -> Self:
        view = type(self).__new__(type(self))
        view._network, view._sources = self._network, self._sources
        view._instance = self._instance.scenarios(start, stop)
        view._penalties = penalties_of_run(self._penalties, self._terminals, start, stop)
        view._terminals = self._terminals.rows(start, stop)
        view._costs = self._costs.scenarios(start, stop)
        return view

    def _check_feasible(self, first_stage_costs: Floats) -> None:
        nodes, instance = self.nodes, self._instance
        needed = instance.terminals
        if instance.penalties is not None:
            needed = needed.where(np.isinf(instance.penalties))
        if self._has_source:  # each is checked against the first of its row
            sites = needed.where(needed.items != instance.root)
            needed = Ragged(needed.starts, np.insert(sites.items, sites.starts[:-1], instance.root))
        if separated := find_separated(
            len(nodes), instance.tails, instance.heads, needed, first_stage_costs, self._costs
        ):
            scenario, one, other = separated
            fault = f"terminals {nodes[one]!r} and {nodes[other]!r} are not connected"
            if self._has_source:
                source = f"the source {nodes[one]!r}" if len(self._sources) == 1 else "a source"
                fault = f"terminal {nodes[other]!r} is not connected to {source}"
            raise ScenarioError(scenario, f"{fault} by any path of edges on sale")

    def _left_out(self, first_stage: Indices, recourse: Ragged) -> Mask:
        """Which of `_instance.terminals.items` the plan does not join to a source."""
        instance = self._instance
        graph = instance.n_nodes, instance.tails, instance.heads
        return ~reaches_root(*graph, instance.root, instance.terminals, first_stage, recourse)

    def _unserved(self, first_stage: Indices, recourse: Ragged) -> Ragged | None:
        if not self._has_penalties:
            return None
        return self._instance.terminals.where(self._left_out(first_stage, recourse))

    def _service_costs(self, first_stage: Indices, recourse: Ragged, reported: Floats) -> Floats:
        penalties, terminals = self._instance.penalties, self._instance.terminals
        if penalties is None:
            return reported
        return penalties_paid(penalties, terminals, self._left_out(first_stage, recourse))

    def _resource_labels(self) -> Sequence[Hashable]:
        return self.edges

    def _needs_nothing(self) -> bool:
        return bool(self._instance.terminals.lengths.max() < 2)

    def _has_integer_service(self) -> bool:
        return are_whole(self._penalties)

    def _network_parts(self) -> Iterable[NDArray[Any]]:
        ends = self._first_edge_ends()
        return ends[self._tails], ends[self._heads]

    def _demand_parts(self) -> Iterable[bytes | NDArray[Any]]:
        # A lone source counts as a terminal of every scenario, which poses the same problem.
        terminals, penalties = self._instance.terminals, self._instance.penalties
        names = self._first_edge_ends()
        sources = np.sort(names[self._sources])
        names[self._sources] = sources[:1]
        keys = terminals.owners << 32 | names[terminals.items]
        parts: list[bytes | NDArray[Any]] = [terminals.starts, np.sort(keys)]
        if len(sources) > 1 or penalties is not None:
            parts += [b"sources", sources]
        if penalties is not None:
            parts += penalty_parts(penalties[np.lexsort((penalties, keys))])
        return parts

    def _first_edge_ends(self) -> Indices:
        """Where each node first occurs among the edges' ends: a name that survives relabelling."""
        ends = np.column_stack([self._tails, self._heads]).ravel()
        first = np.full(len(self.nodes), len(ends), np.int32)
        np.minimum.at(first, ends, np.arange(len(ends), dtype=np.int32))
        return first


_Steiner = TypeVar("_Steiner", bound=SteinerProblem)


@dataclass(frozen=True, eq=False)
class SteinerData:
    """A Steiner problem as it was given, in indices.

    Each row of `terminals` is in rising order, without repeats. `penalties` is aligned with
    `terminals.items`, and infinite for those that must be served.
    """

    network: Network
    terminals: Ragged
    costs: Costs
    sources: Indices = field(default_factory=lambda: np.empty(0, np.int32))
    penalties: Floats | None = None
    source_is_root: bool = False

    @classmethod
    def of(cls, problem: SteinerProblem) -> Self:
        given = problem._network, problem._terminals, problem._costs
        return cls(*given, problem._sources, problem._penalties, problem._source_is_root)

    def build(self, cls: type[_Steiner]) -> _Steiner:
        problem = cls.__new__(cls)
        problem._assemble(self.network, self.terminals, self.costs, self.sources, self.penalties)
        problem._source_is_root = self.source_is_root
        return problem


def instance_of(problem: SteinerProblem) -> SteinerInstance:
    return problem._instance
