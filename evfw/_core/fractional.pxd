from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random


cdef class Fractional:
    cdef Py_ssize_t state_size(self, int scenario) noexcept
    cdef void iterate(
        self, int scenario, const double* prices, const double* strides, double level,
        float* state, double* use, Random* random,
    ) noexcept nogil
    cdef void relax(
        self, int scenario, const double* prices, const float* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil
