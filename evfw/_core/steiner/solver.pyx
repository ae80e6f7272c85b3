"""The Steiner tree heuristic together with the linear relaxations that are built on it."""

from evfw._core.steiner.heuristic cimport SteinerHeuristic

from evfw._core.steiner.cuts import Cuts
from evfw._core.steiner.flows import Flows

# A graph with so few cycles, in all or per edge, is nearly a tree.
cdef double FEW_CYCLES = 8, FEW_CYCLES_PER_EDGE = 0.1


cdef class SteinerSolver(SteinerHeuristic):
    """`root` is a terminal of every scenario, or -1."""

    cdef int shared_root

    def __init__(self, graph, terminal_starts, terminals, int root=-1, penalties=None):
        SteinerHeuristic.__init__(self, graph, terminal_starts, terminals, root, penalties)
        self.shared_root = root

    def prefers_cuts(self):
        # Flows move one edge an iteration, which is slow along the long paths of a near tree.
        n_cycles = self.graph.n_edges - self.graph.n_nodes + 1
        return n_cycles <= max(FEW_CYCLES, FEW_CYCLES_PER_EDGE * self.graph.n_edges)

    def make_fractional(self, form):
        if form == "flows":
            return None if self.has_penalties else Flows(self)
        return Cuts(self, self.shared_root, form == "oriented")
