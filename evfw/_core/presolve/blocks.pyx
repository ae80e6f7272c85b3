"""The biconnected blocks of a graph, and what each scenario asks of them."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph


cdef class Blocks:
    """A depth-first forest from `roots`, in their order, and the blocks that it finds.

    A block is named after its first node below its *top*, the node by which the search entered
    it. A node lies in one block other than as its top, and the blocks that it tops *hang* at it.
    The arrays are per node. `block` and `top` are -1 for a root and for what no root reaches, and
    so is `entry`, the edge that the search came by.
    """

    cdef Graph graph
    cdef readonly object block, top, entry, edge_block
    cdef int[::1] order    # the nodes reached, each before those that hang at it
    cdef int n_reached

    def __init__(self, Graph graph, const int[::1] roots):
        self.graph = graph
        self.order = np.empty(graph.n_nodes, np.int32)
        self.block, self.top, self.entry = np.full((3, graph.n_nodes), -1, np.int32)
        self.edge_block = np.full(graph.n_edges, -1, np.int32)
        cdef Arena arena = Arena()
        cdef int* rank = arena.ints(graph.n_nodes)
        cdef int* low = arena.ints(graph.n_nodes)
        cdef int* parent = arena.ints(graph.n_nodes)
        self.search(roots, rank, low, parent, arena.ints(graph.n_nodes))
        self.name_blocks(rank, low, parent)

    cdef void search(self, const int[::1] roots, int* rank, int* low, int* parent, int* scanned):
        """Hopcroft and Tarjan's low points. Ranks count from 1, so 0 is not yet reached."""
        cdef Graph graph = self.graph
        cdef int[::1] entry = self.entry
        cdef int index, node
        cdef Arc arc
        for index in range(roots.shape[0]):
            node = roots[index]
            if rank[node]:
                continue
            parent[node] = -1
            while node >= 0:
                if not rank[node]:
                    self.order[self.n_reached] = node
                    self.n_reached += 1
                    rank[node] = low[node] = self.n_reached
                    scanned[node] = graph.first_arc[node]
                if scanned[node] == graph.first_arc[node + 1]:
                    if parent[node] >= 0:
                        low[parent[node]] = min(low[parent[node]], low[node])
                    node = parent[node]
                    continue
                arc = graph.arcs[scanned[node]]
                scanned[node] += 1
                if rank[arc.head]:
                    low[node] = min(low[node], rank[arc.head])
                else:
                    parent[arc.head], entry[arc.head] = node, arc.edge
                    node = arc.head

    cdef void name_blocks(self, const int* rank, const int* low, const int* parent):
        cdef int[::1] block = self.block, top = self.top, edge_block = self.edge_block
        cdef int index, node, above, edge, tail, head
        for index in range(self.n_reached):
            node = self.order[index]
            above = parent[node]
            if above < 0:
                continue
            if low[node] >= rank[above]:
                block[node], top[node] = node, above
            else:
                block[node], top[node] = block[above], top[above]
        for edge in range(self.graph.n_edges):
            tail, head = self.graph.tails[edge], self.graph.heads[edge]
            edge_block[edge] = block[tail if rank[tail] > rank[head] else head]

    def spread_up(self, marked, passes=None):
        """`marked`, and the top of each node that is or gets marked, if that node `passes`."""
        result = np.array(marked, np.bool_)
        cdef unsigned char[::1] marks = result.view(np.uint8)
        is_open = self.top >= 0 if passes is None else passes & (self.top >= 0)
        cdef const unsigned char[::1] opened = is_open.view(np.uint8)
        cdef const int[::1] top = self.top
        cdef int index, node
        for index in range(self.n_reached - 1, -1, -1):
            node = self.order[index]
            if marks[node] and opened[node]:
                marks[top[node]] = True
        return result


cdef class Climb:
    """Each scenario's demands: the nodes at which hang some of its terminals but not all.

    Terminals may repeat, and their penalties add up. Without `penalties` all are infinite. A node
    passes on to its top what its penalty exceeds ``tolls(scenario)[node]`` by, and an infinite
    penalty always.

    Inside, a node goes by its place in the search's order, so that a climb reads memory in order.
    """

    cdef Arena arena
    cdef const int[::1] order, places, block, top, terminals
    cdef const int64_t[::1] starts
    cdef const double[::1] penalties
    cdef double tie
    cdef int size, n_scenarios, total
    cdef int* hanging
    cdef int* in_block
    cdef int* demanded
    cdef double* penalty

    def __init__(self, Blocks blocks, starts, terminals, penalties, double tie):
        self.order = order = np.asarray(blocks.order)[:blocks.n_reached]
        # What no root reaches shares a spare place, and -1 stays -1.
        places = np.full(blocks.graph.n_nodes + 1, blocks.n_reached, np.int32)
        places[order], places[len(places) - 1] = np.arange(blocks.n_reached), -1
        self.places = places[:len(places) - 1]
        self.block, self.top = places[blocks.block[order]], places[blocks.top[order]]
        self.starts, self.terminals, self.penalties, self.tie = starts, terminals, penalties, tie
        self.size, self.n_scenarios = blocks.n_reached + 1, len(starts) - 1
        self.arena = Arena()
        self.hanging, self.in_block = self.arena.ints(self.size), self.arena.ints(self.size)
        self.demanded = self.arena.ints(self.size)
        self.penalty = self.arena.doubles(self.size)

    def survey(self, tolls, const double[::1] weights):
        """Three sums for each node, over the scenarios that demand it.

        They are their number, the number that may not reach its top, and the weighted sum of the
        lower of toll and penalty.
        """
        cdef int64_t[:, ::1] counts = np.zeros((2, self.size), np.int64)
        cdef double[::1] waiting = np.zeros(self.size)
        cdef const double[::1] toll
        cdef double saved
        cdef int scenario, index, place
        for scenario in range(self.n_scenarios):
            toll = tolls(scenario)
            for index in range(self.climb(scenario, toll)):
                place = self.demanded[index]
                counts[0, place] += 1
                counts[1, place] += not self.reaches_top(place)
                saved = min(toll[self.order[place]], self.penalty[place])
                waiting[place] += weights[scenario] * saved
        return *np.asarray(counts)[:, self.places], np.asarray(waiting)[self.places]

    def demands(self, tolls, const int64_t[::1] counts):
        """Those at the nodes with a count, which is that of `survey`.

        Returns their number per scenario, and for each the node, its penalty, and whether the
        scenario is certain to reach its top.
        """
        cdef int64_t size = 0, room = np.sum(counts)
        cdef int64_t[::1] lengths = np.zeros(self.n_scenarios, np.int64)
        cdef int[::1] nodes = np.empty(room, np.int32)
        cdef double[::1] owed = np.empty(room)
        cdef unsigned char[::1] certain = np.empty(room, np.uint8)
        cdef unsigned char[::1] is_listed = (np.asarray(counts)[self.order] > 0).view(np.uint8)
        cdef const double[::1] toll = None
        cdef int scenario, index, place
        for scenario in range(self.n_scenarios):
            if self.penalties is not None:
                toll = tolls(scenario)
            for index in range(self.climb(scenario, toll)):
                place = self.demanded[index]
                if is_listed[place]:
                    nodes[size], owed[size] = self.order[place], self.penalty[place]
                    certain[size] = self.reaches_top(place)
                    lengths[scenario] += 1
                    size += 1
        return (
            np.asarray(lengths), np.asarray(nodes), np.asarray(owed),
            np.asarray(certain).view(np.bool_),
        )

    cdef int climb(self, int scenario, const double[::1] toll) noexcept:
        """Fill `demanded`, and return how many there are."""
        cdef int* hanging = self.hanging
        cdef double* penalty = self.penalty
        cdef int place, top, count = 0
        cdef int64_t item
        memset(hanging, 0, self.size * sizeof(int))
        memset(self.in_block, 0, self.size * sizeof(int))
        memset(penalty, 0, self.size * sizeof(double))
        self.total = <int>(self.starts[scenario + 1] - self.starts[scenario])
        for item in range(self.starts[scenario], self.starts[scenario + 1]):
            place = self.places[self.terminals[item]]
            hanging[place] += 1
            penalty[place] += INFINITY if self.penalties is None else self.penalties[item]
        for place in range(self.size - 2, -1, -1):
            top = self.top[place]
            if not hanging[place] or top < 0:
                continue
            hanging[top] += hanging[place]
            self.in_block[self.block[place]] += hanging[place]
            if penalty[place] == INFINITY:
                penalty[top] = INFINITY
            elif penalty[place] > toll[self.order[place]] * (1 + self.tie):
                penalty[top] += penalty[place] - toll[self.order[place]]
            self.demanded[count] = place
            count += hanging[place] < self.total
        return count

    cdef inline bint reaches_top(self, int place) noexcept:
        return (
            self.penalty[self.top[place]] == INFINITY
            and self.in_block[self.block[place]] < self.total
        )
