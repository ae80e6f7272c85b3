"""Cycle exchange: a chord enters the tree, and another edge of its cycle leaves."""

cimport cython
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc
from evfw._core.layout.tree cimport Link, Tree
from evfw._core.layout.users cimport Word, assign, count_bits, is_empty, merge
from evfw._core.random cimport Random, next_bits, uniform

cdef double ROUNDING = 1e-12

cdef enum:
    MOST_NOISE = 20


@cython.final
cdef class Cycle:
    """One thread's view of the cycle that a chord closes.

    Its *apex* is the node nearest to the root. The *key* nodes, at which some scenario leaves it
    for a terminal, split it into *stretches*. Exactly one stretch is idle, and whichever that is,
    the users of all edges off the cycle stay the same.
    """

    def __init__(self, Tree tree):
        cdef Py_ssize_t room = tree.graph.n_nodes + 2
        self.tree, self.arena, self.are_loads = tree, Arena(), tree.tariff.are_loads
        self.nodes, self.edges = self.arena.ints(room), self.arena.ints(room)
        self.starts, self.climbed = self.arena.ints(room), self.arena.ints(room)
        self.costs, self.capped = self.arena.doubles(room), self.arena.doubles(room)
        self.hanging = <Word*>self.arena.take_uncleared(room, tree.n_words * sizeof(Word))
        self.carried = <Word*>self.arena.take(tree.n_words, sizeof(Word))
        self.is_seen = self.arena.flags(room)

    cdef int choose(self, int chord, double temperature, Random random) noexcept nogil:
        """The place of the edge that should leave, or -1 if that is the chord itself."""
        cdef int stretch, idle = self.price_choices(chord), best = idle
        cdef double cost, least = self.costs[idle] * (1 - ROUNDING) - temperature * noise(&random)
        for stretch in range(self.n_stretches):
            cost = self.costs[stretch]
            if stretch != idle and cost - MOST_NOISE * temperature < least:
                cost -= temperature * noise(&random)
                if cost < least:
                    best, least = stretch, cost
        self.rise = self.costs[best] - self.costs[idle]
        cdef int place = self.middle(best)
        return -1 if place == self.chord else place

    cdef int choose_other(self, int chord) noexcept nogil:
        """The best place outside the idle stretch, however dear, or -1 if there is none."""
        cdef int stretch, idle = self.price_choices(chord), best = -1
        for stretch in range(self.n_stretches):
            if stretch != idle and (best < 0 or self.costs[stretch] < self.costs[best]):
                best = stretch
        if best < 0:
            return -1
        self.rise = self.costs[best] - self.costs[idle]
        return self.middle(best)

    cdef int price_choices(self, int chord) noexcept nogil:
        """Find `costs`, and return the stretch that is idle now."""
        self.trace(chord)
        self.find_stretches()
        memset(self.costs, 0, self.n_stretches * sizeof(double))
        self.add_side(1)
        self.add_side(-1)
        return self.stretch_at(self.chord)

    cdef int stretch_at(self, int place) noexcept nogil:
        cdef int stretch = 0
        while self.starts[stretch + 1] <= place:
            stretch += 1
        return stretch

    cdef int exchange(self, int place) noexcept nogil:
        """Hang the nodes on either side of this place from the apex. Returns the edge there."""
        cdef Link* links = self.tree.links
        cdef Py_ssize_t width = self.tree.n_words
        cdef int index, stretch, idle = self.stretch_at(place), n_words = self.tree.n_words
        stretch = idle
        memset(self.carried, 0, width * sizeof(Word))
        for index in range(place, 0, -1):
            if index == self.starts[stretch]:
                self.join(self.carried, self.hanging + stretch * width)
                stretch -= 1
            links[self.nodes[index]] = Link(self.nodes[index - 1], self.edges[index - 1])
            assign(self.tree.users + self.nodes[index] * width, self.carried, n_words)
        stretch = idle + 1
        memset(self.carried, 0, width * sizeof(Word))
        for index in range(place + 1, self.n_edges):
            if index == self.starts[stretch]:
                self.join(self.carried, self.hanging + stretch * width)
                stretch += 1
            links[self.nodes[index]] = Link(self.nodes[index + 1], self.edges[index])
            assign(self.tree.users + self.nodes[index] * width, self.carried, n_words)
        return self.edges[place]

    cdef void trace(self, int chord) noexcept nogil:
        """Climb from both ends in turn, until one comes to a node that the other has seen."""
        cdef const Link* links = self.tree.links
        cdef unsigned char* is_seen = self.is_seen
        cdef int tail = self.tree.graph.tails[chord], head = self.tree.graph.heads[chord]
        cdef int index, node, one = tail, other = head, count = 0
        while one < 0 or not is_seen[one]:
            if one >= 0:
                is_seen[one], self.climbed[count] = True, one
                count += 1
                one = links[one].parent
            one, other = other, one
        cdef int apex = one
        for index in range(count):
            is_seen[self.climbed[index]] = False

        count, node = 0, tail
        while node != apex:
            self.climbed[count] = node
            count, node = count + 1, links[node].parent
        self.nodes[0], self.chord = apex, count
        for index in range(count):
            node = self.climbed[count - 1 - index]
            self.edges[index], self.nodes[index + 1] = links[node].edge, node
        self.edges[count] = chord
        count, node = count + 1, head
        while node != apex:
            self.nodes[count], self.edges[count] = node, links[node].edge
            count, node = count + 1, links[node].parent
        self.nodes[count], self.n_edges = apex, count
        self.work += count

    cdef void find_stretches(self) noexcept nogil:
        cdef const Link* links = self.tree.links
        cdef const int* first_arc = self.tree.graph.first_arc
        cdef const Arc* arcs = self.tree.graph.arcs
        cdef Py_ssize_t width = self.tree.n_words
        cdef int place, index, node, count = 1, n_words = self.tree.n_words
        cdef Word* hanging
        cdef Arc arc
        for place in range(1, self.n_edges):
            node, hanging = self.nodes[place], self.hanging + count * width
            if is_empty(self.tree.users + node * width, n_words):
                continue
            assign(hanging, self.tree.served + node * width, n_words)
            for index in range(first_arc[node], first_arc[node + 1]):
                arc = arcs[index]
                if arc.edge != self.edges[place - 1] and arc.edge != self.edges[place]:
                    if links[arc.head].edge == arc.edge:
                        self.join(hanging, self.tree.users + arc.head * width)
            if not is_empty(hanging, n_words):
                self.starts[count] = place
                count += 1
        self.starts[count], self.n_stretches = self.n_edges, count

    cdef void add_side(self, int step) noexcept nogil:
        """Add each stretch's price to the cost of every choice that lies in this direction from it.

        The farther the idle stretch, the more users. A few key nodes on, the price is at its
        highest and stays there, so a cycle takes about linear time.
        """
        cdef const double* highest_of = self.tree.tariff.highest
        cdef Py_ssize_t width = self.tree.n_words
        cdef int n_words = self.tree.n_words, last = self.n_stretches - 1 if step > 0 else 0
        cdef int idle, index, count, stretch = self.n_stretches - 1 - last
        cdef const int* edges
        cdef double price, highest, capped = 0.0
        memset(self.capped, 0, self.n_stretches * sizeof(double))
        while stretch != last:
            edges = self.edges + self.starts[stretch]
            count, highest = self.starts[stretch + 1] - self.starts[stretch], 0.0
            for index in range(count):
                highest += highest_of[edges[index]]
            idle = stretch + step
            assign(self.carried, self.hanging + (idle + (step < 0)) * width, n_words)
            price = self.tree.tariff.price(edges, count, self.carried)
            while price < highest and idle != last:
                self.costs[idle] += price
                idle += step
                if self.join(self.carried, self.hanging + (idle + (step < 0)) * width):
                    price = self.tree.tariff.price(edges, count, self.carried)
                self.work += 1
            self.capped[idle] += price
            stretch += step
            capped += self.capped[stretch]
            self.costs[stretch] += capped

    cdef inline bint join(self, Word* users, const Word* others) noexcept nogil:
        return merge(users, others, self.tree.n_words, self.are_loads)

    cdef int middle(self, int stretch) noexcept nogil:
        """Cut there, and each idle node hangs from the nearer end: idle paths become shortest."""
        cdef const double* lengths = self.tree.tariff.highest
        cdef int first = self.starts[stretch], last = self.starts[stretch + 1] - 1
        cdef double ahead = 0.0, behind = 0.0, with_first, with_last
        while first < last:
            with_first = ahead + lengths[self.edges[first]]
            with_last = behind + lengths[self.edges[last]]
            if with_first < with_last or (with_first == with_last and first < self.chord):
                ahead, first = with_first, first + 1
            else:
                behind, last = with_last, last - 1
        return first


cdef inline double noise(Random* random) noexcept nogil:
    """Nearly exponential: the tosses of a coin until heads, and a fraction. It needs no log."""
    cdef Word bits = next_bits(random) | 1 << (MOST_NOISE - 1)
    return count_bits(~bits & (bits - 1)) + uniform(random)
