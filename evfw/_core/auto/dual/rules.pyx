"""The multipliers of budget, connection and risk. See "The rules" in docs/mathematics.md."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

# Where little is bought, the response says nothing of what lower costs would bring.
cdef double MOST_BUDGET_STEP = 0.05
# An arc is in several rows, so each takes only a share of its Newton step.
cdef double TOLL_STEP = 0.5
# Tolls may be far above the costs, which their rounding must not raise.
cdef double ROUNDING = 1e-14


@cython.final
cdef class RuleMultipliers:
    """What the rules make of the first-stage `costs`, and each scenario's `rates` on its own.

    Each takes Newton steps, from how much the relaxation *responds* to it. Rates stay within
    `limits`. With `arcs`, which are the tails, the root and the number of nodes, an arc is bought
    at most as much as the others into its tail.
    """

    def __init__(self, listed, budget, budget_price, probabilities, rates, limits, offsets, arcs):
        self.listed, self.budget, self.budget_price = listed, budget, budget_price
        self.cost = self.costs = (1 + budget_price) * listed
        self.rate = self.rates = rates.copy()
        self.offset = self.offsets = offsets
        self.probabilities, (self.least_rate, self.most_rate) = probabilities, limits
        self.tails, self.root, n_nodes = arcs or (np.zeros(0, np.int32), -1, 0)
        self.tolls, self.node_sums = np.zeros(len(self.tails)), np.zeros((n_nodes, 3))
        self.moves_costs = budget < INFINITY or arcs is not None
        self.moves_rates = self.least_rate < 1 < self.most_rate

    def copy(self):
        cdef RuleMultipliers copy = RuleMultipliers(
            self.costs, self.budget, self.budget_price, self.probabilities, self.rates,
            (self.least_rate, self.most_rate), self.offsets, None,
        )
        copy.listed, copy.moves_costs, copy.costs[:] = self.listed, self.moves_costs, self.costs
        copy.tails, copy.root, copy.node_sums = self.tails, self.root, self.node_sums
        copy.tolls = np.array(self.tolls)
        return copy

    @property
    def credit(self):
        """What a bound must give back for the raised costs, less the offsets at their rates."""
        cdef double credit = self.budget_price * self.budget if self.budget_price else 0.0
        cdef double lowest = 0.0, above = 0.0
        cdef Py_ssize_t s
        for s in range(self.rate.shape[0]):
            lowest = min(lowest, self.offset[s])
        # The mean rate may be below 1, which is safe only on amounts that are not negative.
        for s in range(self.rate.shape[0]):
            above += self.probabilities[s] * self.rate[s] * (self.offset[s] - lowest)
        return credit - (lowest + above)

    def follow_purchases(self, const double[::1] bought, const double[::1] responses):
        self.move_costs(&bought[0], &responses[0])

    def follow_later_costs(self, const double[::1] costs, const double[::1] responses):
        self.move_rates(&costs[0], &responses[0])

    cdef void move_costs(self, const double* bought, const double* responses) noexcept nogil:
        """`responses` tell how much less of each is bought for a unit more of its cost."""
        cdef Py_ssize_t r
        if self.budget < INFINITY:
            self.move_budget_price(bought, responses)
        for r in range(self.cost.shape[0]):
            self.cost[r] = (1 + self.budget_price) * self.listed[r]
        if self.root >= 0:
            self.move_tolls(bought, responses)

    cdef void move_budget_price(self, const double* bought, const double* responses) noexcept nogil:
        cdef double excess = -self.budget, response = 0.0
        cdef double most = MOST_BUDGET_STEP * (1 + self.budget_price)
        cdef Py_ssize_t r
        for r in range(self.cost.shape[0]):
            if bought[r] > 0:
                excess += self.listed[r] * bought[r]
                response += self.listed[r] * responses[r] * self.listed[r]
        cdef double step = min(max(excess / response, -most), most) if response > 0 else -most
        self.budget_price = max(0.0, self.budget_price + step)

    cdef void move_tolls(self, const double* bought, const double* responses) noexcept nogil:
        """An arc's toll moves cost onto it from the arcs that lead to it."""
        cdef int arc, back, tail, head, count = <int>self.tails.shape[0]
        cdef double excess, response
        self.node_sums[:, :] = 0.0
        for arc in range(count):
            head = self.tails[reverse(arc, count)]
            if head != self.tails[arc]:
                self.node_sums[head, 0] += bought[arc]
                self.node_sums[head, 1] += responses[arc]
        for arc in range(count):
            tail, back = self.tails[arc], reverse(arc, count)
            excess = bought[arc] - (self.node_sums[tail, 0] - bought[back])
            response = responses[arc] + (self.node_sums[tail, 1] - responses[back])
            if tail != self.root and tail != self.tails[back] and response > 0:
                self.tolls[arc] = max(0.0, self.tolls[arc] + TOLL_STEP * excess / response)
            self.node_sums[tail, 2] += self.tolls[arc]
        for arc in range(count):
            back = reverse(arc, count)
            head = self.tails[back]
            if head != self.tails[arc]:
                self.cost[arc] += self.tolls[arc] - (self.node_sums[head, 2] - self.tolls[back])
                self.cost[arc] -= ROUNDING * (self.tolls[arc] + self.node_sums[head, 2])

    cdef void move_rates(self, const double* costs, const double* responses) noexcept nogil:
        """Raise the rates of the scenarios that cost more than a threshold, and lower the others.

        A unit more of its rate takes a scenario's response off its cost. The threshold is the
        lowest at which the mean rate is at most 1.
        """
        cdef int _, s, count = <int>self.rate.shape[0]
        cdef const double* offsets = &self.offset[0]
        cdef double cost, middle, mean, rate, low = INFINITY, high = -INFINITY
        for s in range(count):
            if not 0 < responses[s] < INFINITY:
                return
            cost = costs[s] + offsets[s]
            low = min(low, cost - (self.most_rate - self.rate[s]) * responses[s])
            high = max(high, cost + (self.rate[s] - self.least_rate) * responses[s])
        for _ in range(56):
            middle, mean = (low + high) / 2, 0.0
            for s in range(count):
                rate = self.rate[s] + (costs[s] + offsets[s] - middle) / responses[s]
                mean += self.probabilities[s] * min(max(rate, self.least_rate), self.most_rate)
            low, high = (middle, high) if mean > 1 else (low, middle)
        for s in range(count):
            rate = self.rate[s] + (costs[s] + offsets[s] - high) / responses[s]
            self.rate[s] = min(max(rate, self.least_rate), self.most_rate)


cdef inline int reverse(int arc, int count) noexcept nogil:
    return arc + count // 2 if 2 * arc < count else arc - count // 2
