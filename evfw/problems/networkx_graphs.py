"""The parts of a Steiner problem, from networkx graphs."""

import math
import re
import reprlib
from collections import defaultdict
from collections.abc import Hashable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError
from evfw.problems.alignment import Axis, align_with_edges
from evfw.problems.checks import as_floats, warn
from evfw.problems.labelled import Labelled, read_numbers

Edge = tuple[Hashable, ...]  # (u, v), or (u, v, key) in a multigraph
# Lengths that were summed in opposite directions differ by rounding.
_SAME_COST = 1e-9


def networkx_edges(graph: Any, cost: str | None, later: Any) -> tuple[list[Edge], Floats, Any]:
    """The edges, their costs now, and their scenario costs, which `later` may name."""
    if not hasattr(graph, "is_directed") or not hasattr(graph, "adj"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    listed = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    data = {tuple(edge): attributes for *edge, attributes in listed}
    now = _numbers(data, _default_cost(data) if cost is None else cost)
    if isinstance(later, str):
        later = as_floats(_attribute(data, later), f"the attribute {later!r}").T
        if later.ndim != 2:
            raise InputError("each edge's attribute for scenario_costs must list a cost a scenario")
    elif isinstance(later, list | tuple) and later and all(isinstance(x, str) for x in later):
        later = [_numbers(data, name) for name in later]
    if not graph.is_directed():
        return list(data), now, later
    return _undirected(data, now, read_numbers(later, "scenario_costs", 2))


def _undirected(
    data: Mapping[Edge, Any], now: Floats, later: Labelled
) -> tuple[list[Edge], Floats, Labelled]:
    """One edge for each pair of opposite arcs. `later` has a column for each arc, or each edge."""
    arcs, prices = list(data), now[None]
    if later.values is not None and not isinstance(later.values, np.memmap):
        later.values = as_floats(later.values, later.name)
    by_arc = later.values is not None and later.values.shape[1:] == now.shape
    if by_arc:
        align_with_edges(arcs, Axis(later, is_columns=True))
        prices = np.vstack([now, np.asarray(later.values)])
    kept = _first_of_each_pair(data, prices.T)
    if by_arc:
        columns = later.columns and [later.columns[arc] for arc in kept]
        Axis(later, is_columns=True).reorder(kept, columns)
    return [arcs[arc] for arc in kept], now[kept], later


def _first_of_each_pair(data: Mapping[Edge, Any], prices: Floats) -> list[int]:
    arcs, kept = list(data), []
    waiting: dict[Edge, list[int]] = defaultdict(list)
    one_ways: dict[Edge, list[int]] = defaultdict(list)

    def take_equal(arc: int, others: list[int]) -> bool:
        twin = next((other for other in others if _are_equal(prices[arc], prices[other])), None)
        if twin is not None:
            others.remove(twin)
        return twin is not None

    for arc, (tail, head, *_) in enumerate(arcs):
        if _is_one_way(data[arcs[arc]].get("oneway")):
            one_ways[tail, head].append(arc)
        if not take_equal(arc, waiting.get((head, tail), [])):
            waiting[tail, head].append(arc)
            kept.append(arc)
    single = [arc for ends, some in waiting.items() if ends[0] != ends[1] for arc in some]
    for arc in single:
        # Where streets overlap, a one-way arc may have taken the opposite of an equal two-way arc.
        if not take_equal(arc, one_ways[arcs[arc][:2]]):
            raise InputError(
                f"the graph is directed, and its edge {arcs[arc][:2]!r} has no opposite of equal "
                "cost, but an edge that is bought serves both ways; to make each of them an "
                "undirected edge, pass networkx.MultiGraph(list(graph.edges(data=True)))"
            )
    if single:
        warn(f"one-way streets, such as {arcs[single[0]][:2]!r}, were taken to serve both ways")
    return kept


def _is_one_way(mark: Any) -> bool:
    """OSMnx lists the marks of all the ways in an edge, and GraphML turns them into text."""
    return bool(re.search(r"True|^(yes|true|-?1(\.0)?)$", str(mark)))


def _are_equal(one: Floats, other: Floats) -> bool:
    return np.array_equal(one, other) or np.allclose(one, other, _SAME_COST, 0, equal_nan=True)


def _default_cost(data: Mapping[Edge, Any]) -> str:
    names = set().union(*data.values())
    has_own = any(re.search("cost|price", str(name), re.IGNORECASE) for name in names)
    if {"weight", "cost"} <= names:
        warn("the edges' 'weight' was taken for their cost, not their 'cost'; choose with cost=")
    return "length" if "length" in names and "weight" not in names and not has_own else "weight"


def _attribute(data: Mapping[Edge, Any], name: str) -> list[Any]:
    for edge, attributes in data.items():
        if attributes.get(name) is None:
            has = ", ".join(map(repr, attributes)) or "none"
            raise InputError(f"edge {edge[:2]!r} has no attribute {name!r}; it has {has}")
    return [attributes[name] for attributes in data.values()]


def _numbers(data: Mapping[Edge, Any], name: str) -> Floats:
    values = _attribute(data, name)
    for edge, value in zip(data, values, strict=True):
        if not isinstance(value, Number):
            raise InputError(
                f"the {name!r} of edge {edge[:2]!r} is {reprlib.repr(value)}, not a number"
            )
    return as_floats(values, f"the attribute {name!r}")


def networkx_positions(graph: Any, positions: Any) -> Any:
    """(x, y) by node. A position that is NaN is unknown."""
    if positions is None:
        # Not asked for, so another meaning of these attributes is no error.
        points = {
            node: _point(data.get("pos")) or _point((data.get("x"), data.get("y")))
            for node, data in graph.nodes(data=True)
        }
    else:
        found = positions
        if isinstance(positions, str):
            found = {node: x for node, x in graph.nodes(data=positions) if x is not None}
            if not found:
                raise InputError(f"no node has the attribute {positions!r}")
        elif not isinstance(positions, Mapping):
            return positions
        points = {node: _point(value) for node, value in found.items()}
        for node in (node for node, point in points.items() if point is None and node in graph):
            shown = reprlib.repr(found[node])
            raise InputError(f"the position of node {node!r} must be a pair (x, y), not {shown}")
    return {node: xy for node, xy in points.items() if xy and all(map(math.isfinite, xy))}


def _point(value: Any) -> tuple[float, float] | None:
    """From a pair, or from text such as "1,2!" (Graphviz) or "(1, 2)" (GraphML, GML)."""
    if isinstance(value, str):
        value = re.split(r"[,\s]+", value.strip("\"'()[]! "))
    elif isinstance(value, float) and math.isnan(value):
        value = value, value
    try:
        x, y = np.asarray(value, np.float64).tolist()
        return float(x), float(y)
    except (TypeError, ValueError, OverflowError):
        return None
