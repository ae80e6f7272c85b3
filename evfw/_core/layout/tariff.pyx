"""What an edge of a layout costs, given what is below it."""

import numpy as np

from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.layout.users cimport Word, add, count_bits
from evfw._core.master.rule cimport paid


cdef class Tariff:
    """Scenario s pays ``matrix[e, s]`` for edge e, or else ``inflation[s] * list_prices[e]``.

    The search needs no more of a price than this: it never falls with a further user.
    """

    def __init__(self, list_prices, inflation, matrix=None):
        self.list_prices, self.inflation, self.matrix = list_prices, inflation, matrix
        self.has_matrix = matrix is not None
        self.n_edges, self.n_scenarios = len(list_prices), len(inflation)
        self.n_words = (self.n_scenarios + 63) // 64
        self.work_per_set = 1 + self.n_scenarios // (32 if self.has_matrix else 512)
        self.arena = Arena()
        self.rate_sums = self.arena.doubles(8 * 256 * self.n_words)
        self.highest = self.arena.doubles(self.n_edges)
        self.everyone = <Word*>self.arena.take(self.n_words, sizeof(Word))
        for scenario in range(self.n_scenarios):
            add(self.everyone, scenario)

    def set_terms(self, const double[::1] now, const double[::1] weights):
        """What each edge costs now, and a weight above 0 for each scenario."""
        self.now, self.weights = now, weights
        cdef double* sums
        cdef double rate
        cdef int scenario, bit, lower, edge
        self.common_rate = weights[0] * self.inflation[0]
        for scenario in range(self.n_scenarios):
            rate = weights[scenario] * self.inflation[scenario]
            if rate != self.common_rate:
                self.common_rate = 0.0
            sums, bit = self.rate_sums + 256 * (scenario >> 3), 1 << (scenario & 7)
            for lower in range(bit):
                sums[bit + lower] = sums[lower] + rate
        for edge in range(self.n_edges):
            self.highest[edge] = self.price(&edge, 1, self.everyone)

    def highest_prices(self):
        """What each edge costs if all scenarios use it. A layout avoids those that are infinite."""
        return np.array(<double[:self.n_edges]>self.highest)

    def best_savings(self):
        """The share of each edge's later cost that buying it now saves, if all scenarios use it."""
        result = np.zeros(self.n_edges)
        cdef double[::1] savings = result
        cdef double spending
        cdef int edge
        for edge in range(self.n_edges):
            spending = self.spending(edge, self.everyone, INFINITY)
            if spending > self.now[edge]:
                savings[edge] = 1 - self.now[edge] / spending
        return result

    cdef double price(self, const int* edges, int count, const Word* users) noexcept nogil:
        """The expected cost of a path with these users, of which there is at least one."""
        cdef double total = 0.0, rate = 0.0 if self.has_matrix else Tariff.total_rate(self, users)
        cdef int index, edge
        for index in range(count):
            edge = edges[index]
            if self.has_matrix:
                total += paid(self.now[edge], self.spending(edge, users, self.now[edge]))
            else:
                total += paid(self.now[edge], scaled(self.list_prices[edge], rate))
        return total

    cdef double spending(self, int edge, const Word* users, double enough) noexcept nogil:
        """What the users would spend on the edge later. The sum may end once it is `enough`."""
        if not self.has_matrix:
            return scaled(self.list_prices[edge], self.total_rate(users))
        cdef double total = 0.0
        cdef Word bits
        cdef int word, scenario
        for word in range(self.n_words):
            bits = users[word]
            while bits and total < enough:
                scenario = 64 * word + count_bits(~bits & (bits - 1))
                total += self.weights[scenario] * self.matrix[edge, scenario]
                bits &= bits - 1
        return total

    cdef double later(self, int edge, int scenario) noexcept nogil:
        if self.has_matrix:
            return self.matrix[edge, scenario]
        return scaled(self.list_prices[edge], self.inflation[scenario])

    cdef double total_rate(self, const Word* users) noexcept nogil:
        cdef const double* sums = self.rate_sums
        cdef double total = 0.0
        cdef Word bits
        cdef int word, byte, count = 0
        if self.common_rate:
            for word in range(self.n_words):
                count += count_bits(users[word])
            return count * self.common_rate
        for word in range(self.n_words):
            bits = users[word]
            for byte in range(8):
                total += sums[256 * (8 * word + byte) + (bits >> 8 * byte & 255)]
        return total


cdef inline double scaled(double price, double factor) noexcept nogil:
    return price * factor if price < INFINITY else price
