from libc.stdint cimport int64_t

from evfw._core.paper.decoder cimport Decoder, Key
from evfw._core.dijkstra cimport Voronoi
from evfw._core.steiner.dual_ascent cimport DualAscent
from evfw._core.graph cimport Graph
from evfw._core.mst cimport Prim
from evfw._core.steiner.tree_repair cimport TreeRepair


cdef class HeapDecoder(Decoder):
    cdef Graph graph
    cdef Voronoi voronoi
    cdef Prim prim
    cdef TreeRepair repair
    cdef DualAscent ascent
    cdef const int64_t[::1] terminal_starts
    cdef const int[::1] all_terminals
    cdef int most_terminals
    cdef double[::1] tie_breaks   # per edge, in [1, 2)
    cdef const int* terminals     # of the scenario at hand
    cdef int n_terminals
    cdef double tie_unit

    cdef void pick_terminals(self, int scenario) noexcept nogil
    cdef double longest_link(self) noexcept nogil
    cdef double perturbed_edge(self, int edge, const Key* keys) noexcept nogil
