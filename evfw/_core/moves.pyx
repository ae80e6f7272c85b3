"""Proposals for changing the first stage."""

import numpy as np

from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.random cimport Random, below, stream, uniform

# A shunned resource costs this many times its price, so that scenarios try another way.
cdef float SHUNNED = 4.0


cdef class Moves:
    """Buys, sells and swaps single resources. A problem with more structure overrides `move`."""

    def __init__(self, int n_resources):
        self.n_resources = n_resources
        self.arena = Arena()
        self.bought = self.arena.ints(n_resources)
        self.tempting = self.arena.ints(n_resources)
        self.running_appeal = self.arena.doubles(n_resources)
        self.bought_regret = self.arena.doubles(n_resources)
        self.tempting_regret = self.arena.doubles(n_resources)

    def draw(
        self, const double[::1] first_stage_costs, const double[::1] spending,
        const double[::1] appeal, const double[::1] regrets, int n_trials, int moves_each, seed,
        step,
    ):
        """Rates for each trial: 0 buys a resource, 1 or more sells it, and -1 leaves it.

        `regrets` say how much of the gap between cost and bound is due to each resource.
        """
        result = np.full((n_trials, self.n_resources), -1, np.float32)
        cdef float[:, ::1] rates = result
        cdef int resource, trial, _
        cdef double total = 0.0
        self.first_stage, self.spending = &first_stage_costs[0], &spending[0]
        self.appeal = &appeal[0]
        self.random = stream(seed, step, 0xFFFFFFFFULL)
        self.n_bought = self.n_tempting = 0
        cdef double[2] regret = [0.0, 0.0]
        for resource in range(self.n_resources):
            if self.is_bought(resource):
                if spending[resource] > 0:
                    regret[0] += regrets[resource]
                    self.bought[self.n_bought] = resource
                    self.bought_regret[self.n_bought] = regret[0]
                    self.n_bought += 1
            elif appeal[resource] > 0 and first_stage_costs[resource] < INFINITY:
                total += appeal[resource]
                regret[1] += regrets[resource]
                self.tempting[self.n_tempting] = resource
                self.running_appeal[self.n_tempting] = total
                self.tempting_regret[self.n_tempting] = regret[1]
                self.n_tempting += 1
        self.prepare()
        for trial in range(n_trials):
            self.rates = &rates[trial, 0]
            for _ in range(moves_each):
                self.move()
        return result

    cdef void prepare(self) noexcept:
        """Called once for all the trials of a draw."""

    cdef void move(self) noexcept:
        cdef int kind = below(&self.random, 3)
        if kind != 0:
            self.buy(self.draw_tempting())
        if kind != 1:
            self.sell(self.draw_bought(), True)

    cdef bint is_bought(self, int resource) noexcept:
        return self.spending[resource] >= self.first_stage[resource]

    cdef int draw_bought(self) noexcept:
        """A bought resource, or failing that a tempting one."""
        if self.n_bought == 0:
            return self.draw_tempting()
        if below(&self.random, 2) and self.bought_regret[self.n_bought - 1] > 0:
            return self.bought[draw_weighted(&self.random, self.bought_regret, self.n_bought)]
        return self.bought[below(&self.random, self.n_bought)]

    cdef int draw_tempting(self) noexcept:
        """A resource drawn by its regret or its appeal, and now and then any resource at all."""
        if self.n_tempting == 0 or below(&self.random, 8) == 0:
            return below(&self.random, self.n_resources)
        cdef const double* running = self.running_appeal
        if below(&self.random, 2) and self.tempting_regret[self.n_tempting - 1] > 0:
            running = self.tempting_regret
        return self.tempting[draw_weighted(&self.random, running, self.n_tempting)]

    cdef void buy(self, int resource) noexcept:
        if self.first_stage[resource] < INFINITY:
            self.rates[resource] = 0.0

    cdef void sell(self, int resource, bint shun) noexcept:
        self.rates[resource] = SHUNNED if shun else 1.0


cdef int draw_weighted(Random* random, const double* running_weights, int count) noexcept:
    cdef double target = uniform(random) * running_weights[count - 1]
    cdef int middle, low = 0, high = count - 1
    while low < high:
        middle = (low + high) >> 1
        if running_weights[middle] <= target:
            low = middle + 1
        else:
            high = middle
    return low
