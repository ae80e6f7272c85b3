"""Dual ascent on the columns of a pool of cuts. See "The ascent" in docs/mathematics.md."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from evfw._core.graph cimport Arc
from evfw._core.random cimport Random
from evfw._core.steiner.cut_pool cimport CutPool, key_of
from evfw._core.steiner.dual_ascent cimport DualAscent
from evfw._core.steiner.tree cimport Tree
from evfw._core.watch cimport Watch


@cython.final
cdef class GuidedAscent(DualAscent):
    """For the terminals that `tree` has been given. The columns are those of `Separator`."""

    def __init__(self, Tree tree):
        DualAscent.__init__(self, tree.graph)
        self.tree = tree
        self.boundary = self.arena.ints(self.graph.n_arcs + 1)
        self.opt_outs = self.arena.ints(self.graph.n_nodes)
        self.stakes = self.arena.doubles(self.graph.n_nodes)
        self.worths = self.arena.doubles(self.graph.n_nodes)
        if tree.penalties != NULL:
            self.allow_penalties(self.stakes)

    cdef bint run(
        self, CutPool pool, const double* prices, double service_rate, int root, bint keeps_cuts,
        Random* random, Watch watch,
    ) noexcept nogil:
        """Set the loads of a pool without cuts, at these prices of arcs. False if memory is out."""
        cdef const int* terminals = self.tree.terminals
        cdef int column, index, node, n_arcs = self.graph.n_arcs, count = self.tree.n_terminals
        memset(self.stakes, 0, self.graph.n_nodes * sizeof(double))
        for index in range(count):
            node = terminals[index]
            self.stakes[node], self.opt_outs[node] = INFINITY, -1
            if self.penalties != NULL:
                self.paid[node] = 0.0
                if self.tree.penalties[node] < INFINITY:
                    self.stakes[node] = service_rate * self.tree.penalties[node]
                    self.opt_outs[node] = n_arcs + index
        memcpy(self.residuals, prices, n_arcs * sizeof(double))
        self.bound, self.guide, self.is_out_of_memory = 0.0, pool.values, False
        self.pool = <void*>pool if keeps_cuts else NULL
        self.ascend(terminals, count, root, random, watch)
        pool.is_ascending = not keeps_cuts
        if keeps_cuts:
            pool.average_loads(pool.loads)
            return not self.is_out_of_memory
        pool.ascended = self.bound
        for column in range(n_arcs):
            pool.loads[column] = prices[column] - self.residuals[column]
        for column in range(n_arcs, pool.n_columns):
            pool.loads[column] = self.paid[terminals[column - n_arcs]]
        return True

    cdef void charge(self, int n_inside, double radius) noexcept nogil:
        if self.pool != NULL:
            self.keep_cuts(n_inside, radius)
        DualAscent.charge(self, n_inside, radius)

    cdef void keep_cuts(self, int n_inside, double radius) noexcept nogil:
        """One growth has raised a cut for each distance at which a further node came inside."""
        cdef const Arc* arcs = self.graph.arcs
        cdef int* boundary = self.boundary
        cdef int place, node, arc, index, kept, size = 0, opt_out = self.opt_outs[self.inside[0]]
        cdef double since, until
        cdef uint64_t key
        for place in range(n_inside):
            node = self.inside[place]
            for arc in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                boundary[size] = arc
                size += 1
            since = self.visits[node].distance
            until = self.visits[self.inside[place + 1]].distance if place + 1 < n_inside else radius
            if until <= since:
                continue
            kept = 0
            for index in range(size):
                boundary[kept] = boundary[index]
                kept += self.visits[arcs[boundary[index]].head].distance > since
            size, boundary[kept], key = kept, opt_out, 0
            kept += opt_out >= 0
            for index in range(kept):
                key += key_of(boundary[index])
            if not (<CutPool>self.pool).add(boundary, kept, key, until - since):
                self.is_out_of_memory = True

    cdef void average_in_tree(
        self, CutPool pool, const double* prices, int root, double weight
    ) noexcept nogil:
        """Move the pool's values this far toward a tree of tight arcs, less branches that lose."""
        cdef const int* nodes = self.tree.nodes
        cdef const int* entries = self.tree.parent_edge
        cdef const Arc* arcs = self.graph.arcs
        cdef unsigned char* is_joined = self.tree.member
        cdef double* worths = self.worths
        cdef double* values = pool.values
        cdef int column, place, node, n_spanned = self.span_tight_arcs(root)
        memcpy(worths, self.stakes, self.graph.n_nodes * sizeof(double))
        for place in range(n_spanned - 1, 0, -1):
            node = nodes[place]
            worths[node] -= prices[entries[node]]
            worths[arcs[entries[node]].head] += max(0.0, worths[node])
        for column in range(pool.n_columns):
            values[column] *= 1 - weight
        for place in range(1, n_spanned):
            node = nodes[place]
            is_joined[node] = (worths[node] > 0) & is_joined[arcs[entries[node]].head]
            values[entries[node]] += weight * is_joined[node]
        for column in range(self.graph.n_arcs, pool.n_columns):
            node = self.tree.terminals[column - self.graph.n_arcs]
            values[column] += weight * (self.opt_outs[node] >= 0 and not is_joined[node])

    cdef int span_tight_arcs(self, int root) noexcept nogil:
        """Breadth first. A node's `parent_edge` is here the column by which it is entered."""
        cdef const int* first_arc = self.graph.first_arc
        cdef const int* twin = self.graph.twin
        cdef const Arc* arcs = self.graph.arcs
        cdef int* nodes = self.tree.nodes
        cdef unsigned char* is_reached = self.tree.member
        cdef int node, arc, head, n_done = 0, n_spanned = 1
        memset(is_reached, 0, self.graph.n_nodes)
        nodes[0], is_reached[root] = root, True
        while n_done < n_spanned:
            node = nodes[n_done]
            n_done += 1
            for arc in range(first_arc[node], first_arc[node + 1]):
                head = arcs[arc].head
                if (self.residuals[twin[arc]] == 0) > is_reached[head]:
                    nodes[n_spanned], is_reached[head] = head, True
                    self.tree.parent_edge[head] = twin[arc]
                    n_spanned += 1
        return n_spanned
