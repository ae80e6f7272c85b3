from libc.stdint cimport int64_t

from evfw._core.dijkstra cimport Voronoi
from evfw._core.graph cimport Graph
from evfw._core.heuristic cimport Heuristic
from evfw._core.mst cimport Prim


cdef class MstApprox(Heuristic):
    cdef Graph graph
    cdef const int64_t* terminal_starts   # scenario s has terminals[starts[s] .. starts[s + 1]]
    cdef const int* terminals
    cdef int n_scenarios
    cdef Voronoi voronoi
    cdef Prim prim
    cdef tuple terminal_owners

    cdef void connect(
        self, const int* nodes, int count, const double* costs, unsigned char* chosen
    ) noexcept nogil
