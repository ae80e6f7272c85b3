from libc.stdint cimport int64_t

from evfw._core.heap cimport Heap
from evfw._core.random cimport Random
from evfw._core.watch cimport Watch


cdef struct Rows:
    # A view of a `Ragged`.
    const int64_t* starts
    const int* items

cdef struct Instance:
    # One scenario at given costs.
    Rows members            # set -> elements
    Rows covers             # element -> the sets that may be chosen for it
    const int* demand
    int n_demanded
    const double* costs


cdef class CoverSearch:
    cdef object arena
    cdef int n_sets, n_elements
    cdef Instance instance
    cdef double* inverse_sizes

    cdef unsigned char* chosen
    cdef int* free_sets
    cdef int n_free
    cdef int* paid
    cdef int n_paid
    cdef int* best
    cdef int n_best
    cdef double* score
    cdef int* changed_at

    cdef int* at_stake
    cdef int n_at_stake
    cdef int* count
    cdef int* owner
    cdef double* weight
    cdef int* uncovered
    cdef int* place
    cdef int n_uncovered
    cdef Heap heap

    cdef void begin(self, const Instance* instance, unsigned char* chosen) noexcept nogil
    cdef void weigh_evenly(self) noexcept nogil
    cdef void weigh_by_price(self) noexcept nogil
    cdef void load(self) noexcept nogil
    cdef void complete(self, const double* costs) noexcept nogil
    cdef void walk(self, int steps, double enough, Random* random, Watch watch) noexcept nogil
    cdef void finish(self) noexcept nogil

    cdef void enter(self, int set_) noexcept nogil
    cdef void leave(self, int set_) noexcept nogil
    cdef void add(self, int set_) noexcept nogil
    cdef int remove(self, int slot) noexcept nogil
    cdef void expose(self, int element) noexcept nogil
    cdef void raise_scores(self, int element, double amount) noexcept nogil
    cdef int least_useful(self, int spared) noexcept nogil
    cdef int most_useful(self, int element, int step) noexcept nogil
    cdef bint is_redundant(self, int set_) noexcept nogil
    cdef void prune(self) noexcept nogil
    cdef double paid_cost(self) noexcept nogil
