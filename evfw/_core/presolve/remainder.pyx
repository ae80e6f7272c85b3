"""What the degree and nearest-vertex tests leave of one scenario (Duin and Volgenant 1989)."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.steiner.heuristic cimport SteinerHeuristic
from evfw._core.union_find cimport find

cdef enum:
    LEAST_YIELD = 32   # passes go on while each removes one link in so many

cdef Star NO_STAR = Star(0, -1, -1, INT64_MAX, INT64_MAX, False)


@cython.final
cdef class Remainder:
    """A best tree on `links` is, with the edges taken, a best one on these `edges` of a problem."""

    def __init__(self, int n_nodes, int n_resources, edges, tails, heads):
        self.n_nodes = n_nodes
        self.n_pendant, order, self.tails, self.heads = peeled(n_nodes, tails, heads)
        self.edges = edges[order]
        self.arena = Arena()
        self.links = <Link*>self.arena.take(len(edges), sizeof(Link))
        self.stars = <Star*>self.arena.take(n_nodes, sizeof(Star))
        for node in range(n_nodes):
            self.stars[node] = NO_STAR
        self.nodes, self.leaders = self.arena.ints(n_nodes + 1), self.arena.ints(n_nodes)
        self.hanging, self.is_terminal = self.arena.ints(n_nodes), self.arena.flags(n_nodes)
        self.merged, self.is_taken = self.arena.ints(n_resources), self.arena.flags(n_resources)

    cdef void reduce(self, const int* terminals, int count, const double* costs) noexcept nogil:
        """Terminals may repeat. No link is left if there is nothing more to join."""
        cdef int index, edge, node, before
        self.settle_pendant(terminals, count, costs)
        self.n_links = 0
        for index in range(self.n_pendant, self.edges.shape[0]):
            edge = self.edges[index]
            self.links[self.n_links] = Link(self.tails[index], self.heads[index], edge, costs[edge])
            self.merged[edge], self.is_taken[edge] = edge, False
            self.n_links += 1
        self.n_terminals = 0
        for node in range(self.n_nodes):
            self.leaders[node], self.is_terminal[node] = node, self.hanging[node] > 0
            self.n_terminals += self.is_terminal[node]
        self.survey()
        while self.n_terminals > 1:
            before = self.n_links
            for index in range(self.n_linked):
                if not self.stars[self.nodes[index]].is_stale:
                    self.test(self.nodes[index])
            self.survey()
            if before - self.n_links <= before // LEAST_YIELD:
                break
        if self.n_terminals < 2:
            self.n_links = 0

    cdef void settle_pendant(
        self, const int* terminals, int count, const double* costs
    ) noexcept nogil:
        """Take each pendant edge with terminals on both sides, and move those below it up."""
        cdef int* hanging = self.hanging
        cdef int index, edge, below
        cdef double cost = 0.0
        memset(hanging, 0, self.n_nodes * sizeof(int))
        for index in range(count):
            hanging[terminals[index]] += 1
        for index in range(self.n_pendant):
            edge, below = self.edges[index], hanging[self.tails[index]]
            hanging[self.heads[index]] += below
            hanging[self.tails[index]] = 0
            self.is_taken[edge] = (below > 0) & (below < count)
            cost += costs[edge] if self.is_taken[edge] else 0.0
        self.settled_cost = cost

    cdef void survey(self) noexcept nogil:
        """Drop loops and the links that are gone, and find each node's star."""
        cdef int index, kept = 0
        cdef Link link
        for index in range(self.n_linked):
            self.stars[self.nodes[index]] = NO_STAR
        self.n_linked = 0
        for index in range(self.n_links):
            link = self.links[index]
            if link.cost == INFINITY:
                continue
            link.tail, link.head = find(self.leaders, link.tail), find(self.leaders, link.head)
            if link.tail != link.head:
                self.links[kept] = link
                self.note(link.tail, kept)
                self.note(link.head, kept)
                kept += 1
        self.n_links = kept

    cdef inline void note(self, int node, int place) noexcept nogil:
        cdef Star* star = self.stars + node
        cdef int64_t bits
        memcpy(&bits, &self.links[place].cost, sizeof(bits))
        cdef int is_first = -(bits < star.least), is_second = -(bits < star.next_least)
        star.second ^= (star.second ^ place) & is_second
        star.second ^= (star.second ^ star.first) & is_first
        star.first ^= (star.first ^ place) & is_first
        star.next_least = min(star.next_least, max(star.least, bits))
        star.least = min(star.least, bits)
        self.nodes[self.n_linked] = node
        self.n_linked += star.degree == 0
        star.degree += 1

    cdef inline void test(self, int node) noexcept nogil:
        cdef Star star = self.stars[node]
        if star.degree > 1 and self.across(star.first, node) == self.across(star.second, node):
            self.remove(star.second)
        elif self.is_terminal[node]:
            if self.n_terminals > 1 and (star.degree == 1 or self.is_nearest_vertex(node)):
                self.contract(star.first)
        elif star.degree == 1:
            self.remove(star.first)
        elif star.degree == 2:
            self.bypass(node)

    cdef inline bint is_nearest_vertex(self, int terminal) noexcept nogil:
        """Whether its cheapest link starts a way to a terminal that beats its other links."""
        cdef Star star = self.stars[terminal]
        cdef int neighbour = self.across(star.first, terminal)
        if self.is_terminal[neighbour]:
            return True
        cdef Star beyond = self.stars[neighbour]
        if beyond.is_stale or beyond.degree == 1:
            return False
        cdef int place = beyond.second if beyond.first == star.first else beyond.first
        cdef int end = self.across(place, neighbour)
        return end != terminal and self.is_terminal[end] and (
            self.links[star.first].cost + self.links[place].cost < self.links[star.second].cost
        )

    cdef inline int across(self, int place, int node) noexcept nogil:
        """The other end of a link of a node that is not stale."""
        return find(self.leaders, self.links[place].tail ^ self.links[place].head ^ node)

    cdef inline void remove(self, int place) noexcept nogil:
        cdef Link* link = self.links + place
        self.stars[link.tail].is_stale = self.stars[link.head].is_stale = True
        link.cost = INFINITY

    cdef inline void bypass(self, int node) noexcept nogil:
        """Make one link of its two."""
        cdef int first = self.stars[node].first, second = self.stars[node].second
        cdef Link both = Link(
            self.across(first, node), self.across(second, node), self.links[first].edge,
            self.links[first].cost + self.links[second].cost,
        )
        self.merged[self.links[second].edge] = both.edge
        self.remove(first)
        self.remove(second)
        self.links[first] = both

    cdef inline void contract(self, int place) noexcept nogil:
        """Take a link at a terminal, and make one terminal of its ends."""
        cdef Link link = self.links[place]
        cdef int one = find(self.leaders, link.tail), other = find(self.leaders, link.head)
        self.n_terminals -= self.is_terminal[one] and self.is_terminal[other]
        self.leaders[other], self.is_terminal[one] = one, True
        self.is_taken[link.edge] = True
        self.settled_cost += link.cost
        self.remove(place)

    cdef make_heuristic(self):
        """For one scenario, whose resources are the links."""
        cdef int[:, ::1] ends = np.empty((2, self.n_links), np.int32)
        cdef int[::1] terminals = np.empty(self.n_terminals, np.int32)
        cdef int[::1] numbers = np.empty(self.n_nodes, np.int32)
        cdef int index, count = 0
        for index in range(self.n_linked):
            numbers[self.nodes[index]] = index
            if self.is_terminal[self.nodes[index]]:
                terminals[count] = index
                count += 1
        for index in range(self.n_links):
            ends[0, index] = numbers[self.links[index].tail]
            ends[1, index] = numbers[self.links[index].head]
        graph = Graph(self.n_linked, ends[0], ends[1])
        return SteinerHeuristic(graph, np.array([0, count], np.int64), terminals)

    cdef void expand(self, const unsigned char* of_links, unsigned char* chosen) noexcept nogil:
        """From a flag for each link, set those of `edges`."""
        cdef int index, edge
        for index in range(self.n_links):
            self.is_taken[self.links[index].edge] = of_links[index]
        for index in range(self.n_pendant):
            chosen[self.edges[index]] = self.is_taken[self.edges[index]]
        for index in range(self.n_pendant, self.edges.shape[0]):
            edge = self.edges[index]
            chosen[edge] = self.is_taken[find(self.merged, edge)]


cdef tuple peeled(int n_nodes, tails, heads):
    """The number of pendant edges, an order of all edges, and their two ends in that order.

    The pendant edges come first, from the leaves in, and each has its outer end as its tail.
    """
    cdef int[:, ::1] ends = np.array([tails, heads], np.int32)
    cdef int[::1] degree = np.bincount(np.ravel(ends), minlength=n_nodes).astype(np.int32)
    cdef int[::1] last = np.zeros(n_nodes, np.int32)   # all its edges, by exclusive or
    cdef int edge, node, start
    for edge in range(ends.shape[1]):
        last[ends[0, edge]] ^= edge
        last[ends[1, edge]] ^= edge
    pendant = []
    for start in range(n_nodes):
        node = start
        while degree[node] == 1:
            edge, degree[node] = last[node], 0
            ends[0, edge], ends[1, edge] = node, ends[0, edge] ^ ends[1, edge] ^ node
            pendant.append(edge)
            node = ends[1, edge]
            degree[node] -= 1
            last[node] ^= edge
    first = np.array(pendant, np.int64)
    order = np.append(first, np.delete(np.arange(ends.shape[1]), first))
    return len(pendant), order, np.asarray(ends[0])[order], np.asarray(ends[1])[order]
