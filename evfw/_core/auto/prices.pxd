from evfw._core.auto.responses cimport Responses


cdef struct Round:
    const double* shifts
    const double* scales
    const double* strides
    unsigned long long step


cdef class Prices(Responses):
    cdef double* levels   # per scenario
    cdef double* wishes
    cdef float* habits   # smoothed use

    cdef double measure_level(self, int scenario) noexcept
    cdef double* set_shares(self, int scenario, int thread, Round round) noexcept nogil
    cdef void bound_at(self, int scenario, int thread, Round round) noexcept nogil
    cdef double relax_one(
        self, int scenario, int thread, Round round, double smoothing, double reclaim
    ) noexcept nogil
