"""A scenario's linear relaxation, solved a little at a time while its prices move."""

from evfw._core.arena cimport Arena
from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random


cdef class State:
    """What one scenario's relaxation keeps between calls, for any thread's solver."""

    @property
    def n_bytes(self):
        raise NotImplementedError

    def copy(self):
        raise NotImplementedError

    def in_double_precision(self):
        return self


cdef class Fractional:
    """What `Heuristic.make_fractional` may offer: one thread's solver for that relaxation.

    It takes the scenario's step in "ADMM" of docs/mathematics.md.
    """

    def __init__(self):
        self.arena = Arena()

    def tune(self, typical_prices):
        """Learn the size of each price, all finite and positive."""

    def anchor(self, int resource):
        """If the scenarios share no root to orient them, take one at this resource.

        All must then reach it, so the relaxation is good for its plans alone.
        """

    cdef Py_ssize_t state_bytes(self, int scenario) noexcept:
        """About how much memory the scenario keeps."""
        return 0

    cpdef State make_state(self, int scenario):
        raise NotImplementedError

    cdef void start_from(
        self, int scenario, const unsigned char* chosen, void* state, double* use, Random* random
    ) noexcept nogil:
        """Before `ascend`: let a new state use this solution, and write that to `use`."""

    cdef double ascend(
        self, int scenario, const double* prices, void* state, double* use, double* reduced_costs,
        Random* random,
    ) noexcept nogil:
        """Before `iterate`: bound the scenario afresh at these prices. Only cuts offer this.

        Writes the average use of the solutions that such bounds have suggested, and returns its
        service cost. `relax` then gives this bound.
        """
        return 0.0

    cdef double iterate(
        self, int scenario, const double* prices, const double* step_sizes, double level,
        void* state, double* use, Random* random,
    ) noexcept nogil:
        """Move toward the u that minimises prices * u + level * step_sizes * (u - last u)**2 / 2.

        `level` is how dear the scenario is, and `state` is a `State`. Writes 2 u - last u to `use`,
        and returns the service cost, before its rate.
        """
        return 0.0

    cdef void relax(
        self, int scenario, const double* prices, void* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil:
        """As `Heuristic.relax`, from `state`, but that reduced costs may be negative.

        It leaves `use` alone, and `out` may be NULL. The heuristic's `rises` may follow it, and
        ignore the negative reduced costs.
        """
