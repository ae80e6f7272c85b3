from evfw._core.arena cimport Arena
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Relaxation


cdef struct Iteration:
    const double* thresholds
    const double* scales
    const double* step_sizes
    unsigned long long step

cdef struct Scratch:
    double* costs
    double* prices
    Relaxation relaxation


cdef class Multipliers:
    cdef Block block
    cdef Arena arena
    cdef SolutionSet guides    # the solution that each scenario's last relaxation suggested
    cdef int n_prices          # per scenario
    cdef Scratch* scratch      # per thread
    cdef double* weights       # per scenario
    cdef double* later_costs   # per scenario, or NULL without risk
    cdef double* levels        # per scenario
    cdef double* unprojected   # a row per scenario
    cdef float* averages       # a row per scenario: its smoothed use

    cdef void load_costs(self, int scenario, double* out) noexcept nogil
    cdef double* prices_of(self, int scenario, int thread, Iteration iteration) noexcept nogil
    cdef void estimate_later_cost(
        self, int scenario, int thread, Iteration iteration, double cost
    ) noexcept nogil
