"""Each scenario's share of each first-stage cost: the multipliers of the Lagrangian bound."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY

from evfw._core.block cimport Block
from evfw._core.heuristic cimport Heuristic, Relaxation
from evfw._core.random cimport Random
from evfw._core.auto.responses cimport Responses

cdef enum:
    LEVEL_SAMPLE = 15


cdef class Prices(Responses):
    """A scenario holds *wishes*, and pays scale * clamp(wish - level * shift, 0, its own cost).

    A resource's shift and scale keep its expected price within its first-stage cost. A scenario's
    level says how dear things are there, so that a rare, dear one takes strides of its own size.
    """

    def begin(self):
        """Allocate, which a plan alone does not need, and return each scenario's level."""
        cdef Py_ssize_t size = <Py_ssize_t>self.block.n_scenarios * self.block.n_resources
        self.remember()
        self.guides = self.allocate_solutions()
        self.wishes = self.arena.doubles(size)
        self.habits = <float*>self.arena.take(size, sizeof(float))
        self.levels = self.arena.doubles(self.block.n_scenarios)
        cdef int scenario
        for scenario in range(self.block.n_scenarios):
            self.levels[scenario] = self.measure_level(scenario)
        return np.array(<double[:self.block.n_scenarios]>self.levels)

    def normalise_levels(self, double mean):
        cdef int scenario
        for scenario in range(self.block.n_scenarios):
            self.levels[scenario] /= mean

    cdef double measure_level(self, int scenario) noexcept:
        """The median, over a sample, of the most it could be asked to pay per first-stage cost."""
        cdef double[LEVEL_SAMPLE] ratios
        cdef double now, ratio
        cdef int pick, resource, place, count = 0, n = self.block.n_resources
        for pick in range(min(n, LEVEL_SAMPLE)):
            resource = <int>(<long long>pick * n // min(n, LEVEL_SAMPLE))
            now = self.block.first_stage[resource]
            if 0 < now < INFINITY:
                ratio, place = self.block.cost(scenario, resource) / now, count
                while place and ratios[place - 1] > ratio:
                    ratios[place] = ratios[place - 1]
                    place -= 1
                ratios[place] = ratio
                count += 1
        return max(1.0, min(ratios[count // 2], 1 / self.block.weights[scenario])) if count else 1.0

    cdef double* set_shares(self, int scenario, int thread, Round round) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef double* prices = self.scratch[thread].prices
        cdef const double* wishes = self.wishes + <Py_ssize_t>scenario * n
        cdef double wish, level = self.levels[scenario]
        self.block.load_costs(scenario, prices)
        for r in range(n):
            wish = wishes[r] - level * round.shifts[r]
            prices[r] = round.scales[r] * min(max(0.0, wish), prices[r])
        return prices

    cdef void bound_at(self, int scenario, int thread, Round round) noexcept nogil:
        """Relax the scenario at the prices in the thread's scratch space, and leave it there."""
        cdef Random random = self.block.stream(round.step << 8, scenario)
        self.scratch[thread].relaxation.memory = self.memories[scenario]
        (<Heuristic>self.block.solvers[thread]).relax(
            scenario, self.scratch[thread].prices, &self.scratch[thread].relaxation,
            self.guides + scenario, &random,
        )

    def relax(
        self, const double[::1] shifts, const double[::1] scales, const double[::1] strides,
        double smoothing, double reclaim, unsigned long long step,
    ):
        """Bound each scenario at its prices, and let it wish to pay more for what it uses.

        `reclaim` is the share of its reduced costs that it gives up: the bound does not need them.
        """
        result = np.zeros(self.block.n_scenarios)
        cdef double[::1] bounds = result
        cdef Round round = Round(&shifts[0], &scales[0], &strides[0], step)
        cdef int scenario, count = self.block.n_scenarios, team = self.team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if not self.block.watch.expired():
                bounds[scenario] = self.relax_one(scenario, threadid(), round, smoothing, reclaim)
        return result

    cdef double relax_one(
        self, int scenario, int thread, Round round, double smoothing, double reclaim
    ) noexcept nogil:
        cdef int r, n = self.block.n_resources
        cdef const double* prices = self.set_shares(scenario, thread, round)
        cdef double* wishes = self.wishes + <Py_ssize_t>scenario * n
        cdef float* habits = self.habits + <Py_ssize_t>scenario * n
        cdef double habit, wish, level = self.levels[scenario]
        self.bound_at(scenario, thread, round)
        cdef Relaxation relaxation = self.scratch[thread].relaxation
        for r in range(n):
            habit = habits[r] + smoothing * (relaxation.use[r] - habits[r])
            # A habit that fades for ever would turn denormal, and slow.
            habits[r] = <float>(habit if habit > 1e-9 else 0.0)
            wish = prices[r] + level * round.strides[r] * habit
            wish -= reclaim * relaxation.reduced_costs[r]
            wishes[r] = wish if prices[r] < INFINITY else 0.0
        return relaxation.bound

    def certify(self, const double[::1] shifts, const double[::1] scales, unsigned long long step):
        """Per scenario, one row each of its penalties and of the prices that its bound needs.

        Both rows end with that bound, and all is weighted by the scenario's probability.
        """
        cdef int n = self.block.n_resources, count = self.block.n_scenarios
        result = np.zeros((count, 2, n + 1))
        cdef double[:, :, ::1] rows = result
        cdef Round round = Round(&shifts[0], &scales[0], NULL, step)
        cdef int scenario, r, thread, team = self.team(count)
        cdef double weight
        cdef const double* prices
        cdef const Relaxation* relaxation
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if self.block.watch.expired():
                continue
            thread, weight = threadid(), self.block.weights[scenario]
            prices = self.set_shares(scenario, thread, round)
            self.bound_at(scenario, thread, round)
            relaxation = &self.scratch[thread].relaxation
            (<Heuristic>self.block.solvers[thread]).penalties(
                scenario, prices, relaxation, &rows[scenario, 0, 0]
            )
            for r in range(n):
                rows[scenario, 0, r] *= weight
                if prices[r] < INFINITY:
                    rows[scenario, 1, r] = weight * (prices[r] - relaxation.reduced_costs[r])
            rows[scenario, 0, n] = rows[scenario, 1, n] = weight * relaxation.bound
        return result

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
                    block.weights[scenario], self.levels[scenario], block.n_resources,
                    &rows[chunk, 0, 0], &rows[chunk, 1, 0],
                )
        return result

    def interest(self, const double[::1] shifts):
        """Per chunk and resource: what scenarios would spend at their smoothed use, and what the
        best plan's scenarios would pay at their prices.
        """
        cdef Block block = self.block
        cdef int chunk, scenario, r, n = block.n_resources, team = block.team(block.n_scenarios, n)
        result = np.zeros((block.n_chunks, 2, n))
        cdef double[:, :, ::1] rows = result
        cdef Py_ssize_t row
        cdef double weight, price
        for chunk in prange(block.n_chunks, nogil=True, schedule="static", num_threads=team):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                row, weight = <Py_ssize_t>scenario * n, block.weights[scenario]
                for r in range(n):
                    if self.habits[row + r] > 0:
                        rows[chunk, 0, r] += weight * self.habits[row + r] * block.cost(scenario, r)
                    if self.best[scenario].chosen[r]:
                        price = max(0.0, self.wishes[row + r] - self.levels[scenario] * shifts[r])
                        rows[chunk, 1, r] += weight * min(price, block.cost(scenario, r))
        return result


cdef void add_load(
    const double* wishes, const double* shifts, const double* costs, double weight, double level,
    int n, double* load, double* slope,
) noexcept nogil:
    cdef int r
    cdef double wish, price
    for r in range(n):
        wish = wishes[r] - level * shifts[r]
        price = min(max(0.0, wish), costs[r])
        load[r] += weight * price
        slope[r] += weight * level if price == wish else 0.0
