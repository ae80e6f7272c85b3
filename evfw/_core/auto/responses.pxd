from evfw._core.auto.changes cimport Changes
from evfw._core.heuristic cimport Solution
from evfw._core.auto.solutions cimport Solutions


cdef struct Request:
    const double* spending
    const float* rates     # or NULL
    bint from_guide
    unsigned long long step
    int trial


cdef class Responses(Solutions):
    cdef Solution* guides   # per scenario, the solution that its last relaxation suggested
    cdef Solution* home     # the best plan during an excursion

    cdef bint respond_one(
        self, int scenario, int thread, Request request, Changes earlier, Changes out
    ) noexcept nogil
    cdef bint set_prices(
        self, int scenario, int thread, Request request, const unsigned char* chosen
    ) noexcept nogil
    cdef bint record(
        self, int scenario, int thread, int trial, const Solution* solution, Changes out
    ) noexcept nogil
