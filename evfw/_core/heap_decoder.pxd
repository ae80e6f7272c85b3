from libc.stdint cimport int64_t

from evfw._core.decoder cimport Decoder
from evfw._core.dijkstra cimport Voronoi
from evfw._core.graph cimport Graph
from evfw._core.mst cimport Prim


cdef class HeapDecoder(Decoder):
    cdef Graph graph
    cdef Voronoi voronoi
    cdef Prim prim
    cdef const int64_t[::1] terminal_starts
    cdef const int[::1] all_terminals
    cdef int most_terminals
    cdef const int* terminals   # of the scenario at hand
    cdef int n_terminals

    cdef void pick_terminals(self, int scenario) noexcept nogil
    cdef double longest_link(self) noexcept nogil
