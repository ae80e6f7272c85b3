"""Prices moved by the scenarios' fractional relaxations, where the problem offers them."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.float cimport DBL_MAX

from evfw._core.fractional cimport Fractional
from evfw._core.auto.prices cimport Prices, Round
from evfw._core.random cimport Random


@cython.final
cdef class FractionalPrices(Prices):
    """Plain `Prices` until `begin_fractional` is called."""

    cdef list fractionals
    cdef void** fractional   # per thread
    cdef float** states      # per scenario

    def fractional_bytes(self):
        """The memory that `begin_fractional` takes; 0 if the problem has no such relaxation."""
        cdef Fractional fractional = self.block.heuristics[0].make_fractional()
        cdef Py_ssize_t scenario, size = 0
        if fractional is not None:
            for scenario in range(self.block.n_scenarios):
                size += fractional.state_size(<int>scenario)
        return size * sizeof(float)

    def begin_fractional(self, typical_prices):
        cdef Fractional fractional
        cdef float* state = <float*>self.arena.take(self.fractional_bytes(), 1)
        self.fractionals = [heuristic.make_fractional() for heuristic in self.block.heuristics]
        self.fractional = <void**>self.arena.take(self.block.threads, sizeof(void*))
        for thread, fractional in enumerate(self.fractionals):
            fractional.tune(typical_prices)
            self.fractional[thread] = <void*>fractional
        self.states = <float**>self.arena.take(self.block.n_scenarios, sizeof(float*))
        for scenario in range(self.block.n_scenarios):
            self.states[scenario] = state
            state += fractional.state_size(scenario)

    def iterate(
        self, const double[::1] shifts, const double[::1] scales, const double[::1] strides,
        bint with_bounds, unsigned long long step,
    ):
        """As `relax`, by the fractional relaxation. Bounds and guides cost extra here."""
        result = np.zeros(self.block.n_scenarios)
        cdef double[::1] bounds = result
        cdef Round round = Round(&shifts[0], &scales[0], &strides[0], step)
        cdef int scenario, count = self.block.n_scenarios, team = self.team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if not self.block.watch.expired():
                bounds[scenario] = self.iterate_one(scenario, threadid(), round, with_bounds)
        return result

    cdef double iterate_one(
        self, int scenario, int thread, Round round, bint with_bound
    ) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef const double* prices = self.set_shares(scenario, thread, round)
        cdef double* wishes = self.wishes + <Py_ssize_t>scenario * n
        cdef float* habits = self.habits + <Py_ssize_t>scenario * n
        cdef double* use = self.scratch[thread].relaxation.use
        cdef double level = self.levels[scenario]
        cdef Random random = self.block.stream((round.step << 8) + 1, scenario)
        (<Fractional>self.fractional[thread]).iterate(
            scenario, prices, round.strides, level, self.states[scenario], use, &random
        )
        for r in range(n):
            wishes[r] = min(prices[r], DBL_MAX) + level * round.strides[r] * use[r]
        if not with_bound or self.block.watch.expired():
            return 0.0
        for r in range(n):
            habits[r] = <float>max(use[r], 0.0)
        self.bound_at(scenario, thread, round)
        return self.scratch[thread].relaxation.bound

    cdef void bound_at(self, int scenario, int thread, Round round) noexcept nogil:
        if self.states == NULL:
            Prices.bound_at(self, scenario, thread, round)
            return
        cdef Random random = self.block.stream(round.step << 8, scenario)
        (<Fractional>self.fractional[thread]).relax(
            scenario, self.scratch[thread].prices, self.states[scenario],
            &self.scratch[thread].relaxation, self.guides + scenario, &random,
        )
