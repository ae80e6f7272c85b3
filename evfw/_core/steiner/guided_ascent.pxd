cimport cython

from evfw._core.random cimport Random
from evfw._core.steiner.cut_pool cimport CutPool
from evfw._core.steiner.dual_ascent cimport DualAscent
from evfw._core.steiner.tree cimport Tree
from evfw._core.watch cimport Watch


@cython.final
cdef class GuidedAscent(DualAscent):
    cdef Tree tree
    cdef void* pool             # the CutPool that is to keep the cuts, or NULL
    cdef bint is_out_of_memory
    cdef int* boundary
    cdef int* opt_outs          # per terminal: the column that leaves it out, or -1
    cdef double* stakes         # per node: the penalty for leaving it out
    cdef double* worths         # per node: what joining it gains, with all that hangs from it

    cdef bint run(
        self, CutPool pool, const double* prices, double service_rate, int root, bint keeps_cuts,
        Random* random, Watch watch,
    ) noexcept nogil
    cdef void keep_cuts(self, int n_inside, double radius) noexcept nogil
    cdef void average_in_tree(
        self, CutPool pool, const double* prices, int root, double weight
    ) noexcept nogil
    cdef int span_tight_arcs(self, int root) noexcept nogil
