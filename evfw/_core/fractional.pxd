from evfw._core.arena cimport Arena
from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random


cdef class State:
    pass


cdef class Fractional:
    cdef Arena arena
    cdef double service_rate   # the factor on the service cost of the scenario at hand

    cdef Py_ssize_t state_bytes(self, int scenario) noexcept
    cpdef State make_state(self, int scenario)
    cdef void start_from(
        self, int scenario, const unsigned char* chosen, void* state, double* use, Random* random
    ) noexcept nogil
    cdef double ascend(
        self, int scenario, const double* prices, void* state, double* use, double* reduced_costs,
        Random* random,
    ) noexcept nogil
    cdef double iterate(
        self, int scenario, const double* prices, const double* step_sizes, double level,
        void* state, double* use, Random* random,
    ) noexcept nogil
    cdef void relax(
        self, int scenario, const double* prices, void* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil
