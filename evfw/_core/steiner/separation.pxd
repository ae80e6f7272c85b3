from libc.stdint cimport uint64_t

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.random cimport Random
from evfw._core.steiner.cut_pool cimport Column, CutPool
from evfw._core.steiner.tree cimport Tree
from evfw._core.watch cimport Watch


cdef struct Node:
    double supply     # the flow that it is known to receive
    double inflow     # on its way to the sink at hand
    int stamp         # the last search that reached it


cdef class Separator:
    cdef Graph graph
    cdef Arena arena
    cdef Column* columns
    cdef double tolerance, least_room
    cdef uint64_t* keys      # per column
    cdef int* table          # open addressing by key: the index of a cut, plus one
    cdef int table_size
    cdef Node* nodes
    cdef int stamp
    cdef double* flows       # per arc, and the negative of that on its twin
    cdef int* flowing
    cdef unsigned char* is_flowing
    cdef int n_flowing
    cdef int* stack          # a path's arcs, or the nodes inside a cut
    cdef int* boundary
    cdef int* order

    cdef bint separate(
        self, CutPool pool, Column* columns, Tree tree, int root, double tolerance, Random* random,
        Watch watch,
    ) noexcept nogil
    cdef bint connect(self, CutPool pool, int sink, int opt_out) noexcept nogil
    cdef double draw_flow(self, int sink, double wanted, double supply) noexcept nogil
    cdef int raise_cuts(self, CutPool pool, int sink, int opt_out) noexcept nogil
    cdef int raise_cut(self, CutPool pool, int size) noexcept nogil
    cdef bint index_cuts(self, CutPool pool) noexcept nogil
