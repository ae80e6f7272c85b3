"""The STP family: SteinLib, PACE, and the stochastic files of the DIMACS challenge."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Ragged
from evfw.common import limits
from evfw.errors import InputError
from evfw.io.lines import Rows, parse_count
from evfw.io.stp_sections import group_lines
from evfw.problems.checks import as_probabilities, warn
from evfw.problems.costs import Costs, check_costs
from evfw.problems.input_files import LineError
from evfw.problems.network import Network, sorted_rows
from evfw.problems.steiner import SteinerData, SteinerProblem, instance_of

_MEMORY_PER_NODE = 100


def looks_like_stp(head: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(33d32945|section[^\S\n]+\w)", head, re.I | re.M))


def parse_stp(text: str) -> SteinerProblem:
    rows = group_lines(text)
    n_nodes = _count(rows, "nodes", limits.MAX_NODES)
    limits.check_memory(_MEMORY_PER_NODE * n_nodes, f"a graph of {n_nodes:,} nodes")
    n_edges = _count(rows, "edges", limits.MAX_RESOURCES)
    _expect_lines(rows, "e", n_edges, "edges")
    edges = rows["e"].table(3, "two nodes and a cost")
    tails, heads = rows["e"].indices(edges[:, :2], n_nodes).T.copy()
    first_stage = rows["e"].costs(edges[:, 2])

    if any(rows[keyword] for keyword in ("scenarios", "sp", "se", "st")):
        n_scenarios = _count(rows, "scenarios", limits.MAX_SCENARIOS)
        probabilities = parse_probabilities(rows["sp"], n_scenarios)
        _expect_lines(rows, "se", n_edges, "edges")
        later = rows["se"].costs(rows["se"].table(n_scenarios, "a cost per scenario")).T
        terminals = _scenario_terminals(rows, n_nodes, n_scenarios)
    else:
        probabilities, later = np.ones(1), first_stage[None]
        _expect_lines(rows, "t", _count(rows, "terminals", limits.MAX_NODES), "terminals")
        nodes = rows["t"].indices(rows["t"].table(1, "a node")[:, 0], n_nodes)
        terminals = sorted_rows(np.zeros_like(nodes), nodes, 1)

    root = None
    if rows["root"] and (number := _count(rows, "root", limits.MAX_NODES)):
        root = int(rows["root"].indices(np.array([number]), n_nodes)[0])
    network = Network(range(1, n_nodes + 1), tails, heads, _coordinates(rows["dd"], n_nodes))
    costs = check_costs(first_stage, later, None, probabilities, n_scenarios=len(terminals))
    return rooted_problem(network, terminals, costs, root)


def parse_probabilities(rows: Rows, n_scenarios: int) -> Floats:
    if not rows:
        raise InputError("the scenarios' probabilities are missing; is the file cut short?")
    values = rows.numbers()
    if len(values) != n_scenarios:
        fault = f"expected {n_scenarios} probabilities, but found {len(values)}"
        raise LineError(rows.lines[0], fault)
    try:
        return as_probabilities(values, n_scenarios)
    except InputError as error:
        raise LineError(rows.lines[0], getattr(error, "fault", str(error))) from None


def flagged_terminals(rows: Rows, nodes: NDArray[Any], flags: Floats) -> Ragged:
    """Each scenario's terminals, from a row of flags for each of `nodes`."""
    row, scenarios = np.nonzero(rows.flags(flags))
    return sorted_rows(scenarios, nodes[row], flags.shape[1])


def rooted_problem(
    network: Network, terminals: Ragged, costs: Costs, root: int | None
) -> SteinerProblem:
    """A file's root is its source, and a terminal of every scenario."""
    if root is None:
        return SteinerData(network, terminals, costs).build(SteinerProblem)
    count = len(terminals)
    if np.count_nonzero(terminals.items == root) < count:
        warn("the root was made a terminal wherever the file left it out")
        owners = np.append(terminals.owners, np.arange(count))
        terminals = sorted_rows(owners, np.append(terminals.items, np.full(count, root)), count)
    data = SteinerData(network, terminals, costs, np.array([root], np.int32), source_is_root=True)
    return data.build(SteinerProblem)


def usable_coordinates(coordinates: Floats) -> Floats | None:
    """None if all nodes stand on one spot, which is how files say that they have no positions."""
    coordinates = np.where(np.isfinite(coordinates).all(axis=1, keepdims=True), coordinates, np.nan)
    known = coordinates[~np.isnan(coordinates[:, 0])]
    return coordinates if (known != known[:1]).any() else None


def _count(rows: dict[str, Rows], keyword: str, limit: int) -> int:
    found = rows[keyword]
    if not found:
        raise InputError(f"the line '{keyword.title()} <number>' is missing")
    if len(set(found.texts)) > 1:
        raise LineError(found.lines[-1], f"{keyword.title()} is given twice")
    return parse_count(found.texts[0], found.lines[0], limit, keyword)


def _expect_lines(rows: dict[str, Rows], keyword: str, count: int, header: str) -> None:
    if len(rows[keyword]) != count:
        raise LineError(
            rows[header].lines[0],
            f"{count:,} {header} are announced, "
            f"but the file has {len(rows[keyword]):,} {keyword.upper()} lines",
        )


def _scenario_terminals(rows: dict[str, Rows], n_nodes: int, n_scenarios: int) -> Ragged:
    if rows["t"]:
        raise LineError(rows["t"].lines[0], "a file with scenarios lists terminals in ST lines")
    _expect_lines(rows, "st", n_nodes, "nodes")
    table = rows["st"].table(1 + n_scenarios, "a node and a flag per scenario")
    nodes = rows["st"].indices(table[:, 0], n_nodes)
    rows["st"].distinct(table[:, 0], "node")
    return flagged_terminals(rows["st"], nodes, table[:, 1:])


def _coordinates(rows: Rows, n_nodes: int) -> Floats | None:
    if not rows:
        return None
    table = rows.table(3, "a node, x and y")
    coordinates = np.full((n_nodes, 2), np.nan)
    coordinates[rows.indices(table[:, 0], n_nodes)] = table[:, 1:]
    return usable_coordinates(coordinates)


def format_stp(problem: SteinerProblem) -> Iterator[str]:
    """The lines of a DIMACS stochastic file. Nodes are numbered in the order of `problem.nodes`."""
    data, instance = SteinerData.of(problem), instance_of(problem)
    if data.penalties is not None or len(problem.sources) > 1:
        what = "penalties" if data.penalties is not None else "more than one source"
        raise InputError(f"STP cannot hold {what}; write the problem as .json")
    n_nodes, n_scenarios = len(problem.nodes), problem.n_scenarios
    terminals = instance.terminals  # in this format the root is always a terminal
    scenarios_by_node = sorted_rows(terminals.items, terminals.owners, n_nodes)

    yield "33D32945 STP File, STP Format Version 1.0\n"
    yield 'SECTION Comment\nProblem "Stochastic Steiner Tree Problem"\nEND\n'
    yield f"SECTION Graph\nNodes {n_nodes}\nEdges {problem.n_resources}\nScenarios {n_scenarios}"
    yield f"Root {instance.root + 1}"
    for edge in np.column_stack(
        [data.network.tails + 1, data.network.heads + 1, data.costs.first_stage]
    ):
        yield _line("E", edge)
    yield "END\n\nSECTION StochasticProbabilities"
    yield _line("SP", problem.probabilities)
    yield "END\n\nSECTION StochasticWeights"
    scenarios = np.arange(n_scenarios)
    for edge in np.arange(problem.n_resources)[:, None]:
        yield _line("SE", data.costs.at(scenarios, edge))
    yield "END\n\nSECTION StochasticTerminals"
    for node in range(n_nodes):
        flags = np.full(n_scenarios, "0")
        flags[scenarios_by_node[node]] = "1"
        yield f"ST {node + 1} {' '.join(flags.tolist())}"
    if (coordinates := data.network.coordinates) is not None:
        yield "END\n\nSECTION Coordinates"
        for node in np.flatnonzero(~np.isnan(coordinates[:, 0])).tolist():
            yield _line(f"DD {node + 1}", coordinates[node])
    yield "END\n\nEOF"


def _line(start: str, numbers: Floats) -> str:
    return " ".join([start, *(repr(number).removesuffix(".0") for number in numbers.tolist())])
