from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Voronoi
from evfw._core.heap cimport Heap


cdef class Prim:
    cdef Arena arena
    cdef Voronoi voronoi
    cdef Heap heap
    cdef int* first_node     # per region, the head of a list of its nodes
    cdef int* next_node
    cdef double* offers      # per region, its cheapest link to the tree; -1 once it has joined
    cdef int* offered_edges
    cdef int* links          # the answer: the edges by which regions joined

    cdef int span(self, int n_regions, const double* costs) noexcept nogil
