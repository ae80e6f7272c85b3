from libc.stdint cimport int64_t

from evfw._core.arena cimport Arena


cdef struct Link:
    int tail
    int head
    int edge       # of the problem; it stands for all that were merged into it
    double cost    # infinite once the link is gone

cdef struct Star:
    int degree
    int first      # the places of a node's two cheapest links
    int second
    int64_t least  # and the bits of their costs, which compare without branches
    int64_t next_least
    bint is_stale  # one of its links has changed in this pass


cdef class Remainder:
    cdef Arena arena
    cdef const int[::1] edges, tails, heads   # in the order of `peeled`
    cdef int n_pendant
    cdef int* hanging             # per node: the terminals in its pendant trees and itself
    cdef int n_nodes
    cdef Link* links
    cdef Star* stars
    cdef int* nodes               # those with links
    cdef int* leaders             # per node: what it was contracted into
    cdef int* merged              # per edge: what it was merged into
    cdef unsigned char* is_terminal
    cdef unsigned char* is_taken  # per edge
    cdef int n_links, n_linked, n_terminals
    cdef double settled_cost

    cdef void reduce(self, const int* terminals, int count, const double* costs) noexcept nogil
    cdef void settle_pendant(
        self, const int* terminals, int count, const double* costs
    ) noexcept nogil
    cdef void survey(self) noexcept nogil
    cdef void note(self, int node, int place) noexcept nogil
    cdef void test(self, int node) noexcept nogil
    cdef bint is_nearest_vertex(self, int terminal) noexcept nogil
    cdef int across(self, int place, int node) noexcept nogil
    cdef void remove(self, int place) noexcept nogil
    cdef void bypass(self, int node) noexcept nogil
    cdef void contract(self, int place) noexcept nogil
    cdef make_heuristic(self)
    cdef void expand(self, const unsigned char* of_links, unsigned char* chosen) noexcept nogil
