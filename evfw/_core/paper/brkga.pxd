from evfw._core.arena cimport Arena
from evfw._core.paper.decoder cimport Key
from evfw._core.vector.lanes cimport KeyStream, Lane, LaneKernels
from evfw._core.random cimport Random


cdef class Population:
    cdef Arena arena
    cdef const LaneKernels* kernels
    cdef int n_keys, size, n_elites, n_mutants
    cdef Lane elite_bias
    cdef Random random
    cdef KeyStream* key_stream
    cdef Key** rows        # after `select`, the elite come first and the best is row 0
    cdef Key** spare_rows
    cdef double* fitness   # per row; the caller fills it in for new rows
    cdef char padding[64]  # keeps the next thread's object off these cache lines

    cdef void start(self, const Key* given, Random random) noexcept nogil
    cdef void select(self) noexcept nogil
    cdef void breed(self) noexcept nogil
