from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.heap cimport Entry


cdef class Tree:
    cdef Graph graph
    cdef Arena arena
    cdef const int* terminals
    cdef int n_terminals
    cdef unsigned char* is_terminal
    cdef unsigned char* member   # per node; the input of `span`, and its output
    cdef int* nodes              # the root first, and parents before children
    cdef int size
    cdef int* parent
    cdef int* parent_edge
    cdef double* distance
    cdef Entry* entries

    cdef void set_terminals(self, const int* terminals, int count) noexcept nogil
    cdef void mark(self, const unsigned char* chosen) noexcept nogil
    cdef void grow(
        self, int root, const double* costs, const double* residuals
    ) noexcept nogil
    cdef double span(self, int root, const double* costs) noexcept nogil
    cdef double prune(self, int n_spanned, const double* costs) noexcept nogil
    cdef void store(self, unsigned char* chosen) noexcept nogil
