from libc.stdint cimport int64_t

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.layout.tariff cimport Tariff
from evfw._core.layout.users cimport Word


cdef struct Link:
    int parent, edge   # both -1 at the root, and out of its reach


cdef class Tree:
    cdef Arena arena
    cdef Graph graph
    cdef readonly Tariff tariff
    cdef int root, n_words
    cdef const int64_t[::1] terminal_starts
    cdef const int[::1] terminals
    cdef const double[::1] penalties
    cdef Link* links
    cdef Word* served     # per node, the scenarios in which it is a terminal that is served
    cdef Word* users      # per node, the union of those in its subtree
    cdef int* order       # the nodes in reach, parents first, as of the last `sort`
    cdef int n_reached
    cdef int* chords      # the edges in reach that are not in the tree
    cdef readonly int n_chords

    cdef void span(
        self, const double* lengths, const unsigned char* is_free, unsigned char* is_reached
    ) except *
    cdef bint is_chord(self, int edge) noexcept nogil
    cdef void list_chords(self) noexcept
    cdef void sort(self) noexcept
    cdef void count_users(self) noexcept
    cdef double serve(self, int scenario, const unsigned char* is_joined) noexcept
