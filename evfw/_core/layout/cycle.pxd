cimport cython

from evfw._core.arena cimport Arena
from evfw._core.layout.tree cimport Tree
from evfw._core.layout.users cimport Word
from evfw._core.random cimport Random


@cython.final
cdef class Cycle:
    cdef Arena arena
    cdef Tree tree
    cdef int n_edges, n_stretches
    cdef int chord        # the place of the edge that is now left out
    cdef int* nodes       # edge i joins nodes i and i + 1; the first and the last are the apex
    cdef int* edges
    cdef int* starts      # stretch t is the edges from starts[t] to starts[t + 1]
    cdef Word* hanging    # per stretch but the first, the users that leave the cycle at its start
    cdef Word* carried
    cdef double* costs    # per stretch, of the cycle without it
    cdef double* capped
    cdef int* climbed
    cdef unsigned char* is_seen
    cdef double rise      # in cost, by the last choice
    cdef long long work
    cdef bint are_loads

    cdef int choose(self, int chord, double temperature, Random random) noexcept nogil
    cdef int choose_other(self, int chord) noexcept nogil
    cdef int price_choices(self, int chord) noexcept nogil
    cdef int stretch_at(self, int place) noexcept nogil
    cdef int exchange(self, int place) noexcept nogil
    cdef void trace(self, int chord) noexcept nogil
    cdef void find_stretches(self) noexcept nogil
    cdef void add_side(self, int step) noexcept nogil
    cdef bint join(self, Word* users, const Word* others) noexcept nogil
    cdef int middle(self, int stretch) noexcept nogil
