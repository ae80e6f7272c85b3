from evfw._core.auto.dual.prices cimport Prices
from evfw._core.auto.dual.rules cimport RuleMultipliers


cdef class Purchases:
    cdef Prices prices
    cdef RuleMultipliers rules
    cdef const double[::1] step_sizes
    cdef const unsigned char[::1] is_bought, is_barred
    cdef double[::1] total_caps, shares, earlier, responses
    cdef double[:, ::1] later   # per scenario: its cost, and its response to its rate

    cdef void measure(self, double weight, double* out) noexcept nogil
    cdef void begin(self, double weight) noexcept nogil
    cdef void aim(self, double weight) noexcept nogil
    cdef void follow(self, double weight, const double* services, int threads) noexcept nogil
    cdef void add_caps(self) noexcept nogil
    cdef void measure_later(self, int scenario, double weight, double service) noexcept nogil
