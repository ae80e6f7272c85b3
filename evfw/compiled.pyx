"""The base class of heuristics written in Cython, which run on all threads without the GIL."""

from libc.math cimport NAN


cdef class CompiledHeuristic:
    """Subclass this in Cython, and pass an instance to `evfw.CustomProblem`.

    Override `for_thread` and the C method ``solve(scenario, costs, chosen)``. That finds `chosen`
    all zero, sets it to 1 for each resource that the scenario uses, and returns the service cost:
    0 if there is none, and infinity if the scenario cannot be served.

    Parameters
    ----------
    n_resources, n_scenarios : int
        The sizes it was made for. A problem of other sizes refuses it.
    offers_bound : bool
        Whether the C method ``bound(scenario, costs)`` is overridden too.
    """

    def __init__(self, int n_resources, int n_scenarios, *, bint offers_bound=False):
        self.n_resources = n_resources
        self.n_scenarios = n_scenarios
        self.offers_bound = offers_bound

    def for_thread(self):
        """Return a new instance for one thread: the same data, and scratch space of its own."""
        raise NotImplementedError(f"{type(self).__name__} must override for_thread()")

    cdef double solve(
        self, int scenario, const double* costs, unsigned char* chosen
    ) noexcept nogil:
        return NAN

    cdef double bound(self, int scenario, const double* costs) noexcept nogil:
        return NAN
