"""The search for a layout, and the solutions of the scenarios that keep to it."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdint cimport uint64_t
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.block cimport Block
from evfw._core.layout.cycle cimport Cycle
from evfw._core.layout.tree cimport Link, Tree
from evfw._core.layout.users cimport Word, holds
from evfw._core.random cimport stream
from evfw._core.watch cimport Watch

cdef enum:
    BATCH = 256   # chords that are judged on the same tree, however many threads there are
    CHORDS_WORTH_A_THREAD = 32


cdef class Layout(Tree):
    """A tree that improves by cycle exchange."""

    def sweep(self, double temperature, uint64_t seed, uint64_t step, int threads, Watch watch):
        """Offer each chord once, and return the rise in cost.

        All threads look for the chords of a batch that would enter. Those are then judged again
        one by one, on the tree as it has become.
        """
        cdef int team = max(1, min(threads, min(self.n_chords, BATCH) // CHORDS_WORTH_A_THREAD))
        cdef (void*)[BATCH] cycles
        cdef int[BATCH] places
        cdef int thread, slot, place, stop, start = 0
        cdef double rise = 0.0
        # They refer to this tree, so to keep them would leave it to the garbage collector.
        cdef list owners = [Cycle(self) for _ in range(team)]
        for thread in range(team):
            cycles[thread] = <void*>owners[thread]
        cdef Cycle cycle = owners[0]
        with nogil:
            while start < self.n_chords and not watch.expired():
                stop = min(start + BATCH, self.n_chords)
                for slot in prange(start, stop, schedule="dynamic", chunksize=8, num_threads=team):
                    places[slot - start] = (<Cycle>cycles[threadid()]).choose(
                        self.chords[slot], temperature, stream(seed, step, slot)
                    )
                for slot in range(start, stop):
                    if places[slot - start] < 0:
                        continue
                    place = cycle.choose(self.chords[slot], temperature, stream(seed, step, slot))
                    if place >= 0:
                        self.chords[slot] = cycle.exchange(place)
                        rise += cycle.rise
                start = stop
        for cycle in owners:
            self.work += cycle.work
        return rise

    def choose_served(self):
        """Leave out the terminals that do not pay on this tree. Returns each scenario's penalties.

        The choice is the best one for a connected first stage.
        """
        cdef int scenario, n_scenarios = self.tariff.n_scenarios
        cdef Py_ssize_t place, node, n_nodes = self.graph.n_nodes
        paid = np.zeros(n_scenarios)
        if self.penalties is None:
            return paid
        cdef Arena arena = Arena()
        cdef double* at_stake = arena.doubles(n_nodes)
        cdef double* cost = arena.doubles(n_nodes)
        cdef unsigned char* is_bought = arena.flags(n_nodes)
        cdef unsigned char* is_joined = arena.flags(n_nodes)
        self.sort()
        self.choose_bought(at_stake, cost, is_bought)
        is_joined[self.root] = True
        memset(self.served, 0, n_nodes * self.n_words * sizeof(Word))
        for scenario in range(n_scenarios):
            self.price_subtrees(scenario, at_stake, cost)
            for place in range(1, self.n_reached):
                node = self.order[place]
                is_joined[node] = is_bought[node] or (
                    is_joined[self.links[node].parent] and cost[node] <= at_stake[node]
                )
            paid[scenario] = self.serve(scenario, is_joined)
        self.count_users()
        return paid

    cdef void choose_bought(self, double* at_stake, double* cost, unsigned char* bought) except *:
        """Mark the nodes that are best joined now. Below any other, all edges wait."""
        cdef Py_ssize_t place, node, n_nodes = self.graph.n_nodes
        cdef Arena arena = Arena()
        cdef double* waiting = arena.doubles(n_nodes)
        cdef double* buying = arena.doubles(n_nodes)
        cdef int scenario
        for scenario in range(self.tariff.n_scenarios):
            self.price_subtrees(scenario, at_stake, cost)
            for node in range(n_nodes):
                waiting[node] += self.tariff.weights[scenario] * min(at_stake[node], cost[node])
        for place in range(self.n_reached - 1, 0, -1):
            node = self.order[place]
            buying[node] += self.tariff.now[self.links[node].edge]
            buying[self.links[node].parent] += min(buying[node], waiting[node])
        bought[self.root] = True
        for place in range(1, self.n_reached):
            node = self.order[place]
            bought[node] = bought[self.links[node].parent] and buying[node] <= waiting[node]

    cdef void price_subtrees(self, int scenario, double* at_stake, double* cost) noexcept:
        """Per node: the penalties in its subtree, and the least that it costs to join it later."""
        cdef Py_ssize_t index, place, node
        cdef Link link
        memset(at_stake, 0, self.graph.n_nodes * sizeof(double))
        memset(cost, 0, self.graph.n_nodes * sizeof(double))
        for index in range(self.terminal_starts[scenario], self.terminal_starts[scenario + 1]):
            at_stake[self.terminals[index]] += self.penalties[index]
        for place in range(self.n_reached - 1, 0, -1):
            node = self.order[place]
            link = self.links[node]
            cost[node] += self.tariff.later(link.edge, scenario)
            at_stake[link.parent] += at_stake[node]
            cost[link.parent] += min(at_stake[node], cost[node])


def keep_to(SolutionSet solutions, Block block, const Word[:, ::1] users, const double[::1] paid):
    """Set the block's solutions from `Tree.users_by_edge` and `Layout.choose_served`."""
    cdef int scenario, edge
    for scenario in range(block.n_scenarios):
        solutions.rows[scenario].service = paid[block.first + scenario]
        for edge in range(block.n_resources):
            solutions.rows[scenario].chosen[edge] = holds(&users[edge, 0], block.first + scenario)
