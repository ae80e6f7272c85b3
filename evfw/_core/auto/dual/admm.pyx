"""The scenarios' half of an iteration in "ADMM" of docs/mathematics.md."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.auto.dual.engine cimport Engine
from evfw._core.auto.dual.multipliers cimport Iteration, Multipliers, Scratch
from evfw._core.block cimport Block
from evfw._core.fractional cimport Fractional
from evfw._core.random cimport Random


def state_bytes(Block block, form):
    """The memory that an `AdmmEngine` takes; 0 if the problem has no such relaxation."""
    cdef Fractional fractional = block.heuristics[0].make_fractional(form)
    cdef Py_ssize_t scenario, size = 0
    if fractional is not None:
        for scenario in range(block.n_scenarios):
            size += fractional.state_bytes(<int>scenario)
    return size


@cython.final
cdef class AdmmEngine(Engine):
    cdef Arena arena
    cdef list owners
    cdef void** fractionals   # per thread
    cdef void** states        # per scenario

    def __init__(self, Multipliers multipliers, form, typical_prices, int anchor, settings):
        Engine.__init__(self, multipliers)
        cdef Fractional fractional
        self.arena = Arena()
        self.owners = [heuristic.make_fractional(form) for heuristic in self.block.heuristics]
        self.fractionals = <void**>self.arena.take(self.block.threads, sizeof(void*))
        for thread, fractional in enumerate(self.owners):
            fractional.tune(typical_prices, settings)
            fractional.anchor(anchor)
            self.fractionals[thread] = <void*>fractional
        self.states = <void**>self.arena.take(self.block.n_scenarios, sizeof(void*))
        for scenario in range(self.block.n_scenarios):
            state = fractional.make_state(scenario)
            self.owners.append(state)
            self.states[scenario] = <void*>state

    def step(
        self, const double[::1] thresholds, const double[::1] scales, const double[::1] penalties,
        unsigned long long step,
    ):
        cdef Iteration iteration = Iteration(&thresholds[0], &scales[0], &penalties[0], step)
        cdef int scenario, count = self.block.n_scenarios, team = self.block.solving_team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if not self.block.watch.expired():
                self.step_one(scenario, threadid(), iteration)

    def step_and_bound(
        self, const double[::1] thresholds, const double[::1] scales, const double[::1] penalties,
        unsigned long long step,
    ):
        """Also renew the guides. Returns each scenario's bound, and per chunk the expectation of
        the prices that those bounds need.
        """
        cdef Block block = self.block
        result = np.zeros(block.n_scenarios), np.zeros((block.n_chunks, self.multipliers.n_prices))
        cdef double[::1] bounds = result[0]
        cdef double[:, ::1] needed = result[1]
        cdef Iteration iteration = Iteration(&thresholds[0], &scales[0], &penalties[0], step)
        cdef int chunk, scenario, team = block.solving_team(block.n_scenarios)
        for chunk in prange(block.n_chunks, nogil=True, schedule="dynamic", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                if not block.watch.expired():
                    self.step_one(scenario, threadid(), iteration)
                if not block.watch.expired():
                    bounds[scenario] = self.bound(
                        scenario, threadid(), iteration, &needed[chunk, 0]
                    )
        return result

    cdef void step_one(self, int scenario, int thread, Iteration iteration) noexcept nogil:
        cdef int r, n = self.multipliers.n_prices
        cdef const double* prices = self.multipliers.prices_of(scenario, thread, iteration)
        cdef double* unprojected = self.multipliers.unprojected + <Py_ssize_t>scenario * n
        cdef double* use = self.multipliers.scratch[thread].relaxation.use
        cdef double level = self.multipliers.levels[scenario]
        cdef Random random = self.block.stream((iteration.step << 8) + 1, scenario)
        cdef double cost = (<Fractional>self.fractionals[thread]).iterate(
            scenario, prices, iteration.step_sizes, level, self.states[scenario], use, &random
        )
        for r in range(n):
            unprojected[r] = min(prices[r], DBL_MAX) + level * iteration.step_sizes[r] * use[r]
        if self.multipliers.later_costs != NULL:
            for r in range(n):
                if use[r] != 0 and prices[r] < INFINITY:
                    cost += prices[r] * use[r]
            self.multipliers.estimate_later_cost(scenario, thread, iteration, cost)

    cdef double bound(
        self, int scenario, int thread, Iteration iteration, double* needed
    ) noexcept nogil:
        """Right after `step_one`. What the bound needs beyond the scenario's costs is taken off."""
        cdef int r, n = self.multipliers.n_prices
        cdef Scratch* scratch = self.multipliers.scratch + thread
        cdef float* averages = self.multipliers.averages + <Py_ssize_t>scenario * n
        cdef double price, excess = 0.0, weight = self.multipliers.weights[scenario]
        for r in range(n):
            averages[r] = <float>max(scratch.relaxation.use[r], 0.0)
        self.relax(scenario, thread, iteration)
        for r in range(n):
            if scratch.prices[r] < INFINITY:
                price = scratch.prices[r] - scratch.relaxation.reduced_costs[r]
                excess += max(0.0, price - scratch.costs[r])
                needed[r] += weight * min(price, scratch.costs[r])
        return scratch.relaxation.bound - excess

    cdef void relax(self, int scenario, int thread, Iteration iteration) noexcept nogil:
        cdef Random random = self.block.stream(iteration.step << 8, scenario)
        cdef Scratch* scratch = self.multipliers.scratch + thread
        (<Fractional>self.fractionals[thread]).relax(
            scenario, scratch.prices, self.states[scenario], &scratch.relaxation,
            self.multipliers.guides.rows + scenario, &random,
        )
