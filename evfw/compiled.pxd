# The public interface for heuristics written in Cython. Extensions are compiled against this
# layout, so nothing may be added to it or reordered.

cdef class CompiledHeuristic:
    cdef readonly int n_resources
    cdef readonly int n_scenarios
    cdef readonly bint offers_bound

    cdef double solve(self, int scenario, const double* costs, unsigned char* chosen) noexcept nogil
    cdef double bound(self, int scenario, const double* costs) noexcept nogil
