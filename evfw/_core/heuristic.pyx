"""All that the search asks of a problem: solving one scenario at given costs."""

import numpy as np

from libc.stdint cimport uint16_t, uint64_t
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.random cimport Random, next_bits, stream
from evfw._core.watch cimport Watch

cdef double PERTURBATION = 0.4
cdef int PERTURBED_TRIES = 2

cdef enum:
    KEYS = 256   # drawn ahead, so that the loop over costs vectorises


cdef void perturb(
    const double* costs, const unsigned char* chosen, int n, Random* random, double* out
) noexcept nogil:
    """As in BRKGA, the best solution so far passes on low keys for what it uses."""
    cdef uint16_t[KEYS] keys
    cdef uint64_t bits
    cdef double least = 1 - PERTURBATION, per_key = PERTURBATION / 32768
    cdef int index, part, count, start = 0
    while start < n:
        count = min(<int>KEYS, n - start)
        for index in range(0, count, 4):
            bits = next_bits(random)
            for part in range(4):
                keys[index + part] = <uint16_t>(bits >> 16 * part)
        for index in range(count):
            out[start + index] = costs[start + index] * (
                least + per_key * (keys[index] - 16384 * chosen[start + index])
            )
        start += count


cdef class Heuristic:
    """One thread's solver and scratch space. Only `construct` must be overridden.

    Costs are at least 0, and infinite for what must not be chosen; every scenario can be served
    without those. An answer depends on the arguments alone, never on earlier calls, because any
    thread may get any scenario. Once `watch` has expired a call may return early, but still with
    a feasible solution and a true bound.
    """

    def __init__(self, int n_resources):
        self.n_resources = n_resources
        self.arena = Arena()
        self.watch = Watch()
        self.perturbed = self.arena.doubles(n_resources)
        self.rival = self.arena.flags(n_resources)

    def make_decoder(self):
        """A faster way for the paper's method to run `construct` on many cost vectors, or None."""
        return None

    def make_fractional(self, form):
        """A `Fractional` for this thread, which tightens the bound, or None.

        The form "flows" is quickest while its state is small, and "cuts" scales. The form
        "oriented" has a price for each direction of a resource.
        """
        return None

    def prefers_cuts(self):
        """Whether cuts are the quicker even where flows fit."""
        return False

    cdef void construct(self, int scenario, const double* costs, Solution* out) noexcept nogil:
        """The paper's A(s, costs): fast, and with no randomness. Overwrites all of `out`."""
        with gil:
            self.watch.fail(NotImplementedError("a heuristic must override construct"))

    cdef void improve(
        self, int scenario, const double* costs, Solution* solution, Random* random
    ) noexcept nogil:
        """Make a feasible solution cheaper at `costs` if possible, and never dearer."""
        cdef int attempt, n = self.n_resources
        cdef Solution rival = Solution(self.rival, 0.0)
        cdef double price, best = price_of(solution, costs, n)
        memcpy(self.perturbed, costs, n * sizeof(double))
        for attempt in range(1 + PERTURBED_TRIES):
            self.construct(scenario, self.perturbed, &rival)
            price = price_of(&rival, costs, n)
            if price < best:
                best = price
                memcpy(solution.chosen, rival.chosen, n)
                solution.service = rival.service
            if attempt == PERTURBED_TRIES or self.watch.expired():
                return
            perturb(costs, solution.chosen, n, random, self.perturbed)

    cdef void relax(
        self, int scenario, const double* costs, Relaxation* relaxation, Solution* out,
        Random* random,
    ) noexcept nogil:
        """Bound the scenario from below, and overwrite `out` with a solution guided by the bound.

        It is called once a round at slowly changing costs: do a little work each time, and go on
        from `relaxation.memory`.
        """
        cdef int resource
        self.construct(scenario, costs, out)
        relaxation.bound = 0.0
        memset(relaxation.reduced_costs, 0, self.n_resources * sizeof(double))
        for resource in range(self.n_resources):
            relaxation.use[resource] = out.chosen[resource]

    cdef void rises(
        self, int scenario, const double* costs, const Relaxation* relaxation, double* out
    ) noexcept nogil:
        """Right after `relax`: how far above the bound any minimal solution with a resource is."""
        memcpy(out, relaxation.reduced_costs, self.n_resources * sizeof(double))

    cdef void split(
        self, const unsigned char* before, const unsigned char* after, const int* changed,
        int count, int* pieces,
    ) noexcept nogil:
        """Group the resources that differ between two solutions of equal service cost.

        Changing any choice of the groups must keep `before` feasible, at that service cost.
        `pieces[i]` is the lowest index into `changed` in the group of `changed[i]`.
        """
        memset(pieces, 0, count * sizeof(int))

    cdef bint split_service(
        self, int scenario, const unsigned char* before, const unsigned char* after,
        const int* changed, int count, int* pieces, double* service_changes,
    ) noexcept nogil:
        """As `split` for solutions of any service cost, or False if that is not on offer.

        `service_changes[i]` is what the group led by `changed[i]` adds to that cost.
        """
        return False

    cdef Py_ssize_t memory_size(self, int scenario) noexcept:
        return 0


# The same calls from Python, one at a time, for tests and benchmarks.

def construct(Heuristic heuristic, int scenario, const double[::1] costs):
    """Return the chosen resources and the service cost."""
    cdef unsigned char[::1] chosen = np.zeros(heuristic.n_resources, np.uint8)
    cdef Solution solution = Solution(&chosen[0], 0.0)
    heuristic.construct(scenario, &costs[0], &solution)
    heuristic.watch.raise_failure()
    return np.flatnonzero(chosen), solution.service


def improve(Heuristic heuristic, int scenario, const double[::1] costs, start, service=0.0, seed=0):
    """Return the chosen resources and the service cost."""
    cdef unsigned char[::1] chosen = np.isin(np.arange(heuristic.n_resources), start).view(np.uint8)
    cdef Solution solution = Solution(&chosen[0], service)
    cdef Random random = stream(seed, 0, scenario)
    heuristic.improve(scenario, &costs[0], &solution, &random)
    heuristic.watch.raise_failure()
    return np.flatnonzero(chosen), solution.service


def relax(Heuristic heuristic, int scenario, const double[::1] costs, int rounds=1, seed=0):
    """Return the last round's bound, reduced costs, rises, chosen resources and service."""
    cdef unsigned char[::1] chosen = np.zeros(heuristic.n_resources, np.uint8)
    cdef double[:, ::1] rows = np.zeros((3, heuristic.n_resources))
    cdef double[::1] memory = np.zeros(heuristic.memory_size(scenario) + 1)
    cdef Solution solution = Solution(&chosen[0], 0.0)
    cdef Relaxation relaxation = Relaxation(0.0, &rows[0, 0], &rows[1, 0], &memory[0])
    cdef Random random = stream(seed, 0, scenario)
    for _ in range(rounds):
        heuristic.relax(scenario, &costs[0], &relaxation, &solution, &random)
    heuristic.rises(scenario, &costs[0], &relaxation, &rows[2, 0])
    heuristic.watch.raise_failure()
    reduced_costs, _, rises = np.asarray(rows)
    return relaxation.bound, reduced_costs, rises, np.flatnonzero(chosen), solution.service
