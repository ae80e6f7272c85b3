"""Prim's minimum spanning tree, over the regions of a Voronoi diagram."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Label, Voronoi
from evfw._core.graph cimport Arc
from evfw._core.heap cimport Heap, pop, push

cdef double JOINED = -1.0


@cython.final
cdef class Prim:
    """An edge between two regions links their sources, at the length of the path through it.

    With every node a source, this is the minimum spanning tree of the graph itself.
    """

    def __init__(self, Voronoi voronoi):
        cdef int n_nodes = voronoi.graph.n_nodes
        self.voronoi = voronoi
        self.arena = Arena()
        self.heap = voronoi.heap  # idle once the regions are grown
        self.first_node, self.next_node = self.arena.ints(n_nodes), self.arena.ints(n_nodes)
        self.offers, self.offered_edges = self.arena.doubles(n_nodes), self.arena.ints(n_nodes)
        self.links = self.arena.ints(n_nodes)

    cdef int span(self, int n_regions, const double* costs) noexcept nogil:
        """Fill `links` with a tree over the regions in reach of region 0, and count them."""
        cdef const Label* labels = self.voronoi.labels
        cdef const Arc* arcs = self.voronoi.graph.arcs
        cdef const int* first_arc = self.voronoi.graph.first_arc
        cdef double* offers = self.offers
        cdef Heap heap = Heap(self.heap.entries, 0)
        cdef Arc arc
        cdef Label there
        cdef double length
        cdef int region, node, index, n_links = 0
        for region in range(n_regions):
            self.first_node[region], offers[region] = -1, INFINITY
        for index in range(self.voronoi.n_settled):
            node = self.voronoi.settled[index]
            self.next_node[node] = self.first_node[labels[node].region]
            self.first_node[labels[node].region] = node

        region = 0
        while n_links < n_regions - 1:
            offers[region] = JOINED
            node = self.first_node[region]
            while node >= 0:
                for index in range(first_arc[node], first_arc[node + 1]):
                    arc = arcs[index]
                    there = labels[arc.head]
                    length = labels[node].distance + costs[arc.edge] + there.distance
                    if there.region >= 0 and length < offers[there.region]:
                        offers[there.region] = length
                        self.offered_edges[there.region] = arc.edge
                        push(&heap, length, there.region)
                node = self.next_node[node]
            while offers[region] == JOINED:
                if heap.size == 0:
                    return n_links
                region = pop(&heap).item
            self.links[n_links] = self.offered_edges[region]
            n_links += 1
        return n_links

    def tree(self, const double[::1] costs):
        """The edges of a minimum spanning tree of node 0's component. For tests and benchmarks."""
        cdef int node, n_nodes = self.voronoi.graph.n_nodes
        for node in range(n_nodes):
            self.voronoi.labels[node] = Label(0.0, node, -1)
            self.voronoi.settled[node] = node
        self.voronoi.n_settled = n_nodes
        cdef Py_ssize_t n_links = self.span(n_nodes, &costs[0])
        return np.frombuffer((<char*>self.links)[: n_links * sizeof(int)], np.int32)
