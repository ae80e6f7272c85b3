"""A spanning tree, and the scenarios that use each of its edges."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.heap cimport Entry, Heap, pop, push
from evfw._core.layout.tariff cimport Tariff
from evfw._core.layout.users cimport Word, add, is_empty, join, merge
from evfw._core.steiner.mst_approx cimport MstApprox


cdef class Tree:
    """It spans all that the root can reach. A scenario uses the edges above its terminals.

    The *idle* edges, without users, cost nothing. They are the ways by which the rest may change.
    `penalties` has the price of leaving each terminal out, or is None if all must be served.
    """

    def __init__(
        self, Graph graph, int root, const int64_t[::1] terminal_starts, const int[::1] terminals,
        const double[::1] penalties, Tariff tariff,
    ):
        self.graph, self.root, self.tariff, self.n_words = graph, root, tariff, tariff.n_words
        self.terminal_starts, self.terminals, self.penalties = terminal_starts, terminals, penalties
        self.arena = Arena()
        self.links = <Link*>self.arena.take(graph.n_nodes, sizeof(Link))
        self.served = <Word*>self.arena.take(graph.n_nodes, self.n_words * sizeof(Word))
        self.users = <Word*>self.arena.take(graph.n_nodes, self.n_words * sizeof(Word))
        self.order, self.chords = self.arena.ints(graph.n_nodes), self.arena.ints(graph.n_edges)

    def grow(self, const double[::1] lengths):
        """Start afresh from a short tree to all terminals, and serve all that it reaches.

        Returns what each scenario pays for the others.
        """
        cdef Arena arena = Arena()
        cdef unsigned char* is_taken = arena.flags(self.graph.n_edges)
        cdef unsigned char* is_reached = arena.flags(self.graph.n_nodes)
        cdef const int[::1] sites = np.flatnonzero(np.bincount(self.terminals)).astype(np.int32)
        cdef MstApprox shortest = MstApprox(self.graph, self.terminal_starts, self.terminals)
        if sites.shape[0]:
            shortest.connect(&sites[0], <int>sites.shape[0], &lengths[0], is_taken)
        self.span(&lengths[0], is_taken, is_reached)
        self.list_chords()
        memset(self.served, 0, <size_t>self.graph.n_nodes * self.n_words * sizeof(Word))
        paid = np.array([self.serve(each, is_reached) for each in range(self.tariff.n_scenarios)])
        self.count_users()
        return paid

    def prices(self):
        """What each edge adds to the expected cost."""
        result = np.zeros(self.graph.n_edges)
        cdef double[::1] prices = result
        cdef const Word* users
        cdef Py_ssize_t node
        cdef int edge
        for node in range(self.graph.n_nodes):
            edge, users = self.links[node].edge, self.users + node * self.n_words
            if edge >= 0 and not is_empty(users, self.n_words):
                prices[edge] = self.tariff.price(&edge, 1, users)
        return result

    def spending(self):
        """What the scenarios would spend on each edge if it were not bought now."""
        result = np.zeros(self.graph.n_edges)
        cdef double[::1] spending = result
        cdef const Word* users
        cdef Py_ssize_t node
        cdef int edge
        for node in range(self.graph.n_nodes):
            edge, users = self.links[node].edge, self.users + node * self.n_words
            if edge >= 0 and not is_empty(users, self.n_words):
                spending[edge] = self.tariff.spending(edge, users, INFINITY)
        return result

    def parents(self):
        """Two rows: each node's parent and the edge to it, or -1."""
        return np.array(<int[:self.graph.n_nodes, :2]><int*>self.links).T

    def users_by_edge(self):
        """A row of words for each edge, in which bit s says that scenario s uses it."""
        result = np.zeros((self.graph.n_edges, self.n_words), np.uint64)
        cdef Word[:, ::1] rows = result
        cdef Py_ssize_t node, edge
        for node in range(self.graph.n_nodes):
            edge = self.links[node].edge
            if edge >= 0:
                join(&rows[edge, 0], self.users + node * self.n_words, self.n_words)
        return result

    cdef void span(
        self, const double* lengths, const unsigned char* is_free, unsigned char* is_reached
    ) except *:
        """Link the nodes by Dijkstra's search from the root."""
        cdef Graph graph = self.graph
        cdef Arena arena = Arena()
        cdef Heap heap = Heap(<Entry*>arena.take_uncleared(graph.n_arcs + 2, sizeof(Entry)), 0)
        cdef double* distances = arena.doubles(graph.n_nodes)
        cdef double distance
        cdef int node, index
        cdef Arc arc
        for node in range(graph.n_nodes):
            distances[node], self.links[node] = INFINITY, Link(-1, -1)
        distances[self.root] = 0.0
        push(&heap, 0.0, self.root)
        while heap.size:
            node = pop(&heap).item
            if is_reached[node]:
                continue
            is_reached[node] = True
            for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
                arc = graph.arcs[index]
                distance = distances[node] + (0.0 if is_free[arc.edge] else lengths[arc.edge])
                if distance < distances[arc.head] and self.tariff.highest[arc.edge] < INFINITY:
                    distances[arc.head], self.links[arc.head] = distance, Link(node, arc.edge)
                    push(&heap, distance, arc.head)

    cdef bint is_chord(self, int edge) noexcept nogil:
        cdef int tail = self.graph.tails[edge], head = self.graph.heads[edge]
        return (
            self.links[tail].edge != edge and self.links[head].edge != edge and tail != head
            and (self.links[tail].edge >= 0 or tail == self.root)
            and self.tariff.highest[edge] < INFINITY
        )

    cdef void list_chords(self) noexcept:
        cdef int edge
        self.n_chords = 0
        for edge in range(self.graph.n_edges):
            if self.is_chord(edge):
                self.chords[self.n_chords] = edge
                self.n_chords += 1

    cdef void sort(self) noexcept:
        cdef int index, node, place = 0
        cdef Arc arc
        self.order[0], self.n_reached = self.root, 1
        while place < self.n_reached:
            node = self.order[place]
            place += 1
            for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                arc = self.graph.arcs[index]
                if self.links[arc.head].edge == arc.edge:
                    self.order[self.n_reached] = arc.head
                    self.n_reached += 1

    cdef void count_users(self) noexcept:
        cdef Py_ssize_t place, node, parent, width = self.n_words
        cdef bint are_loads = self.tariff.are_loads
        self.sort()
        memcpy(self.users, self.served, self.graph.n_nodes * width * sizeof(Word))
        for place in range(self.n_reached - 1, 0, -1):
            node = self.order[place]
            parent = self.links[node].parent
            merge(self.users + parent * width, self.users + node * width, self.n_words, are_loads)

    cdef double serve(self, int scenario, const unsigned char* is_joined) noexcept:
        """Mark its terminals at these nodes as served, and return the penalties of the others."""
        cdef Py_ssize_t index, node
        cdef double paid = 0.0
        for index in range(self.terminal_starts[scenario], self.terminal_starts[scenario + 1]):
            node = self.terminals[index]
            if is_joined[node]:
                add(self.served + node * self.n_words, scenario)
            else:
                paid += INFINITY if self.penalties is None else self.penalties[index]
        return paid
