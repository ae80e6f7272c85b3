"""Each scenario's share of each first-stage cost: the multipliers of the Lagrangian bound."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Relaxation

cdef enum:
    LEVEL_SAMPLE = 15


def price_levels(Block block):
    """How dear each scenario is: at least 1, and not yet in proportion to the others."""
    result = np.empty(block.n_scenarios)
    cdef double[::1] levels = result
    cdef int scenario
    for scenario in range(block.n_scenarios):
        levels[scenario] = measure_level(block, scenario)
    return result


cdef double measure_level(Block block, int scenario) noexcept:
    """The median, over a sample, of the most it could be asked to pay per first-stage cost."""
    cdef double[LEVEL_SAMPLE] ratios
    cdef double now, ratio
    cdef int pick, resource, place, count = 0, n = block.n_resources
    for pick in range(min(n, LEVEL_SAMPLE)):
        resource = <int>(<long long>pick * n // min(n, LEVEL_SAMPLE))
        now = block.first_stage[resource]
        if 0 < now < INFINITY:
            ratio, place = block.cost(scenario, resource) / now, count
            while place and ratios[place - 1] > ratio:
                ratios[place] = ratios[place - 1]
                place -= 1
            ratios[place] = ratio
            count += 1
    return max(1.0, min(ratios[count // 2], 1 / block.weights[scenario])) if count else 1.0


@cython.final
cdef class Multipliers:
    """A scenario pays scale * clamp(unprojected - level * threshold, 0, its own cost).

    See "Projection" in docs/mathematics.md. A scenario's level says how dear things are there, so
    that a rare, dear one takes steps of its own size. With two `directions`, a row has the prices
    of all resources one way and then the other.
    """

    def __init__(self, Block block, SolutionSet guides, int directions):
        cdef int scenario, thread, count = block.n_scenarios, n = directions * block.n_resources
        self.block, self.guides, self.n_prices = block, guides, n
        self.arena = Arena()
        self.unprojected = self.arena.doubles(<Py_ssize_t>count * n)
        self.averages = <float*>self.arena.take(<Py_ssize_t>count * n, sizeof(float))
        self.weights, self.levels = self.arena.doubles(count), self.arena.doubles(count)
        for scenario in range(count):
            self.weights[scenario] = block.weights[scenario]
            self.levels[scenario] = measure_level(block, scenario)
        self.scratch = <Scratch*>self.arena.take(block.threads, sizeof(Scratch))
        for thread in range(block.threads):
            self.scratch[thread] = Scratch(
                self.arena.doubles(n), self.arena.doubles(n),
                Relaxation(0.0, self.arena.doubles(n), self.arena.doubles(n), NULL),
            )

    def normalise_levels(self, double mean):
        cdef int scenario
        for scenario in range(self.block.n_scenarios):
            self.levels[scenario] /= mean

    def set_weights(self, const double[::1] weights):
        """Weigh the scenarios of the whole problem otherwise than by their probabilities."""
        memcpy(self.weights, &weights[self.block.first], self.block.n_scenarios * sizeof(double))
        if self.later_costs == NULL:
            self.later_costs = self.arena.doubles(self.block.n_scenarios)

    cdef void load_costs(self, int scenario, double* out) noexcept nogil:
        cdef Py_ssize_t n = self.block.n_resources
        self.block.load_costs(scenario, out)
        if self.n_prices > n:
            memcpy(out + n, out, n * sizeof(double))

    cdef double* prices_of(self, int scenario, int thread, Iteration iteration) noexcept nogil:
        """The projected multipliers. They and the scenario's costs stay in the thread's scratch."""
        cdef int r, n = self.n_prices
        cdef double* costs = self.scratch[thread].costs
        cdef double* prices = self.scratch[thread].prices
        cdef const double* unprojected = self.unprojected + <Py_ssize_t>scenario * n
        cdef double price, level = self.levels[scenario]
        self.load_costs(scenario, costs)
        for r in range(n):
            price = unprojected[r] - level * iteration.thresholds[r]
            prices[r] = iteration.scales[r] * min(max(0.0, price), costs[r])
        return prices

    def load(self, const double[::1] thresholds):
        """Per chunk: the expected prices at these thresholds, and how fast they fall with them."""
        cdef Block block = self.block
        cdef int n = self.n_prices
        result = np.zeros((block.n_chunks, 2, n))
        cdef double[:, :, ::1] rows = result
        cdef int chunk, scenario, team = block.team(block.n_scenarios, 2 * n)
        cdef double* costs
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            costs = self.scratch[threadid()].costs
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                self.load_costs(scenario, costs)
                add_load(
                    self.unprojected + <Py_ssize_t>scenario * n, &thresholds[0], costs,
                    self.weights[scenario], self.levels[scenario], n,
                    &rows[chunk, 0, 0], &rows[chunk, 1, 0],
                )
        return result

    cdef void estimate_later_cost(
        self, int scenario, int thread, Iteration iteration, double cost
    ) noexcept nogil:
        """From the scenario's cost at the prices in scratch, take off the relaxed first stage."""
        cdef const double* prices = self.scratch[thread].prices
        cdef int r
        for r in range(self.n_prices):
            if iteration.thresholds[r] > 0 and iteration.step_sizes[r] > 0:
                cost -= prices[r] * min(1.0, iteration.thresholds[r] / iteration.step_sizes[r])
        self.later_costs[scenario] = cost

    def estimated_later_costs(self):
        """What each scenario paid later in the last step. Known once weights have been set."""
        return np.array(<double[:self.block.n_scenarios]>self.later_costs)

    def spending(self, const double[::1] thresholds, SolutionSet plan):
        """Per chunk and resource: what scenarios would spend at their average use, and what those
        that use it in `plan` would pay at their prices.
        """
        cdef Block block = self.block
        cdef int chunk, scenario, r, n = block.n_resources, team = block.team(block.n_scenarios, n)
        result = np.zeros((block.n_chunks, 2, n))
        cdef double[:, :, ::1] rows = result
        cdef Py_ssize_t row
        cdef int back = self.n_prices - n
        cdef double weight, level, price, use
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                row = <Py_ssize_t>scenario * self.n_prices
                weight, level = self.weights[scenario], self.levels[scenario]
                for r in range(n):
                    use = max(self.averages[row + r], self.averages[row + back + r])
                    if use > 0:
                        rows[chunk, 0, r] += weight * use * block.cost(scenario, r)
                    if plan.rows[scenario].chosen[r]:
                        price = max(
                            0.0,
                            self.unprojected[row + r] - level * thresholds[r],
                            self.unprojected[row + back + r] - level * thresholds[back + r],
                        )
                        rows[chunk, 1, r] += weight * min(price, block.cost(scenario, r))
        return result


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
