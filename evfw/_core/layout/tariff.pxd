from evfw._core.arena cimport Arena
from evfw._core.layout.users cimport Word


cdef class Tariff:
    cdef Arena arena
    cdef readonly int n_edges, n_scenarios, n_words
    cdef readonly int work_per_set   # roughly how much longer a price takes than with few users
    cdef const double[::1] now, weights
    cdef const double[::1] list_prices, inflation   # whose product is a later price,
    cdef const double[:, ::1] matrix                # unless there is this, with a row per edge
    cdef bint has_matrix
    cdef bint are_loads       # whether users are a `Load`
    cdef double common_rate   # weight times inflation, if all scenarios have the same, or else 0
    cdef double* rate_sums    # for each byte of a set and each of its values
    cdef Word* everyone
    cdef double* highest      # per edge, its price if all scenarios use it

    cdef double price(self, const int* edges, int count, const Word* users) noexcept nogil
    cdef double spending(self, int edge, const Word* users, double enough) noexcept nogil
    cdef double later(self, int edge, int scenario) noexcept nogil
    cdef double total_rate(self, const Word* users) noexcept nogil
