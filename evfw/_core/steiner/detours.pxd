from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.heap cimport Entry
from evfw._core.steiner.key_paths cimport KeyPaths
from evfw._core.steiner.tree cimport Tree


cdef struct Cell:
    double distance   # to the tree
    int base          # the nearest tree node, or -1 if that is too far to matter
    int edge          # the first edge on the way there, or -1

cdef struct Link:
    # An edge between two cells, with the ways from its ends to their bases.
    double length
    int edge

cdef struct Crossing:
    # A link between the subtrees of two key paths that meet at their upper end.
    double length
    int edge, one, other, next

cdef struct Arm:
    # A way from a node outside the tree, over `edge`, that makes the key path `spares` needless.
    double saving
    int edge, spares


cdef class Detours:
    cdef Graph graph
    cdef Tree tree
    cdef KeyPaths key_paths
    cdef Arena arena
    cdef Entry* entries
    cdef Cell* cells
    cdef int* settled         # the tree's nodes, then the others, nearest first
    cdef int n_settled
    cdef int* next_in_cell    # lists that start at each base
    cdef Link* around_path    # per key path, the shortest link around it
    cdef Link* around_two     # the same, around it and the next path up
    cdef int* first_crossing  # per crucial node
    cdef Crossing* crossings
    cdef int n_crossings
    cdef Arm* arms            # the best two per node, which spare different paths

    cdef void find(self, const double* costs) noexcept nogil
    cdef double longest_useful(self) noexcept nogil
    cdef void grow_cells(self, const double* costs, double radius) noexcept nogil
    cdef void record(self, int one, int other, Link link) noexcept nogil
    cdef void pass_arms_inward(self, const double* costs) noexcept nogil
