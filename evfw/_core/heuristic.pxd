from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.random cimport Random
from evfw._core.watch cimport Watch


cdef struct Solution:
    unsigned char* chosen   # 0 or 1 per resource
    double service          # the cost that cannot be bought ahead

cdef struct Relaxation:
    # No solution costs less than `bound` plus the reduced costs of the resources it uses.
    double bound
    double* reduced_costs
    double* use             # per resource, in [0, 1]: how fast the bound grows with its cost
    double* memory          # `memory_size` values that the scenario keeps; zeros at first


cdef class Heuristic:
    cdef Arena arena
    cdef Watch watch
    cdef readonly int n_resources
    cdef readonly bint offers_bound   # `relax` proves its bound
    cdef readonly bint needs_gil      # threads would only queue
    cdef double* perturbed
    cdef unsigned char* rival

    cdef void construct(self, int scenario, const double* costs, Solution* out) noexcept nogil
    cdef void improve(
        self, int scenario, const double* costs, Solution* solution, Random* random
    ) noexcept nogil
    cdef void relax(
        self, int scenario, const double* costs, Relaxation* relaxation, Solution* out,
        Random* random,
    ) noexcept nogil
    cdef void rises(
        self, int scenario, const double* costs, const Relaxation* relaxation, double* out
    ) noexcept nogil
    cdef void split(
        self, const unsigned char* before, const unsigned char* after, const int* changed,
        int count, int* pieces,
    ) noexcept nogil
    cdef bint split_service(
        self, int scenario, const unsigned char* before, const unsigned char* after,
        const int* changed, int count, int* pieces, double* service_changes,
    ) noexcept nogil
    cdef Py_ssize_t memory_size(self, int scenario) noexcept


cdef inline double snap(double cost) noexcept nogil:
    """Round to 32 bits of fraction, which wipes out the noise that a change of scale leaves."""
    cdef uint64_t bits
    memcpy(&bits, &cost, 8)
    bits = (bits + 0x80000ULL) & 0xFFFFFFFFFFF00000ULL
    memcpy(&cost, &bits, 8)
    return cost


cdef inline double price_of(const Solution* solution, const double* costs, int n) noexcept nogil:
    cdef double total = solution.service
    cdef uint64_t eight
    cdef int start, resource
    for start in range(0, n - 7, 8):
        memcpy(&eight, solution.chosen + start, 8)
        if eight:
            for resource in range(start, start + 8):
                if solution.chosen[resource]:
                    total += costs[resource]
    for resource in range(n & ~7, n):
        if solution.chosen[resource]:
            total += costs[resource]
    return total
