from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Voronoi
from evfw._core.heap cimport Heap


cdef struct Border:
    double length
    int edge
    int region   # on the other side
    int next     # of the same region, or -1


cdef class Prim:
    cdef Arena arena
    cdef Voronoi voronoi
    cdef Heap heap
    cdef Border* borders
    cdef int* first_border   # per region
    cdef int* border_edges
    cdef double* offers      # per region, its cheapest link to the tree; -1 once it has joined
    cdef int* offered_edges
    cdef int* links          # the answer: the edges by which regions joined

    cdef void find_borders(self, int n_regions, const double* costs) noexcept nogil
    cdef int span(self, int n_regions, const double* costs) noexcept nogil
