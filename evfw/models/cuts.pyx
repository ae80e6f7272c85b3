"""Finding the directed cuts that a fractional Steiner tree violates, by maximum flows."""

from itertools import chain

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

cdef double VIOLATION = 1e-5
cdef double NO_FLOW = 1e-9
# Added to every capacity, this favours cuts of few arcs, and the LP then needs far fewer rounds.
cdef double CREEP = 1e-7
cdef int NESTED_CUTS = 10


def group_by(const int[::1] nodes, Py_ssize_t n_nodes):
    """Where each node's arcs begin, and the arcs."""
    starts = np.zeros(n_nodes + 1, np.int32)
    starts[1:] = np.cumsum(np.bincount(nodes, minlength=n_nodes))
    return starts, np.argsort(nodes, kind="stable").astype(np.int32)


def reachable(const int[::1] tails, const int[::1] heads, is_root):
    """Mark the nodes that a path of arcs from a root leads to."""
    cdef const int[::1] starts, arcs
    starts, arcs = group_by(tails, len(is_root))
    result = is_root.copy()
    cdef unsigned char[::1] reached = result.view(np.uint8)
    cdef int[::1] stack = np.argsort(~is_root, kind="stable").astype(np.int32)
    cdef int node, head, slot, size = np.count_nonzero(is_root)
    while size:
        size -= 1
        node = stack[size]
        for slot in range(starts[node], starts[node + 1]):
            head = heads[arcs[slot]]
            if not reached[head]:
                reached[head] = True
                stack[size] = head
                size += 1
    return result


def find_cuts(tails, heads, capacities, is_root, const int[::1] targets):
    """Cuts between the roots and a target with a capacity below 1, as starts and arcs."""
    cdef Separator separator = Separator(tails, heads, np.maximum(capacities, 0) + CREEP, is_root)
    for index in range(targets.shape[0]):
        separator.connect(targets[index])
    return separator.cuts()


def ascent_cuts(tails, heads, costs, is_root, targets):
    """The cuts that Wong's dual ascent raises. They are most of what the LP will need."""
    cdef Separator separator = Separator(tails, heads, np.zeros(len(tails)), is_root)
    separator.ascend(targets.tolist(), np.array(costs))
    return separator.cuts()


@cython.final
cdef class Separator:
    """Searches backwards from each target, so that the work stays near it.

    Each cut found is filled to capacity, which makes the target's next one share no arc with it. A
    target that needs no cut is on the roots' side of any violated one, and counts as a root.
    """

    cdef const int[::1] tails, heads, in_starts, in_arcs, out_starts, out_arcs
    cdef double[::1] capacities, flows
    cdef unsigned char[::1] is_source
    cdef int[::1] queue
    cdef int[::1] via           # the arc towards the target, or its complement if taken backwards
    cdef int64_t[::1] seen_in   # the last search that came to each node
    cdef int64_t search
    cdef int n_seen
    cdef list flowing
    cdef dict found             # the cuts in order, each once

    def __init__(self, tails, heads, capacities, is_root):
        n_nodes = len(is_root)
        self.tails, self.heads = tails, heads
        self.in_starts, self.in_arcs = group_by(heads, n_nodes)
        self.out_starts, self.out_arcs = group_by(tails, n_nodes)
        self.capacities = capacities
        self.flows = np.zeros(len(tails))
        self.is_source = is_root.astype(np.uint8)
        self.queue = np.empty(n_nodes, np.int32)
        self.via = np.empty(n_nodes, np.int32)
        self.seen_in = np.zeros(n_nodes, np.int64)
        self.flowing, self.found = [], {}

    cdef tuple cuts(self):
        starts = np.cumsum([0, *map(len, self.found)], dtype=np.int64)
        return starts, np.fromiter(chain.from_iterable(self.found), np.int32)

    cdef void ascend(self, list active, double[::1] reduced_costs):
        """Arcs open as their cost is used up. A target rests once a root or a rival reaches it."""
        cdef int arc, target
        cdef double step
        for target in active:
            self.is_source[target] = True
        while active:
            for target in active:
                self.is_source[target] = False
                if self.find_path(target) < 0 and (cut := self.take_cut()):
                    self.is_source[target] = True
                    step = INFINITY
                    for arc in cut:
                        step = min(step, reduced_costs[arc])
                    for arc in cut:
                        reduced_costs[arc] -= step
                        self.capacities[arc] = reduced_costs[arc] <= 0
            active = [target for target in active if self.is_source[target]]

    cdef void connect(self, int target):
        cdef int arc, source, n_cuts = 0
        cdef double missing = 1.0
        cdef list filled = []
        while missing > VIOLATION and n_cuts < NESTED_CUTS:
            source = self.find_path(target)
            if source >= 0:
                missing -= self.augment(source, target, missing)
            elif cut := self.take_cut():
                n_cuts += 1
                for arc in cut:
                    filled.append((arc, self.capacities[arc]))
                    self.capacities[arc] = 1.0
            else:
                break
        self.is_source[target] = missing <= VIOLATION and n_cuts == 0
        for arc, capacity in reversed(filled):
            self.capacities[arc] = capacity
        while self.flowing:
            arc = self.flowing.pop()
            self.flows[arc] = 0.0

    cdef int find_path(self, int target) noexcept:
        """The nearest source that can send more flow, or -1 with the cut's inside in `queue`."""
        cdef int node, slot, arc, done = 0
        self.search += 1
        self.n_seen = 0
        self.visit(target, 0)
        while done < self.n_seen:
            node = self.queue[done]
            done += 1
            if self.is_source[node]:
                return node
            for slot in range(self.in_starts[node], self.in_starts[node + 1]):
                arc = self.in_arcs[slot]
                if self.capacities[arc] - self.flows[arc] > NO_FLOW:
                    self.visit(self.tails[arc], arc)
            for slot in range(self.out_starts[node], self.out_starts[node + 1]):
                arc = self.out_arcs[slot]
                if self.flows[arc] > NO_FLOW:
                    self.visit(self.heads[arc], ~arc)
        return -1

    cdef inline void visit(self, int node, int via) noexcept:
        if self.seen_in[node] != self.search:
            self.seen_in[node], self.via[node] = self.search, via
            self.queue[self.n_seen] = node
            self.n_seen += 1

    cdef double augment(self, int source, int target, double amount) except -1:
        cdef int arc, node = source
        while node != target:
            arc = self.via[node]
            if arc >= 0:
                amount, node = min(amount, self.capacities[arc] - self.flows[arc]), self.heads[arc]
            else:
                amount, node = min(amount, self.flows[~arc]), self.tails[~arc]
        node = source
        while node != target:
            arc = self.via[node]
            if arc >= 0:
                self.flows[arc] += amount
                self.flowing.append(arc)
                node = self.heads[arc]
            else:
                self.flows[~arc] -= amount
                node = self.tails[~arc]
        return amount

    cdef list take_cut(self):
        """Record the arcs into the nodes last searched."""
        cdef int index, node, slot, arc
        cdef list cut = []
        for index in range(self.n_seen):
            node = self.queue[index]
            for slot in range(self.in_starts[node], self.in_starts[node + 1]):
                arc = self.in_arcs[slot]
                if self.seen_in[self.tails[arc]] != self.search:
                    cut.append(arc)
        self.found[tuple(sorted(cut))] = None
        return cut
