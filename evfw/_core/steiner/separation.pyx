"""Finding the directed cuts that a fractional tree violates, by a maximum flow to each terminal."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.random cimport Random, shuffle
from evfw._core.steiner.cut_pool cimport Column, CutPool, key_of
from evfw._core.steiner.tree cimport Tree
from evfw._core.watch cimport Watch

cdef enum:
    SOURCE_REACHED = 1
    NO_MEMORY = -1

# A search passes over arcs with less than this share of the tolerance to spare, and starts at most
# so many times for one terminal.
cdef double ROOM_SHARE = 0.4
cdef int MOST_ROUNDS = 12


cdef inline double value_of(Column column) noexcept nogil:
    return column.weight * max(0.0, column.excess)


@cython.final
cdef class Separator:
    """Column i is the arc *into* the node whose list in the graph holds index i. Column
    `n_arcs + k` is the share by which a scenario's terminal k is left out.

    Searches run backwards from a terminal and end at any that came before it, so most stay local.
    Each cut found is raised at once, which opens arcs into it, and the search goes on over those.
    It may miss a cut, which costs the bound strength but never truth.
    """

    def __init__(self, Graph graph):
        cdef int column, n_columns = graph.n_arcs + graph.n_nodes
        self.graph = graph
        self.arena = Arena()
        self.keys = <uint64_t*>self.arena.take(n_columns, sizeof(uint64_t))
        for column in range(n_columns):
            self.keys[column] = key_of(column)
        self.nodes = <Node*>self.arena.take(graph.n_nodes, sizeof(Node))
        self.flows = self.arena.doubles(graph.n_arcs)
        self.flowing = self.arena.ints(graph.n_arcs + 1)
        self.is_flowing = self.arena.flags(graph.n_arcs)
        self.stack = self.arena.ints(graph.n_nodes)
        self.boundary = self.arena.ints(graph.n_arcs + 1)
        self.order = self.arena.ints(graph.n_nodes)

    def __dealloc__(self):
        free(self.table)

    cdef bint separate(
        self, CutPool pool, Column* columns, Tree tree, int root, double tolerance, Random* random,
        Watch watch,
    ) noexcept nogil:
        """Add violated cuts to the pool, and raise their duals. False if memory is out."""
        cdef int turn, sink, opt_out, count = tree.n_terminals
        self.tolerance, self.least_room = tolerance, ROOM_SHARE * tolerance
        self.columns, self.stamp = columns, 0
        memset(self.nodes, 0, self.graph.n_nodes * sizeof(Node))
        self.nodes[root].supply = 1.0
        if not self.index_cuts(pool):
            return False
        for turn in range(count):
            self.order[turn] = turn
        shuffle(random, self.order, count)
        for turn in range(count):
            sink, opt_out = tree.terminals[self.order[turn]], -1
            if tree.penalties != NULL and tree.penalties[sink] < INFINITY:
                opt_out = self.graph.n_arcs + self.order[turn]
            if sink != root and not self.connect(pool, sink, opt_out):
                return False
            if turn % 32 == 31 and watch.expired():
                break
        return True

    cdef bint connect(self, CutPool pool, int sink, int opt_out) noexcept nogil:
        cdef const Arc* arcs = self.graph.arcs
        cdef double demand = 1.0, flow = 0.0
        cdef int _, place, arc, raised = 0
        cdef Node* node
        for _ in range(MOST_ROUNDS):
            if opt_out >= 0:
                demand = 1 - value_of(self.columns[opt_out])
            if self.nodes[sink].supply >= demand - self.tolerance:
                break
            flow += self.draw_flow(sink, demand - flow, demand - self.tolerance)
            if flow >= demand - self.tolerance:
                break
            raised = self.raise_cuts(pool, sink, opt_out)
            if raised != SOURCE_REACHED:
                break
        self.nodes[sink].supply = max(self.nodes[sink].supply, demand)
        for place in range(self.n_flowing):
            arc = self.flowing[place]
            self.nodes[arcs[arc].head].inflow += max(0.0, self.flows[arc])
        for place in range(self.n_flowing):
            arc = self.flowing[place]
            node = self.nodes + arcs[arc].head
            node.supply, node.inflow = max(node.supply, node.inflow), 0.0
            self.flows[arc] = self.flows[self.graph.twin[arc]] = 0.0
            self.is_flowing[arc] = 0
        self.n_flowing = 0
        return raised != NO_MEMORY

    cdef double draw_flow(self, int sink, double wanted, double supply) noexcept nogil:
        """One depth-first search, widest arcs first, that augments at each node of this supply."""
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef const int* twin = self.graph.twin
        cdef const Column* columns = self.columns
        cdef Node* nodes = self.nodes
        cdef double* flows = self.flows
        cdef int* path = self.stack
        cdef int arc, widest, place, kept, depth = 0, node = sink
        cdef double room, most, amount, drawn = 0.0
        self.stamp += 1
        cdef int stamp = self.stamp
        nodes[sink].stamp = stamp
        while True:
            widest, most = -1, self.least_room
            for arc in range(first_arc[node], first_arc[node + 1]):
                room = value_of(columns[arc]) - flows[arc]
                room = room if nodes[arcs[arc].head].stamp != stamp else 0.0
                widest = arc if room > most else widest
                most = max(most, room)
            if widest < 0:
                if depth == 0:
                    return drawn
                depth -= 1
                node = arcs[path[depth - 1]].head if depth else sink
                continue
            path[depth], node = widest, arcs[widest].head
            depth += 1
            if nodes[node].supply < supply:
                nodes[node].stamp = stamp
                continue
            amount = wanted - drawn
            for place in range(depth):
                amount = min(amount, value_of(columns[path[place]]) - flows[path[place]])
            drawn += amount
            kept = depth
            for place in range(depth):
                arc = path[place]
                flows[arc] += amount
                flows[twin[arc]] -= amount
                self.flowing[self.n_flowing] = arc
                self.n_flowing += not self.is_flowing[arc]
                self.is_flowing[arc] = 1
                if kept == depth and value_of(columns[arc]) - flows[arc] <= self.least_room:
                    kept = place
                if kept < depth:
                    nodes[arcs[arc].head].stamp = 0
            if drawn >= wanted - self.tolerance or kept == depth:
                return drawn
            depth = kept
            node = arcs[path[depth - 1]].head if depth else sink

    cdef int raise_cuts(self, CutPool pool, int sink, int opt_out) noexcept nogil:
        """Raise the cut around the nodes that can send more flow, then the next around that."""
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef const Column* columns = self.columns
        cdef const double* flows = self.flows
        cdef Node* nodes = self.nodes
        cdef int* inside = self.stack
        cdef int* boundary = self.boundary
        cdef int arc, node, tail, place, kept, n_inside = 1, n_scanned = 0, size = 0
        cdef double demand = 1.0
        cdef bint is_open
        self.stamp += 1
        cdef int stamp = self.stamp
        nodes[sink].stamp, inside[0] = stamp, sink
        while n_scanned < n_inside:
            if opt_out >= 0:
                demand = 1 - value_of(columns[opt_out])
            while n_scanned < n_inside:
                node = inside[n_scanned]
                if nodes[node].supply >= demand - self.tolerance:
                    return SOURCE_REACHED
                n_scanned += 1
                for arc in range(first_arc[node], first_arc[node + 1]):
                    tail = arcs[arc].head
                    if nodes[tail].stamp == stamp:
                        continue
                    if value_of(columns[arc]) - flows[arc] > self.least_room:
                        nodes[tail].stamp, inside[n_inside] = stamp, tail
                        n_inside += 1
                    else:
                        boundary[size] = arc
                        size += 1
            kept = 0
            for place in range(size):
                boundary[kept] = boundary[place]
                kept += nodes[arcs[boundary[place]].head].stamp != stamp
            size, boundary[kept] = kept, opt_out
            if self.raise_cut(pool, size + (opt_out >= 0)) == NO_MEMORY:
                return NO_MEMORY
            for place in range(size):
                arc = boundary[place]
                tail = arcs[arc].head
                is_open = value_of(columns[arc]) - flows[arc] > self.least_room
                if is_open and nodes[tail].stamp != stamp:
                    nodes[tail].stamp, inside[n_inside] = stamp, tail
                    n_inside += 1
        return 0

    cdef int raise_cut(self, CutPool pool, int size) noexcept nogil:
        """Balance the cut in `boundary` if it is violated. The pool may have it already."""
        cdef int place
        cdef uint64_t key = 0
        cdef double total = 0.0
        for place in range(size):
            key += self.keys[self.boundary[place]]
            total += value_of(self.columns[self.boundary[place]])
        if size == 0 or total >= 1:
            return 0
        if 2 * pool.n_cuts >= self.table_size and not self.index_cuts(pool):
            return NO_MEMORY
        place = <int>(key & (self.table_size - 1))
        while self.table[place] and pool.cuts[self.table[place] - 1].key != key:
            place = (place + 1) & (self.table_size - 1)
        if not self.table[place]:
            if not pool.add(self.boundary, size, key, 0.0):
                return NO_MEMORY
            self.table[place] = pool.n_cuts
        pool.balance(self.table[place] - 1, self.columns)
        return 0

    cdef bint index_cuts(self, CutPool pool) noexcept nogil:
        cdef int index, place, size = 64
        while size < 3 * pool.n_cuts:
            size *= 2
        cdef void* table = realloc(self.table, size * sizeof(int))
        if table == NULL:
            return False
        self.table, self.table_size = <int*>table, size
        memset(table, 0, size * sizeof(int))
        for index in range(pool.n_cuts):
            place = <int>(pool.cuts[index].key & (size - 1))
            while self.table[place]:
                place = (place + 1) & (size - 1)
            self.table[place] = index + 1
        return True
