"""Each scenario's share of each first-stage cost: the multipliers of the Lagrangian bound."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY

from evfw._core.block cimport Block
from evfw._core.fractional cimport Fractional
from evfw._core.heuristic cimport Heuristic, Relaxation
from evfw._core.random cimport Random
from evfw._core.responses cimport Responses


cdef struct Round:
    const double* shifts
    const double* scales
    const double* strides
    double smoothing, reclaim
    unsigned long long step


@cython.final
cdef class Prices(Responses):
    """A scenario holds *wishes*. Its price is scale * clamp(wish - shift, 0, its own cost), with
    the shift and scale that keep the expected price of a resource within its first-stage cost.
    """

    cdef double* wishes
    cdef float* habits   # smoothed use
    cdef list fractionals
    cdef void** fractional   # per thread
    cdef float** states      # per scenario, once `begin_fractional` has been called

    def begin(self):
        """Allocate. A plan alone needs none of this."""
        cdef Py_ssize_t size = <Py_ssize_t>self.block.n_scenarios * self.block.n_resources
        self.remember()
        self.guides = self.allocate_solutions()
        self.wishes = self.arena.doubles(size)
        self.habits = <float*>self.arena.take(size, sizeof(float))

    def fractional_bytes(self):
        """The memory that `begin_fractional` would take; 0 if the problem has no such relaxation."""
        cdef Fractional fractional = self.block.heuristics[0].make_fractional()
        if fractional is None:
            return 0
        return sizeof(float) * sum([fractional.state_size(s) for s in range(self.block.n_scenarios)])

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
        cdef Round round = Round(&shifts[0], &scales[0], &strides[0], 0.0, 0.0, step)
        cdef int scenario, count = self.block.n_scenarios, team = self.team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if not self.block.watch.expired():
                bounds[scenario] = self.iterate_one(scenario, threadid(), round, with_bounds)
        return result

    cdef double iterate_one(
        self, int scenario, int thread, Round round, bint with_bound
    ) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef double* prices = self.set_shares(scenario, thread, round.shifts, round.scales)
        cdef double* wishes = self.wishes + <Py_ssize_t>scenario * n
        cdef float* habits = self.habits + <Py_ssize_t>scenario * n
        cdef Relaxation relaxation = self.scratch[thread].relaxation
        cdef Random random = self.block.stream(round.step << 8, scenario)
        (<Fractional>self.fractional[thread]).iterate(
            scenario, prices, round.strides, self.states[scenario], relaxation.use, &random
        )
        for r in range(n):
            wishes[r] = min(prices[r], DBL_MAX) + round.strides[r] * relaxation.use[r]
        if not with_bound:
            return 0.0
        for r in range(n):
            habits[r] = <float>max(relaxation.use[r], 0.0)
        (<Fractional>self.fractional[thread]).relax(
            scenario, prices, self.states[scenario], &relaxation, self.guides + scenario, &random
        )
        return relaxation.bound

    cdef double* set_shares(
        self, int scenario, int thread, const double* shifts, const double* scales
    ) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef double* prices = self.scratch[thread].prices
        cdef const double* wishes = self.wishes + <Py_ssize_t>scenario * n
        self.block.load_costs(scenario, prices)
        for r in range(n):
            prices[r] = scales[r] * min(max(wishes[r] - shifts[r], 0.0), prices[r])
        return prices

    def load(self, const double[::1] shifts):
        """Per chunk: the expected prices at these shifts, and how fast they fall as shifts rise."""
        cdef Block block = self.block
        result = np.zeros((block.n_chunks, 2, block.n_resources))
        cdef double[:, :, ::1] rows = result
        cdef int chunk, scenario, team = block.team(block.n_scenarios, 2 * block.n_resources)
        cdef double* costs
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            costs = self.scratch[threadid()].costs
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                block.load_costs(scenario, costs)
                add_load(
                    self.wishes + <Py_ssize_t>scenario * block.n_resources, &shifts[0], costs,
                    block.weights[scenario], block.n_resources, &rows[chunk, 0, 0],
                    &rows[chunk, 1, 0],
                )
        return result

    def relax(
        self, const double[::1] shifts, const double[::1] scales, const double[::1] strides,
        double smoothing, double reclaim, unsigned long long step,
    ):
        """Bound each scenario at its prices, and let it wish to pay more for what it uses.

        `reclaim` is the share of its reduced costs that it gives up: the bound does not need them.
        """
        result = np.zeros(self.block.n_scenarios)
        cdef double[::1] bounds = result
        cdef Round round = Round(&shifts[0], &scales[0], &strides[0], smoothing, reclaim, step)
        cdef int scenario, count = self.block.n_scenarios, team = self.team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if not self.block.watch.expired():
                bounds[scenario] = self.relax_one(scenario, threadid(), round)
        return result

    cdef double relax_one(self, int scenario, int thread, Round round) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef double* prices = self.scratch[thread].prices
        cdef double* wishes = self.wishes + <Py_ssize_t>scenario * n
        cdef float* habits = self.habits + <Py_ssize_t>scenario * n
        cdef double habit, wish
        self.bound_at(scenario, thread, round.shifts, round.scales, round.step)
        cdef Relaxation relaxation = self.scratch[thread].relaxation
        for r in range(n):
            habit = habits[r] + round.smoothing * (relaxation.use[r] - habits[r])
            # A habit that fades for ever would turn denormal, and slow.
            habits[r] = <float>(habit if habit > 1e-9 else 0.0)
            wish = prices[r] + round.strides[r] * habit - round.reclaim * relaxation.reduced_costs[r]
            wishes[r] = wish if prices[r] < INFINITY else 0.0
        return relaxation.bound

    def certify(self, const double[::1] shifts, const double[::1] scales, unsigned long long step):
        """Per scenario, one row each of its penalties and of the prices that its bound needs.

        Both rows end with that bound, and all is weighted by the scenario's probability.
        """
        cdef int n = self.block.n_resources, count = self.block.n_scenarios
        result = np.zeros((count, 2, n + 1))
        cdef double[:, :, ::1] rows = result
        cdef int scenario, r, thread, team = self.team(count)
        cdef double weight
        cdef double* prices
        cdef Relaxation* relaxation
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if self.block.watch.expired():
                continue
            thread, weight = threadid(), self.block.weights[scenario]
            prices, relaxation = self.scratch[thread].prices, &self.scratch[thread].relaxation
            self.bound_at(scenario, thread, &shifts[0], &scales[0], step)
            (<Heuristic>self.block.solvers[thread]).penalties(
                scenario, prices, relaxation, &rows[scenario, 0, 0]
            )
            for r in range(n):
                rows[scenario, 0, r] *= weight
                if prices[r] < INFINITY:
                    rows[scenario, 1, r] = weight * (prices[r] - relaxation.reduced_costs[r])
            rows[scenario, 0, n] = rows[scenario, 1, n] = weight * relaxation.bound
        return result

    cdef void bound_at(
        self, int scenario, int thread, const double* shifts, const double* scales,
        unsigned long long step,
    ) noexcept nogil:
        """Leave the scenario's prices and its relaxation in the thread's scratch space."""
        cdef const double* prices = self.set_shares(scenario, thread, shifts, scales)
        cdef Random random = self.block.stream(step << 8, scenario)
        if self.states != NULL:
            (<Fractional>self.fractional[thread]).relax(
                scenario, prices, self.states[scenario], &self.scratch[thread].relaxation,
                self.guides + scenario, &random,
            )
            return
        self.scratch[thread].relaxation.memory = self.memories[scenario]
        (<Heuristic>self.block.solvers[thread]).relax(
            scenario, prices, &self.scratch[thread].relaxation, self.guides + scenario, &random
        )

    def paid(self, const double[::1] shifts):
        """Per chunk: what the best plan's scenarios would pay for each resource at their prices."""
        cdef Block block = self.block
        cdef int chunk, scenario, r, n = block.n_resources
        result = np.zeros((block.n_chunks, n))
        cdef double[:, ::1] rows = result
        cdef const double* wishes
        cdef int team = block.team(block.n_scenarios, n)
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                wishes = self.wishes + <Py_ssize_t>scenario * n
                for r in range(n):
                    if self.best[scenario].chosen[r]:
                        rows[chunk, r] += block.weights[scenario] * min(
                            max(wishes[r] - shifts[r], 0.0), block.cost(scenario, r)
                        )
        return result

    def habitual_spending(self):
        """Per chunk: what scenarios would spend on each resource at their smoothed use."""
        cdef Block block = self.block
        cdef int chunk, scenario, r, n = block.n_resources
        result = np.zeros((block.n_chunks, n))
        cdef double[:, ::1] rows = result
        cdef const float* habits
        cdef int team = block.team(block.n_scenarios, n)
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                habits = self.habits + <Py_ssize_t>scenario * n
                for r in range(n):
                    if habits[r] > 0:
                        rows[chunk, r] += block.weights[scenario] * habits[r] * block.cost(scenario, r)
        return result


cdef void add_load(
    const double* wishes, const double* shifts, const double* costs, double weight, int n,
    double* load, double* slope,
) noexcept nogil:
    cdef int r
    cdef double wish, price
    for r in range(n):
        wish = wishes[r] - shifts[r]
        price = min(max(wish, 0.0), costs[r])
        load[r] += weight * price
        slope[r] += weight if price == wish else 0.0
