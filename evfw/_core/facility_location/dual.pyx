"""The dual bound of one scenario of facility location."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.facility_location.search cimport Market, row_of
from evfw._core.heap cimport Entry, pop, push
from evfw._core.heuristic cimport Relaxation
from evfw._core.lagrangian cimport follow_pull, has_settled, publish, stiffness_of
from evfw._core.random cimport Random, shuffle
from evfw._core.watch cimport Watch

cdef int SWEEPS = 10
cdef double TIGHT = 1e-9


@cython.final
cdef class FacilityDual:
    """Erlenkotter's dual ascent, then coordinate ascent on the augmented Lagrangian.

    Each customer makes an offer, and pays every facility what is left of it after the cost of
    being served there. A facility's `slack` is its cost less those payments. Any offers prove the
    bound sum(offers) + sum(min(0, slack)). Plain ascent stalls below the linear programme's value,
    so the offers then move as lagrangian.pxd describes.
    """

    def __init__(self, int n_facilities, int n_customers):
        cdef Arena arena = Arena()
        self.arena = arena
        self.stiffness, self.pull = arena.doubles(n_facilities), arena.doubles(n_facilities)
        self.present, self.rising = arena.ints(n_customers), arena.ints(n_customers)
        self.heap.entries = <Entry*>arena.take(n_facilities + 1, sizeof(Entry))

    cdef void ascend(
        self, const Market* market, Relaxation* relaxation, Random* random, Watch watch
    ) noexcept nogil:
        """Go on from the memory: an offer per customer, then a fraction per facility."""
        cdef int _, i, customer, facility, n = market.n_facilities
        cdef double movement, opened = 0, typical_cost, total
        self.market, self.slack, self.n_present = market[0], relaxation.reduced_costs, 0
        self.offers, self.fractions = relaxation.memory, relaxation.memory + market.n_customers
        for customer in range(market.n_customers):
            self.present[self.n_present] = customer
            self.n_present += market.weights[customer] > 0
        total = self.price()
        if total == 0:
            self.raise_offers(watch)
            total = self.price()
        for facility in range(n):
            if market.costs[facility] == INFINITY:
                self.fractions[facility] = 0
            opened += self.fractions[facility]
        typical_cost = total / max(opened, 1.0) if total > 0 else 1.0
        for facility in range(n):
            self.stiffness[facility] = stiffness_of(market.costs[facility], typical_cost)
            self.pull[facility] = -INFINITY
            if market.costs[facility] != INFINITY:
                self.pull[facility] = (
                    self.fractions[facility] - self.stiffness[facility] * self.slack[facility]
                )

        for _ in range(SWEEPS):
            shuffle(random, self.present, self.n_present)
            for i in range(self.n_present):
                self.balance(self.present[i])
            movement = 0
            for facility in range(n):
                movement += follow_pull(&self.fractions[facility], &self.pull[facility])
            if has_settled(movement) or watch.expired():
                break

        relaxation.bound = self.price()
        for facility in range(n):
            relaxation.bound += min(0.0, self.slack[facility])
        publish(relaxation, self.fractions, n)

    cdef void raise_offers(self, Watch watch) noexcept nogil:
        """Raise offers in turn, a few facilities further each time, until a slack of 0 blocks."""
        cdef int i, customer, facility, rank, reached = 0, n_left, n_rising = self.n_present
        cdef const int* nearest
        cdef const double* distances
        cdef double weight, before, offer, cost
        memcpy(self.rising, self.present, n_rising * sizeof(int))
        while n_rising and not watch.expired():
            n_left = 0
            for i in range(n_rising):
                customer = self.rising[i]
                nearest = self.market.nearest + row_of(&self.market, customer)
                distances = self.market.distances + row_of(&self.market, customer)
                weight, before = self.market.weights[customer], self.offers[customer]
                offer = INFINITY
                for rank in range(reached):
                    cost = weight * distances[rank]
                    offer = min(offer, max(before, cost) + self.slack[nearest[rank]])
                if weight * distances[reached] < offer:
                    offer = weight * distances[reached]
                    self.rising[n_left] = customer
                    n_left += 1
                self.offers[customer] = offer
                for rank in range(reached):
                    cost = max(before, weight * distances[rank])
                    self.slack[nearest[rank]] -= max(0.0, offer - cost)
            n_rising, reached = n_left, min(reached + 1 + reached // 4, self.market.n_facilities)
        for facility in range(self.market.n_facilities):
            cost = self.market.costs[facility]
            self.fractions[facility] = 0.5 * (self.slack[facility] <= TIGHT * cost)

    cdef double price(self) noexcept nogil:
        """Compute every facility's slack, and return the sum of the offers."""
        cdef int i, customer
        cdef Py_ssize_t k
        cdef double weight, offer, total = 0
        memcpy(self.slack, self.market.costs, self.market.n_facilities * sizeof(double))
        for i in range(self.n_present):
            customer = self.present[i]
            weight, offer = self.market.weights[customer], self.offers[customer]
            total += offer
            k = row_of(&self.market, customer)
            while weight * self.market.distances[k] < offer:
                self.slack[self.market.nearest[k]] -= offer - weight * self.market.distances[k]
                k += 1
        return total

    cdef void balance(self, int customer) noexcept nogil:
        """Move one offer to where the positive pulls of the facilities it reaches add up to 1."""
        cdef const int* nearest = self.market.nearest + row_of(&self.market, customer)
        cdef const double* distances = self.market.distances + row_of(&self.market, customer)
        cdef double* pull = self.pull
        cdef const double* stiffness = self.stiffness
        cdef double weight = self.market.weights[customer], before = self.offers[customer]
        cdef double cost, unpaid, start, offer = INFINITY, level = 1, slope = 0
        cdef int facility, rank = 0
        # Facilities join in the order of the offer at which they start to pull; those that have
        # joined pull slope * offer - level + 1 together.
        self.heap.size = 0
        while True:
            cost = weight * distances[rank]
            if self.heap.size and self.heap.entries[0].key <= cost:
                start = self.heap.entries[0].key
                if start >= offer:
                    break
                facility = pop(&self.heap).item
                level += stiffness[facility] * start
            elif cost >= offer:
                break
            else:
                facility, start = nearest[rank], cost
                rank += 1
                unpaid = pull[facility] - stiffness[facility] * max(0.0, before - cost)
                if unpaid < 0:
                    if unpaid + stiffness[facility] * (offer - cost) > 0:
                        push(&self.heap, cost - unpaid / stiffness[facility], facility)
                    continue
                level += stiffness[facility] * cost - unpaid
            slope += stiffness[facility]
            offer = max(start, level / slope)

        if offer != before:
            self.offers[customer], rank = offer, 0
            while weight * distances[rank] < max(offer, before):
                cost, facility = weight * distances[rank], nearest[rank]
                pull[facility] += stiffness[facility] * (max(offer, cost) - max(before, cost))
                rank += 1
