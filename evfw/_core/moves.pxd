from evfw._core.arena cimport Arena
from evfw._core.random cimport Random


cdef class Moves:
    cdef readonly int n_resources
    cdef Arena arena
    cdef Random random
    cdef const double* first_stage
    cdef const double* spending
    cdef const double* appeal   # in [0, 1]: how much of its cost scenarios tend to spend on it
    cdef float* rates           # the trial being written
    cdef int* bought
    cdef double* bought_regret  # running sums, as are the two below
    cdef int n_bought
    cdef int* tempting          # not bought, and with some appeal
    cdef double* running_appeal
    cdef double* tempting_regret
    cdef int n_tempting

    cdef void prepare(self) noexcept
    cdef void move(self) noexcept
    cdef bint is_bought(self, int resource) noexcept
    cdef int draw_bought(self) noexcept
    cdef int draw_tempting(self) noexcept
    cdef void buy(self, int resource) noexcept
    cdef void sell(self, int resource, bint shun) noexcept
