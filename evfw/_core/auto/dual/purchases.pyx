"""What ADMM's prices say is bought now and later, and how the rules' multipliers follow that."""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.math cimport INFINITY

from evfw._core.auto.dual.prices cimport Prices
from evfw._core.auto.dual.rules cimport RuleMultipliers

# Where costs move, a purchase is held to its last value by this share of its step size. Otherwise
# it would jump between 0 and 1 as its cost passes what the scenarios would pay later.
cdef double SOFTNESS = 0.1


@cython.final
cdef class Purchases:
    """Sets the costs that `prices` are projected onto. A threshold over its step size, at the
    primal `weight`, is the share that is bought now, and a surcharge likewise that bought later.
    """

    def __init__(
        self, Prices prices, RuleMultipliers rules, step_sizes, is_bought, is_barred, double weight
    ):
        self.prices, self.rules, self.step_sizes = prices, rules, step_sizes
        self.is_bought, self.is_barred = is_bought.view(np.uint8), is_barred.view(np.uint8)
        self.total_caps, self.shares, self.earlier, self.responses = np.zeros((4, len(step_sizes)))
        self.later = np.zeros((2, prices.n_scenarios))
        self.add_caps()
        self.begin(weight)

    cdef void measure(self, double weight, double* out) noexcept nogil:
        cdef double share
        cdef int r
        for r in range(self.prices.n_resources):
            share = self.prices.thresholds[r] / (weight * self.step_sizes[r])
            share = 0.0 if self.is_barred[r] else min(max(share, 0.0), 1.0)
            out[r] = 1.0 if self.is_bought[r] else share

    cdef void begin(self, double weight) noexcept nogil:
        """Before an iteration."""
        self.measure(weight, &self.earlier[0])
        self.aim(weight)

    cdef void aim(self, double weight) noexcept nogil:
        cdef double cost, softness
        cdef int r
        for r in range(self.prices.n_resources):
            softness = SOFTNESS if self.rules.moves_costs else 0.0
            cost = self.rules.cost[r] - softness * weight * self.step_sizes[r] * self.earlier[r]
            if self.is_bought[r]:
                cost = softness = 0.0
            elif self.is_barred[r] or (cost >= self.total_caps[r] and cost > 0):
                # What is cheaper later on average is not bought now.
                cost, self.prices.thresholds[r] = INFINITY, 0.0
            self.prices.costs[r], self.prices.softness[r] = cost, softness

    cdef void follow(self, double weight, const double* services, int threads) noexcept nogil:
        """After an iteration's projection, which must then be made again."""
        cdef int r, s, count = self.prices.n_scenarios, team = self.prices.team(threads)
        cdef double slope, mean = 0.0
        if self.rules.moves_rates:
            for s in prange(count, schedule="static", num_threads=team):
                self.measure_later(s, weight, services[s])
            for s in range(count):
                mean += self.rules.probabilities[s] * self.later[0, s]
            # A scenario that buys little later soon would, at a lower rate.
            for s in range(count):
                self.later[1, s] += mean / weight
            self.rules.move_rates(&self.later[0, 0], &self.later[1, 0])
            self.add_caps()
        if self.rules.moves_costs:
            self.measure(weight, &self.shares[0])
            for r in range(self.prices.n_resources):
                slope = weight * self.step_sizes[r] * (self.prices.slopes[r] + SOFTNESS)
                self.responses[r] = 0.0 if self.is_bought[r] or self.is_barred[r] else 1 / slope
            self.rules.move_costs(&self.shares[0], &self.responses[0])
        self.aim(weight)

    cdef void add_caps(self) noexcept nogil:
        cdef double* totals = &self.total_caps[0]
        cdef const double* caps
        cdef double rate
        cdef int s, r
        self.total_caps[:] = 0.0
        for s in range(self.prices.n_scenarios):
            caps, rate = &self.prices.caps[s, 0], self.prices.rates[s]
            for r in range(self.prices.n_resources):
                totals[r] += rate * caps[r]

    cdef void measure_later(self, int scenario, double weight, double service) noexcept nogil:
        cdef const double* caps = &self.prices.caps[scenario, 0]
        cdef const double* thresholds = &self.prices.thresholds[0]
        cdef const double* unprojected = &self.prices.unprojected[scenario, 0]
        cdef const double* surcharges = self.prices.surcharges_of(scenario)
        cdef double per_weight = 1 / self.prices.weights[scenario]
        cdef double rate = self.prices.rates[scenario]
        cdef double cap, price, later, per_step, cost = 0.0, response = 0.0
        cdef int r
        for r in range(self.prices.n_resources):
            cap, price = per_weight * (rate * caps[r]), unprojected[r] - thresholds[r]
            # A threshold below 0 lifts prices that nobody needs, and is no purchase.
            later = (price - cap if surcharges == NULL else surcharges[r]) + min(0.0, thresholds[r])
            per_step = caps[r] / (weight * self.step_sizes[r])
            if later > 1e-12 * self.step_sizes[r]:
                cost += per_step * later
                response += per_step * caps[r] * per_weight
            elif price > cap / 2:  # at a lower rate, what is bought now would be bought later
                response += self.earlier[r] * per_step * caps[r] * per_weight
        self.later[0, scenario] = cost / self.rules.probabilities[scenario] + service
        self.later[1, scenario] = response / self.rules.probabilities[scenario] + service / weight
