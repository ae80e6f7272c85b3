"""The scenarios' half of a step in "Subgradient steps" of docs/mathematics.md."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Heuristic, Relaxation, price_of
from evfw._core.random cimport Random

# The weight of a scenario's latest use in its primal average.
cdef double SMOOTHING = 0.5

cdef struct Scratch:
    double* prices
    Relaxation relaxation


@cython.final
cdef class SubgradientEngine:
    """A scenario pays scale * clamp(unprojected - level * threshold, 0, its own cost).

    See "Projection" in docs/mathematics.md. Arrays over scenarios are those of the whole problem.
    """

    cdef Block block
    cdef Arena arena
    cdef SolutionSet guides    # the solution that each scenario's last relaxation suggested
    cdef int n
    cdef Scratch* scratch      # per thread
    cdef double[::1] weights, levels
    cdef double[:, ::1] unprojected
    cdef float[:, ::1] averages   # of each scenario's use

    def __init__(self, Block block, SolutionSet guides, levels):
        cdef int thread, n = block.n_resources
        self.block, self.guides, self.n, self.arena = block, guides, n, Arena()
        self.levels = levels[block.first:block.first + block.n_scenarios].copy()
        self.unprojected = np.zeros((block.n_scenarios, n))
        self.averages = np.zeros((block.n_scenarios, n), np.float32)
        self.scratch = <Scratch*>self.arena.take(block.threads, sizeof(Scratch))
        for thread in range(block.threads):
            self.scratch[thread] = Scratch(
                self.arena.doubles(n),
                Relaxation(0.0, self.arena.doubles(n), self.arena.doubles(n), NULL),
            )
        block.remember()

    def set_weights(self, weights):
        self.weights = weights[self.block.first:self.block.first + self.block.n_scenarios].copy()

    def load(self, const double[::1] thresholds):
        """Per chunk: the expected prices at these thresholds, and how fast they fall with them."""
        cdef Block block = self.block
        result = np.zeros((block.n_chunks, 2, self.n))
        cdef double[:, :, ::1] rows = result
        cdef int chunk, scenario, team = block.team(block.n_scenarios, 2 * self.n)
        cdef double* costs
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            costs = self.scratch[threadid()].prices
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                block.load_costs(scenario, costs)
                add_load(
                    &self.unprojected[scenario, 0], &thresholds[0], costs, self.weights[scenario],
                    self.levels[scenario], self.n, &rows[chunk, 0, 0], &rows[chunk, 1, 0],
                )
        return result

    def step(
        self, const double[::1] thresholds, const double[::1] scales, const double[::1] step_sizes,
        const double[::1] bought, double release, unsigned long long step,
    ):
        """Bound each scenario at its prices, and raise those of what it uses.

        `release` is the share of its reduced costs that it gives up: the bound does not need them.
        Returns for each its bound, and what it pays beside these shares that are `bought` now.
        """
        result = np.zeros((self.block.n_scenarios, 2))
        cdef double[:, ::1] out = result
        cdef int scenario, r, count = self.block.n_scenarios, team = self.block.solving_team(count)
        cdef double average, price, later
        cdef Scratch* scratch
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if self.block.watch.expired():
                continue
            scratch = self.relax(scenario, threadid(), &thresholds[0], &scales[0], step)
            later = price_of(self.guides.rows + scenario, scratch.prices, self.n)
            for r in range(self.n):
                average = self.averages[scenario, r]
                average = average + SMOOTHING * (scratch.relaxation.use[r] - average)
                # An average that fades for ever would turn denormal, and slow.
                self.averages[scenario, r] = <float>(average if average > 1e-9 else 0.0)
                price = scratch.prices[r]
                if price < INFINITY:
                    later = later - price * bought[r]
                    self.unprojected[scenario, r] = (
                        price + self.levels[scenario] * step_sizes[r] * average
                        - release * scratch.relaxation.reduced_costs[r]
                    )
            out[scenario, 0], out[scenario, 1] = scratch.relaxation.bound, later
        return result

    def certify(
        self, const double[::1] thresholds, const double[::1] scales, unsigned long long step
    ):
        """Per scenario, a row of its rises and one of the prices that its bound needs.

        Both rows end with that bound, and all is weighted. See "Reduced costs" in
        docs/mathematics.md.
        """
        cdef int n = self.n, count = self.block.n_scenarios
        result = np.zeros((count, 2, n + 1))
        cdef double[:, :, ::1] rows = result
        cdef int scenario, r, team = self.block.solving_team(count)
        cdef double weight
        cdef Scratch* scratch
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if self.block.watch.expired():
                continue
            weight = self.weights[scenario]
            scratch = self.relax(scenario, threadid(), &thresholds[0], &scales[0], step)
            (<Heuristic>self.block.solvers[threadid()]).rises(
                scenario, scratch.prices, &scratch.relaxation, &rows[scenario, 0, 0]
            )
            for r in range(n):
                rows[scenario, 0, r] *= weight
                if scratch.prices[r] < INFINITY:
                    rows[scenario, 1, r] = weight * (
                        scratch.prices[r] - scratch.relaxation.reduced_costs[r]
                    )
            rows[scenario, 0, n] = rows[scenario, 1, n] = weight * scratch.relaxation.bound
        return result

    def spending(self, const double[::1] thresholds, SolutionSet plan):
        """Per chunk and resource: what scenarios would spend at their average use, and what those
        that use it in `plan` would pay at their prices.
        """
        cdef Block block = self.block
        cdef int chunk, scenario, r, team = block.team(block.n_scenarios, self.n)
        result = np.zeros((block.n_chunks, 2, self.n))
        cdef double[:, :, ::1] rows = result
        cdef double weight, level, price, use
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                weight, level = self.weights[scenario], self.levels[scenario]
                for r in range(self.n):
                    use = self.averages[scenario, r]
                    if use > 0:
                        rows[chunk, 0, r] += weight * use * block.cost(scenario, r)
                    if plan.rows[scenario].chosen[r]:
                        price = self.unprojected[scenario, r] - level * thresholds[r]
                        rows[chunk, 1, r] += weight * min(max(0.0, price), block.cost(scenario, r))
        return result

    cdef Scratch* relax(
        self, int scenario, int thread, const double* thresholds, const double* scales,
        unsigned long long step,
    ) noexcept nogil:
        """Bound the scenario at its prices. They and the result are in the scratch returned."""
        cdef Random random = self.block.stream(step << 8, scenario)
        cdef Scratch* scratch = self.scratch + thread
        cdef const double* unprojected = &self.unprojected[scenario, 0]
        cdef double* prices = scratch.prices
        cdef double level = self.levels[scenario]
        cdef int r
        self.block.load_costs(scenario, prices)
        for r in range(self.n):
            prices[r] = scales[r] * min(max(0.0, unprojected[r] - level * thresholds[r]), prices[r])
        scratch.relaxation.memory = self.block.memories[scenario]
        (<Heuristic>self.block.solvers[thread]).relax(
            scenario, prices, &scratch.relaxation, self.guides.rows + scenario, &random
        )
        return scratch


cdef void add_load(
    const double* unprojected, const double* thresholds, const double* costs, double weight,
    double level, int n, double* load, double* slope,
) noexcept nogil:
    cdef int r
    cdef double lowered, price
    for r in range(n):
        lowered = unprojected[r] - level * thresholds[r]
        price = min(max(0.0, lowered), costs[r])
        load[r] += weight * price
        slope[r] += weight * level if price == lowered else 0.0
