"""The decoder for Steiner trees on large graphs and wide cost ranges."""

import numpy as np

from evfw._core.decoder cimport Decoder
from evfw._core.dijkstra cimport Label
from evfw._core.mst cimport Prim


cdef class HeapDecoder(Decoder):
    """Works on the diagram and spanning tree that the heuristic's `construct` leaves behind."""

    def __init__(self, Prim prim, terminal_starts, terminals):
        self.prim, self.voronoi, self.graph = prim, prim.voronoi, prim.voronoi.graph
        self.terminal_starts, self.all_terminals = terminal_starts, terminals
        self.most_terminals = np.diff(terminal_starts).max()

    cdef int survey(self, int scenario, void* notes) noexcept nogil:
        self.pick_terminals(scenario)
        return Decoder.survey(self, scenario, notes)

    cdef void load(
        self, int scenario, const void* notes, const unsigned char* bought
    ) noexcept nogil:
        self.pick_terminals(scenario)
        Decoder.load(self, scenario, notes, bought)

    cdef void pick_terminals(self, int scenario) noexcept nogil:
        cdef Py_ssize_t start = self.terminal_starts[scenario]
        self.n_terminals = <int>(self.terminal_starts[scenario + 1] - start)
        self.terminals = &self.all_terminals[start] if self.n_terminals else NULL

    cdef double longest_link(self) noexcept nogil:
        """Right after `survey`: the longest path between terminals in the tree."""
        cdef const Label* labels = self.voronoi.labels
        cdef double ends, longest = 0.0
        cdef int index, edge
        for index in range(self.n_terminals - 1):
            edge = self.prim.links[index]
            ends = labels[self.graph.tails[edge]].distance + labels[self.graph.heads[edge]].distance
            longest = max(longest, ends + self.costs[edge])
        return longest
