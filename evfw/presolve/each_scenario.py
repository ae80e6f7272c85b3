"""Reductions of each scenario on its own, once the first stage is given."""

from dataclasses import replace

import numpy as np

from evfw._core.block import Block
from evfw._core.presolve.reduced_solutions import ReducedSolutions
from evfw.arrays import Indices
from evfw.problems.connectivity import components
from evfw.problems.steiner import SteinerProblem, instance_of

# On fewer edges many scenarios are alike, and a heuristic for each costs more than it saves.
_LEAST_EDGES = 1000
# The tests need nodes of degree one and two.
_MOST_EDGES_PER_NODE = 1.5


def reduces_well(problem: SteinerProblem) -> bool:
    """Whether it is a large, sparse network without penalties, as streets are."""
    instance = instance_of(problem)
    is_suited = _LEAST_EDGES <= problem.n_resources <= _MOST_EDGES_PER_NODE * instance.n_nodes
    # A lone scenario is quick either way, and gains from being split into blocks.
    return is_suited and instance.penalties is None and problem.n_scenarios > 1


def reduced_solutions(block: Block, bought: Indices) -> ReducedSolutions:
    """Solutions on the graph in which `bought` is contracted, and which so leave it out."""
    instance = instance_of(block.problem)
    joined = components(instance.n_nodes, instance.tails[bought], instance.heads[bought])
    leaders, numbers = np.unique(joined, return_inverse=True)
    node = numbers.astype(np.int32)
    tails, heads = node[instance.tails], node[instance.heads]
    edges = np.flatnonzero(tails != heads).astype(np.int32)
    terminals = replace(instance.terminals, items=node[instance.terminals.items])
    return ReducedSolutions(block, len(leaders), edges, tails[edges], heads[edges], terminals)
