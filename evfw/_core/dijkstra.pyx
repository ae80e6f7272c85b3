"""Dijkstra's shortest paths from many sources at once."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.heap cimport Entry, Heap, pop, push


@cython.final
cdef class Voronoi:
    """Splits a graph into regions, each the nodes nearest to one source."""

    def __init__(self, Graph graph):
        self.graph = graph
        self.arena = Arena()
        self.labels = <Label*>self.arena.take(graph.n_nodes, sizeof(Label))
        self.settled = self.arena.ints(graph.n_nodes)
        self.heap.entries = <Entry*>self.arena.take(<Py_ssize_t>graph.n_arcs + 1, sizeof(Entry))

    cdef void grow(self, const int* sources, int n_sources, const double* costs) noexcept nogil:
        """Label every node. Sources are distinct, and each keeps its own region."""
        cdef Label* labels = self.labels
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef Heap heap = Heap(self.heap.entries, 0)
        cdef Entry nearest
        cdef Arc arc
        cdef Label here
        cdef double distance
        cdef int node, index, n_settled = 0
        for node in range(self.graph.n_nodes):
            labels[node] = Label(INFINITY, -1, -1)
        for index in range(n_sources):
            labels[sources[index]] = Label(0.0, index, -1)

        while n_settled < n_sources or heap.size:
            if n_settled < n_sources:
                node = sources[n_settled]
            else:
                nearest = pop(&heap)
                node = nearest.item
                if nearest.key > labels[node].distance:
                    continue
            self.settled[n_settled] = node
            n_settled += 1
            here = labels[node]
            for index in range(first_arc[node], first_arc[node + 1]):
                arc = arcs[index]
                distance = here.distance + costs[arc.edge]
                if distance < labels[arc.head].distance:
                    labels[arc.head] = Label(distance, here.region, arc.edge)
                    push(&heap, distance, arc.head)
        self.n_settled = n_settled

    cdef void choose_link(self, int edge, unsigned char* chosen) noexcept nogil:
        """Choose the path between two sources through an edge that joins their regions."""
        chosen[edge] = 1
        self.trace(self.graph.tails[edge], chosen)
        self.trace(self.graph.heads[edge], chosen)

    cdef void trace(self, int node, unsigned char* chosen) noexcept nogil:
        """Choose the path from `node` to its source, as far as the first edge already chosen."""
        cdef int edge = self.labels[node].edge
        while edge >= 0 and not chosen[edge]:
            chosen[edge] = 1
            node ^= self.graph.tails[edge] ^ self.graph.heads[edge]
            edge = self.labels[node].edge

    def distances(self, const int[::1] sources, const double[::1] costs):
        """Each node's distance to its nearest source. For tests and benchmarks."""
        result = np.empty(self.graph.n_nodes)
        cdef double[::1] out = result
        cdef int node
        self.grow(&sources[0], <int>sources.shape[0], &costs[0])
        for node in range(self.graph.n_nodes):
            out[node] = self.labels[node].distance
        return result
