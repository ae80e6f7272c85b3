from evfw._core.arena cimport Arena
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Relaxation, Solution


cdef struct Scratch:
    double* costs
    double* prices
    unsigned char* chosen
    int* changed
    int* pieces
    Relaxation relaxation


cdef class Solutions:
    cdef Block block
    cdef Arena arena
    cdef Solution* best      # per scenario
    cdef Scratch* scratch    # per thread
    cdef double** memories   # per scenario, once `remember` has been called

    cdef Solution* allocate_solutions(self) except NULL
    cdef void remember(self) except *
    cdef int team(self, Py_ssize_t tasks) noexcept nogil
    cdef double* capped_costs(self, int scenario, int thread, const double* caps) noexcept nogil
    cdef double refine_one(
        self, int scenario, int thread, const double* caps, int rounds, unsigned long long step
    ) noexcept nogil


cdef inline double amount(double weight, double cost, double first_stage_cost) noexcept nogil:
    """What a scenario spends on a resource. Capped, so that a huge cost cannot drown a sum."""
    return min(weight * cost, 2 * first_stage_cost)
