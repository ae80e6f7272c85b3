from evfw._core.master.changes cimport Changes
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.heuristic cimport Solution
from evfw._core.auto.primal.solutions cimport Scratch, Solutions


cdef struct Request:
    const double* offers   # first-stage costs
    const double* spending
    const float* rates     # or NULL
    const Solution* starts   # per scenario, or NULL
    unsigned long long step
    int trial


cdef class Responses(Solutions):
    cdef SolutionSet saved   # the incumbent during an excursion

    cdef bint respond_one(
        self, int scenario, int thread, Request request, Changes earlier, Changes out
    ) noexcept nogil
    cdef bint steps_drown(
        self, int scenario, Scratch scratch, int count, const Solution* solution
    ) noexcept nogil
    cdef bint set_prices(
        self, int scenario, int thread, Request request, const unsigned char* chosen
    ) noexcept nogil
    cdef bint record(
        self, int scenario, int thread, int trial, const Solution* solution, Changes out
    ) noexcept nogil
