from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.heap cimport Heap


cdef struct Label:
    double distance   # to the nearest source; infinite if none is in reach
    int region        # that source's place in the list of sources, or -1
    int edge          # the first edge on the way there, or -1


cdef struct Visit:
    double distance
    int node
    int next          # in the same bucket; 0 ends the list


cdef class Voronoi:
    cdef Graph graph
    cdef Arena arena
    cdef Heap heap
    cdef Label* labels    # per node
    cdef int* reached     # the sources, then the other nodes in reach, roughly nearest first
    cdef int n_reached
    cdef Visit* visits
    cdef int* buckets
    cdef unsigned char* busy_octaves
    cdef unsigned char* is_listed

    cdef void grow(
        self, const int* sources, int n_sources, const double* costs
    ) noexcept nogil
    cdef void reset(self, const int* sources, int n_sources) noexcept nogil
    cdef bint grow_by_buckets(
        self, const int* sources, int n_sources, const double* costs
    ) noexcept nogil
    cdef void grow_by_heap(
        self, const int* sources, int n_sources, const double* costs
    ) noexcept nogil
    cdef void choose_link(self, int edge, unsigned char* chosen) noexcept nogil
    cdef void trace(self, int node, unsigned char* chosen) noexcept nogil
