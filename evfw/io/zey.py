"""Bernd Zey's layout for stochastic Steiner problems: general, probabilities, node, link."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices
from evfw.common import limits
from evfw.errors import InputError
from evfw.io.lines import Rows, content_lines, parse_count
from evfw.io.stp import flagged_terminals, parse_probabilities, rooted_problem, usable_coordinates
from evfw.problems.costs import check_costs
from evfw.problems.input_files import LineError
from evfw.problems.network import Network
from evfw.problems.steiner import SteinerProblem

_BLOCKS = ("general", "probabilities", "node", "link")


def looks_like_zey(head: str) -> bool:
    return bool(re.search(r"^[^\S\n]*general[^\S\n]*(#|$)", head, re.I | re.M))


def parse_zey(text: str) -> SteinerProblem:
    general, shares, nodes, links = _blocks(text)
    header = " ".join(general.texts).split()
    if len(header) != 2:
        raise LineError(general.lines[0], "expected the number of scenarios and the root")
    n_scenarios = parse_count(header[0], general.lines[0], limits.MAX_SCENARIOS, "scenarios")
    probabilities = parse_probabilities(shares, n_scenarios)

    node_table = nodes.table(3 + n_scenarios, "id, x, y and a flag per scenario")
    ids = node_table[:, 0]
    nodes.require((ids == np.floor(ids)) & (abs(ids) < 2**53), ids, "{} is not a node id")
    nodes.distinct(ids, "node")
    terminals = flagged_terminals(nodes, np.arange(len(ids)), node_table[:, 3:])
    root, named = None, general.numbers()[1:]
    # 0 and -1 say that there is no root, unless a node of that id is a terminal throughout.
    if named[0] not in (0, -1) or named[0] in ids[node_table[:, 3:].all(axis=1)]:
        root = int(_find(general, named, ids)[0])

    link_table = links.table(4 + n_scenarios, "id, two nodes, a cost now and one per scenario")
    tails, heads = _find(links, link_table[:, 1:3], ids).T.copy()
    prices = links.costs(link_table[:, 3:])
    labels = tuple(ids.astype(np.int64).tolist())
    return rooted_problem(
        Network(labels, tails, heads, usable_coordinates(node_table[:, 1:3])),
        terminals,
        check_costs(prices[:, 0], prices[:, 1:].T, None, probabilities, n_scenarios=n_scenarios),
        root,
    )


def _blocks(text: str) -> list[Rows]:
    blocks = {name: Rows() for name in _BLOCKS}
    current = None
    for number, line in content_lines(text):
        if line.lower() in blocks:
            current = blocks[line.lower()]
            if current:
                raise LineError(number, f"the block '{line}' is given twice")
        elif current is not None:
            current.add(number, line)
    for name, rows in blocks.items():
        if not rows:
            raise InputError(f"the block '{name}' is missing or empty; is the file cut short?")
    return list(blocks.values())


def _find(rows: Rows, wanted: Floats, ids: Floats) -> Indices:
    order = np.argsort(ids)
    found: NDArray[Any] = order[np.searchsorted(ids[order], wanted).clip(max=len(ids) - 1)]
    rows.require(ids[found] == wanted, wanted, "node {} is not in the block 'node'")
    return found.astype(np.int32)
