"""Dijkstra's shortest paths from many sources at once."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.heap cimport Entry, Heap, pop, push

cdef enum:
    OCTAVES = 256
    BUCKET_BITS = 4   # an octave of distances has 2 ** BUCKET_BITS buckets


cdef inline int bucket_of(double distance) noexcept nogil:
    """The exponent and leading bits of a single-precision number: a logarithm that never falls."""
    cdef float rounded = <float>min(distance, 1e38)
    cdef uint32_t bits
    memcpy(&bits, &rounded, 4)
    return bits >> (23 - BUCKET_BITS)


@cython.final
cdef class Voronoi:
    """Splits a graph into regions, each the nodes nearest to one source."""

    def __init__(self, Graph graph):
        cdef Py_ssize_t n_nodes = graph.n_nodes
        self.graph = graph
        self.arena = Arena()
        self.labels = <Label*>self.arena.take(graph.n_nodes, sizeof(Label))
        self.reached, self.is_listed = self.arena.ints(n_nodes + 1), self.arena.flags(n_nodes)
        self.heap.entries = <Entry*>self.arena.take(<Py_ssize_t>graph.n_arcs + 1, sizeof(Entry))
        self.visits = <Visit*>self.arena.take(2 + n_nodes + graph.n_arcs, sizeof(Visit))
        self.buckets = self.arena.ints(OCTAVES << BUCKET_BITS)
        self.busy_octaves = self.arena.flags(OCTAVES)

    cdef void grow(self, const int* sources, int n_sources, const double* costs) noexcept nogil:
        """Label every node. Sources are distinct, and each keeps its own region."""
        if not self.grow_by_buckets(sources, n_sources, costs):
            memset(self.buckets, 0, (OCTAVES << BUCKET_BITS) * sizeof(int))
            memset(self.busy_octaves, 0, OCTAVES)
            self.grow_by_heap(sources, n_sources, costs)

    cdef void reset(self, const int* sources, int n_sources) noexcept nogil:
        cdef int index
        for index in range(self.graph.n_nodes):
            self.labels[index] = Label(INFINITY, -1, -1)
        for index in range(n_sources):
            self.labels[sources[index]] = Label(0.0, index, -1)

    cdef bint grow_by_buckets(
        self, const int* sources, int n_sources, const double* costs
    ) noexcept nogil:
        """Visit nodes in nearly ascending order, and again where that was too early.

        It spares the heap's sorting. It gives up after twice the work that the heap would do.
        """
        cdef Label* labels = self.labels
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef Visit* visits = self.visits
        cdef int* buckets = self.buckets
        cdef int* reached = self.reached
        cdef unsigned char* is_listed = self.is_listed
        cdef unsigned char* busy_octaves = self.busy_octaves
        cdef Visit visit
        cdef Arc arc
        cdef double distance
        cdef int index, node, region, later, bucket = 0, next_visit = n_sources, n_reached = 0
        cdef Py_ssize_t n_visits = n_sources, most_visits = self.graph.n_nodes + self.graph.n_arcs
        cdef Py_ssize_t work_left = 2 * <Py_ssize_t>self.graph.n_arcs
        self.reset(sources, n_sources)
        memset(is_listed, 0, self.graph.n_nodes)
        for index in range(n_sources):
            visits[n_sources - index] = Visit(0.0, sources[index], n_sources - index - 1)

        while True:
            while next_visit == 0:
                if buckets[bucket]:
                    next_visit, buckets[bucket] = buckets[bucket], 0
                    continue
                bucket += 1
                if bucket % (1 << BUCKET_BITS) == 0:
                    index = bucket >> BUCKET_BITS
                    busy_octaves[index - 1] = False
                    while index < OCTAVES and not busy_octaves[index]:
                        index += 1
                    if index == OCTAVES:
                        self.n_reached = n_reached
                        return True
                    bucket = index << BUCKET_BITS
            visit = visits[next_visit]
            node, next_visit = visit.node, visit.next
            if visit.distance > labels[node].distance:
                continue
            work_left -= first_arc[node + 1] - first_arc[node]
            if work_left < 0 or n_visits + first_arc[node + 1] - first_arc[node] > most_visits:
                return False
            reached[n_reached] = node
            n_reached += not is_listed[node]
            is_listed[node] = True
            region = labels[node].region
            for index in range(first_arc[node], first_arc[node + 1]):
                arc = arcs[index]
                distance = visit.distance + costs[arc.edge]
                # A node follows its parent even where rounding hides the gain.
                if (distance < labels[arc.head].distance) | (labels[arc.head].edge == arc.edge):
                    labels[arc.head] = Label(distance, region, arc.edge)
                    later = bucket_of(distance)
                    n_visits += 1
                    visits[n_visits] = Visit(distance, arc.head, buckets[later])
                    buckets[later] = <int>n_visits
                    busy_octaves[later >> BUCKET_BITS] = True

    cdef void grow_by_heap(
        self, const int* sources, int n_sources, const double* costs
    ) noexcept nogil:
        cdef Label* labels = self.labels
        cdef Heap heap = Heap(self.heap.entries, 0)
        cdef Entry nearest
        cdef Arc arc
        cdef Label here
        cdef double distance
        cdef int node, index, n_reached = 0
        self.reset(sources, n_sources)
        while n_reached < n_sources or heap.size:
            if n_reached < n_sources:
                node = sources[n_reached]
            else:
                nearest = pop(&heap)
                node = nearest.item
                if nearest.key > labels[node].distance:
                    continue
            self.reached[n_reached] = node
            n_reached += 1
            here = labels[node]
            for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                arc = self.graph.arcs[index]
                distance = here.distance + costs[arc.edge]
                if distance < labels[arc.head].distance:
                    labels[arc.head] = Label(distance, here.region, arc.edge)
                    push(&heap, distance, arc.head)
        self.n_reached = n_reached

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
