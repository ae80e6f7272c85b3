"""A layout whose edges are priced by the load below them. See "Routes" in docs/sizes.md."""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from evfw._core.layout.layout cimport Layout
from evfw._core.layout.sizes cimport Sizes, carries, design_load, pipe_price
from evfw._core.layout.tariff cimport Tariff
from evfw._core.layout.users cimport Load, Word, merge

# A pipe is taken to be sized for so many standard deviations above its expected load.
cdef double RESERVE = 1.3
# A load that no size carries costs so many times more, which routes it another way if there is one.
cdef double OVERLOAD = 1e3


@cython.final
cdef class LoadTariff(Tariff):
    """An estimate from each site's chance and load, which is exact if the future is certain.

    An edge is dug at `now`, or else at `later` with the chance that it is used. Its pipe costs
    `rates[0]` times the catalogue's price now, and `rates[1]` times that later.
    """

    cdef Sizes sizes
    cdef const double[::1] capacities, pipe_prices, lengths
    cdef const double[:, ::1] sites
    cdef double rate_now, rate_later

    def __init__(self, catalogue, lengths, now, later, rates, const double[:, ::1] sites):
        """`sites` has the fields of a `Load` for each node."""
        Tariff.__init__(self, later, np.ones(1))
        self.capacities, self.pipe_prices = catalogue.capacities, catalogue.prices
        self.sizes = Sizes(
            len(self.capacities), &self.capacities[0], &self.pipe_prices[0], catalogue.simultaneity
        )
        self.lengths, self.now, self.sites = lengths, now, sites
        self.rate_now, self.rate_later = rates
        self.are_loads, self.n_words = True, sizeof(Load) // sizeof(Word)
        self.everyone = <Word*>self.arena.take(self.n_words, sizeof(Word))
        cdef int node, edge
        for node in range(sites.shape[0]):
            merge(self.everyone, <const Word*>&sites[node, 0], self.n_words, True)
        for edge in range(self.n_edges):
            self.highest[edge] = self.price(&edge, 1, self.everyone)

    cdef double price(self, const int* edges, int count, const Word* users) noexcept nogil:
        cdef Load below
        memcpy(&below, users, sizeof(Load))
        cdef double load = min(below.total, below.expected + RESERVE * sqrt(below.variance))
        load = design_load(&self.sizes, max(load, below.largest), below.largest)
        cdef double pipe, total = 0.0, per_metre = pipe_price(&self.sizes, load)
        if not carries(self.sizes.capacities[self.sizes.count - 1], load):
            per_metre = OVERLOAD * (per_metre + 1)
        cdef int index, edge
        for index in range(count):
            edge = edges[index]
            pipe = per_metre * self.lengths[edge]
            total += min(
                self.now[edge] + self.rate_now * pipe,
                below.chance * (self.list_prices[edge] + self.rate_later * pipe),
            )
        return total


@cython.final
cdef class LoadedLayout(Layout):
    """Its tariff is a `LoadTariff`, and its one scenario has all sites."""

    cdef double serve(self, int scenario, const unsigned char* is_joined) noexcept:
        cdef const double[:, ::1] sites = (<LoadTariff>self.tariff).sites
        cdef Py_ssize_t node
        for node in range(sites.shape[0]):
            memcpy(self.served + node * self.n_words, &sites[node, 0], sizeof(Load))
        return 0.0
