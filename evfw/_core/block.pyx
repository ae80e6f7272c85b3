"""A run of scenarios on one machine: their costs, and a heuristic for each thread."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.heuristic cimport Heuristic, snap
from evfw._core.random cimport Random, stream as derive_stream
from evfw._core.watch cimport Watch

# Waking a thread takes a few microseconds, and far more on a busy machine.
cdef double NANOSECONDS_WORTH_A_THREAD = 20e3
cdef double NANOSECONDS_PER_RESOURCE = 50
# An impossible scenario must still be served, so it keeps a weight that no sum can notice.
cdef double LEAST_WEIGHT = 1e-100


def working_costs(const double[::1] costs, unit):
    """Costs as kernels see them: divided by `unit` and snapped, or untouched if it is None."""
    result = np.array(costs)
    cdef double[::1] out = result
    cdef double scale
    cdef Py_ssize_t i
    if unit is not None:
        scale = 1.0 / unit
        for i in range(out.shape[0]):
            out[i] = snap(out[i] * scale)
    return result


def working_weights(probabilities):
    return np.maximum(probabilities, LEAST_WEIGHT)


@cython.final
cdef class Block:
    """What every per-scenario kernel is built on.

    Scenarios are grouped in *chunks* that depend on the size of the whole problem alone. A sum
    over scenarios is taken in order within each chunk and then over the chunks, so that it is
    the same however chunks are dealt out to threads or machines.
    """

    def __init__(
        self, problem, *, heuristics, first_stage_costs, list_prices, matrix, inflation,
        probabilities, unit, chunk_starts, seed, Watch watch,
    ):
        self.problem, self.heuristics, self.watch, self.seed = problem, heuristics, watch, seed
        self.n_resources, self.n_scenarios = len(list_prices), len(probabilities)
        self.first, self.n_chunks = chunk_starts[0], len(chunk_starts) - 1
        self.threads = len(heuristics)
        self.rescales = unit is not None
        self.unit = 1.0 if unit is None else unit

        cdef const int[::1] starts = np.array(chunk_starts, np.int32) - np.int32(self.first)
        cdef const double[::1] weights = working_weights(probabilities)
        cdef const double[::1] first_stage = working_costs(first_stage_costs, unit)
        cdef const double[::1] prices = list_prices
        cdef const double[::1] factors
        cdef const double[:, ::1] wide
        cdef const float[:, ::1] narrow
        self.owners = [starts, weights, first_stage, prices, matrix, inflation]
        self.chunk_starts, self.weights = &starts[0], &weights[0]
        self.first_stage, self.list_prices = &first_stage[0], &prices[0]
        if matrix is None:
            factors = inflation
            self.inflation = &factors[0]
        elif matrix.dtype == np.float32:
            narrow = matrix
            self.narrow_matrix = &narrow[0, 0]
        else:
            wide = matrix
            self.matrix = &wide[0, 0]

        self.arena = Arena()
        self.ceilings = self.arena.doubles(self.n_resources)
        self.set_ceilings(2 * np.asarray(first_stage))
        self.solvers = <void**>self.arena.take(self.threads, sizeof(void*))
        cdef Heuristic heuristic
        for thread, heuristic in enumerate(heuristics):
            heuristic.watch = watch
            self.solvers[thread] = <void*>heuristic

    def set_ceilings(self, const double[::1] ceilings):
        """Each must be so high that a resource is bought now if scenarios would spend as much."""
        memcpy(self.ceilings, &ceilings[0], self.n_resources * sizeof(double))

    def total_prices(self):
        """For each scenario, what all that is on sale there costs, in working units."""
        result = np.zeros(self.n_scenarios)
        cdef double[::1] totals = result
        cdef int scenario, resource
        cdef double cost
        for scenario in range(self.n_scenarios):
            for resource in range(self.n_resources):
                cost = self.listed_cost(scenario, resource)
                totals[scenario] += cost if cost != INFINITY else 0.0
        return result

    cdef void remember(self) except *:
        """Allocate what `Heuristic.relax` keeps between calls, which a plan alone does not need."""
        if self.memories != NULL:
            return
        cdef Heuristic heuristic = self.heuristics[0]
        cdef int scenario
        cdef Py_ssize_t total = 0
        for scenario in range(self.n_scenarios):
            total += heuristic.memory_size(scenario)
        cdef double* memory = self.arena.doubles(total)
        self.memories = <double**>self.arena.take(self.n_scenarios, sizeof(double*))
        for scenario in range(self.n_scenarios):
            self.memories[scenario] = memory
            memory += heuristic.memory_size(scenario)

    cdef void load_costs(self, int scenario, double* out) noexcept nogil:
        """A scenario's costs in working units.

        What is on sale only now costs the scenario its ceiling, which leaves the optimum as it
        is. So a cost is infinite only if the resource cannot be had at all.
        """
        cdef Py_ssize_t r, n = self.n_resources, row = scenario * n
        cdef double scale = 1.0 / self.unit, factor, per_weight = 1.0 / self.weights[scenario]
        cdef const double* ceilings = self.ceilings
        cdef const double* source = out
        cdef double now
        if self.matrix != NULL:
            source = self.matrix + row
        elif self.narrow_matrix != NULL:
            for r in range(n):
                out[r] = self.narrow_matrix[row + r]
        else:
            factor = self.inflation[scenario]
            for r in range(n):
                out[r] = factor * self.list_prices[r]
        if self.rescales:
            for r in range(n):
                out[r] = snap(source[r] * scale)
            source = out
        for r in range(n):
            now = per_weight * ceilings[r]
            # The gate saw no negative cost or NaN, but a mapped file can change behind its back.
            out[r] = max(0.0, source[r]) if source[r] != INFINITY else now

    cdef double listed_cost(self, int scenario, int resource) noexcept nogil:
        """In working units, and infinite for what is on sale only now."""
        cdef Py_ssize_t index = <Py_ssize_t>scenario * self.n_resources + resource
        cdef double cost
        if self.matrix != NULL:
            cost = self.matrix[index]
        elif self.narrow_matrix != NULL:
            cost = self.narrow_matrix[index]
        else:
            cost = self.inflation[scenario] * self.list_prices[resource]
        if self.rescales:
            cost = snap(cost * (1.0 / self.unit))
        return max(0.0, cost)

    cdef double cost(self, int scenario, int resource) noexcept nogil:
        """One entry of `load_costs`."""
        cdef double cost = self.listed_cost(scenario, resource)
        return cost if cost != INFINITY else 1.0 / self.weights[scenario] * self.ceilings[resource]

    cdef Random stream(self, uint64_t step, int scenario) noexcept nogil:
        return derive_stream(self.seed, step, self.first + scenario)

    cdef int team(self, Py_ssize_t tasks, double nanoseconds_each) noexcept nogil:
        """How many threads a loop can keep busy."""
        cdef double worth = tasks * nanoseconds_each / NANOSECONDS_WORTH_A_THREAD
        return <int>max(1.0, min(worth, <double>tasks, <double>self.threads))

    cdef int solving_team(self, Py_ssize_t tasks) noexcept nogil:
        """`team`, for a loop that runs the heuristic."""
        return self.team(tasks, NANOSECONDS_PER_RESOURCE * self.n_resources)
