"""Prim's minimum spanning tree, over the regions of a Voronoi diagram."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Label, Voronoi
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
        self.borders = <Border*>self.arena.take(voronoi.graph.n_arcs, sizeof(Border))
        self.first_border = self.arena.ints(n_nodes)
        self.border_edges = self.arena.ints(voronoi.graph.n_edges)
        self.offers, self.offered_edges = self.arena.doubles(n_nodes), self.arena.ints(n_nodes)
        self.links = self.arena.ints(n_nodes)

    cdef void find_borders(self, int n_regions, const double* costs) noexcept nogil:
        """List the links out of each region, in edge order."""
        cdef const Label* labels = self.voronoi.labels
        cdef const int* tails = self.voronoi.graph.tails
        cdef const int* heads = self.voronoi.graph.heads
        cdef int* first = self.first_border
        cdef int* edges = self.border_edges
        cdef Label tail, head
        cdef double length
        cdef int index, edge, count = 0, n_borders = 0
        for index in range(n_regions):
            first[index] = -1
        for edge in range(self.voronoi.graph.n_edges):
            edges[count] = edge
            count += labels[tails[edge]].region != labels[heads[edge]].region
        for index in reversed(range(count)):
            edge = edges[index]
            tail, head = labels[tails[edge]], labels[heads[edge]]
            length = tail.distance + costs[edge] + head.distance
            if length < INFINITY:
                self.borders[n_borders] = Border(length, edge, head.region, first[tail.region])
                self.borders[n_borders + 1] = Border(length, edge, tail.region, first[head.region])
                first[tail.region], first[head.region] = n_borders, n_borders + 1
                n_borders += 2

    cdef int span(self, int n_regions, const double* costs) noexcept nogil:
        """Fill `links` with a tree over the regions in reach of region 0, and count them."""
        cdef double* offers = self.offers
        cdef Heap heap = Heap(self.heap.entries, 0)
        cdef Border border
        cdef int region, index, n_links = 0
        self.find_borders(n_regions, costs)
        for region in range(n_regions):
            offers[region] = INFINITY

        region = 0
        while n_links < n_regions - 1:
            offers[region] = JOINED
            index = self.first_border[region]
            while index >= 0:
                border = self.borders[index]
                if border.length < offers[border.region]:
                    offers[border.region] = border.length
                    self.offered_edges[border.region] = border.edge
                    push(&heap, border.length, border.region)
                index = border.next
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
        cdef Py_ssize_t n_links = self.span(n_nodes, &costs[0])
        return np.frombuffer((<char*>self.links)[: n_links * sizeof(int)], np.int32)
