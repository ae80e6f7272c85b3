"""A scenario's linear relaxation, solved a little at a time while its prices move."""

from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random


cdef class Fractional:
    """What `Heuristic.make_fractional` may offer: one thread's solver for that relaxation.

    With it, price iteration is the alternating direction method of multipliers, which converges
    to the optimum of the whole linear programme.
    """

    def tune(self, typical_prices):
        """Learn the size of each resource's price, all finite and positive."""

    cdef Py_ssize_t state_size(self, int scenario) noexcept:
        """How many floats the scenario keeps. They are zeros at first."""
        return 0

    cdef void iterate(
        self, int scenario, const double* prices, const double* strides, double level,
        float* state, double* use, Random* random,
    ) noexcept nogil:
        """Move toward the use u that minimises prices * u + level * strides * (u - last u)**2 / 2.

        `level` is how dear the scenario is, and never changes.
        Writes 2 u - last u to `use`: the look ahead that lets prices take constant strides.
        """

    cdef void relax(
        self, int scenario, const double* prices, const float* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil:
        """As `Heuristic.relax`, from `state`. The heuristic's `penalties` may follow it."""
