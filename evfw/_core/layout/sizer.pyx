"""The size of each pipe on a given tree, and what the scenarios add. See docs/sizes.md."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.layout.sizes cimport Sizes, carries, design_load, pipe_price


cdef struct Branch:
    # One scenario, at and below a node.
    double cost             # paid later, in prices and in penalties
    double stake            # the penalties of all its sites
    double total, largest   # of the loads that are served
    bint is_used


cdef inline void add(Branch* parent, Branch child) noexcept nogil:
    parent.cost += child.cost
    parent.stake += child.stake
    parent.total += child.total
    parent.largest = max(parent.largest, child.largest)
    parent.is_used |= child.is_used


@cython.final
cdef class Sizer:
    """All arrays go by the *place* of a node in preorder, and speak of the edge above it.

    The root has place 0. A *choice* is 0 for nothing now, or else a size from 1. Digging later
    costs `fixed`, plus `scaled` times the scenario's inflation. `signs` has a row for each place.

    A branch is turned down as a whole where that is cheaper, counting each unit of its load at the
    place's *shadow* price for the pipes above.
    """

    cdef Sizes sizes
    cdef const double[::1] capacities, prices, lengths, fixed, scaled, loads, stakes, inflation
    cdef const int[::1] parents, depths
    cdef const unsigned char[:, ::1] signs
    cdef int n_places, n_scenarios

    def __init__(self, catalogue, parents, lengths, fixed, scaled, loads, stakes, signs, inflation):
        self.capacities, self.prices = catalogue.capacities, catalogue.prices
        self.sizes = Sizes(
            len(self.capacities), &self.capacities[0], &self.prices[0], catalogue.simultaneity
        )
        self.parents, self.lengths, self.fixed, self.scaled = parents, lengths, fixed, scaled
        self.loads, self.stakes, self.signs, self.inflation = loads, stakes, signs, inflation
        self.n_places, self.n_scenarios = signs.shape
        self.depths = self.from_root(np.ones(self.n_places)).astype(np.int32)

    def from_root(self, const double[::1] amounts):
        """The sum over the edges from the root to each place."""
        result = np.zeros(self.n_places)
        cdef double[::1] sums = result
        cdef int place
        for place in range(1, self.n_places):
            sums[place] = sums[self.parents[place]] + amounts[place]
        return result

    def choose(
        self, const double[::1] now, double rate, const double[::1] weights,
        const double[::1] shadows, const int[::1] lowest, const int[::1] highest, bint connected,
    ):
        """The best choices within these limits, if all that is paid now counts `rate` times.

        They are exact if every site must be served. Above a place whose `lowest` is not 0, none
        may be 0 if `connected`.
        """
        result = np.zeros(self.n_places, np.int32)
        cdef int[::1] choices = result
        cdef Py_ssize_t count = self.n_scenarios, n_depths = np.max(self.depths) + 1
        cdef Arena arena = Arena()
        # By depth, two rows: if nothing below is laid now, and if the best is.
        cdef Branch* rows = <Branch*>arena.take(2 * n_depths * count, sizeof(Branch))
        cdef double[::1] paid = np.zeros(self.n_places)   # now, below each place
        cdef Branch* waiting
        cdef Branch* best
        cdef int place, s, choice
        cdef double cost, least, price, peak, spent
        for place in range(self.n_places - 1, 0, -1):
            waiting = rows + 2 * count * self.depths[place]
            best, peak = waiting + count, 0.0
            for s in range(count):
                if self.signs[place, s]:
                    add(waiting + s, self.site(place))
                    add(best + s, self.site(place))
                peak = max(peak, design_load(&self.sizes, best[s].total, best[s].largest))
            least, spent = INFINITY, 0.0
            for choice in range(lowest[place], highest[place] + 1):
                price = 0.0 if connected else paid[place]
                if choice:
                    price = paid[place] + now[place] + self.lengths[place] * self.prices[choice - 1]
                cost = rate * price + self.expected(
                    place, choice, waiting if connected and not choice else best, &weights[0],
                    shadows[place],
                )
                if cost < least or choice == lowest[place]:
                    least, spent, choices[place] = cost, price, choice
                if choice and carries(self.capacities[choice - 1], peak):
                    break
            choice = choices[place]
            paid[self.parents[place]] += spent
            if connected and not choice:
                best = waiting
            for s in range(count):
                add(waiting - 2 * count + s, self.cross(place, 0, s, waiting[s], shadows[place]))
                add(waiting - count + s, self.cross(place, choice, s, best[s], shadows[place]))
            memset(waiting, 0, 2 * count * sizeof(Branch))
        for place in range(1, self.n_places):
            if connected and self.parents[place] and not choices[self.parents[place]]:
                choices[place] = 0
        return result

    def operate(self, const int[::1] choices, const double[::1] shadows):
        """What each scenario pays later, and its row of loads, with -1 for an edge not in use."""
        all_costs = np.empty(self.n_scenarios)
        all_loads = np.empty((self.n_scenarios, self.n_places))
        cdef double[::1] costs = all_costs
        cdef double[:, ::1] loads = all_loads
        cdef Arena arena = Arena()
        cdef Branch* branches = <Branch*>arena.take(self.n_places, sizeof(Branch))
        cdef Branch branch
        cdef int place, s
        for s in range(self.n_scenarios):
            memset(branches, 0, self.n_places * sizeof(Branch))
            for place in range(self.n_places - 1, 0, -1):
                if self.signs[place, s]:
                    add(branches + place, self.site(place))
                branch = self.cross(place, choices[place], s, branches[place], shadows[place])
                add(branches + self.parents[place], branch)
                loads[s, place] = (
                    design_load(&self.sizes, branch.total, branch.largest) if branch.is_used else -1
                )
            costs[s], loads[s, 0] = branches[0].cost, 0.0
            for place in range(1, self.n_places):
                if loads[s, self.parents[place]] < 0:
                    loads[s, place] = -1
        return all_costs, all_loads

    cdef inline Branch site(self, int place) noexcept nogil:
        return Branch(0.0, self.stakes[place], self.loads[place], self.loads[place], True)

    cdef double expected(
        self, int place, int choice, const Branch* row, const double* weights, double shadow
    ) noexcept nogil:
        cdef double total = 0.0
        cdef Branch branch
        cdef int s
        for s in range(self.n_scenarios):
            branch = self.cross(place, choice, s, row[s], shadow)
            total += weights[s] * (branch.cost + shadow * branch.total)
        return total

    cdef inline Branch cross(
        self, int place, int choice, int scenario, Branch branch, double shadow
    ) noexcept nogil:
        """The branch with the edge above it."""
        if not branch.is_used:
            return branch
        cdef double length = self.lengths[place], inflation = self.inflation[scenario]
        cdef double load = design_load(&self.sizes, branch.total, branch.largest)
        cdef double capacity = self.capacities[choice - 1] if choice else 0.0
        # What has no length, such as a plant, has no capacity either.
        if not choice or not (length == 0 or carries(capacity, load)):
            branch.cost += self.fixed[place] + inflation * (
                self.scaled[place] + length * pipe_price(&self.sizes, load - capacity)
            )
        if branch.cost + shadow * branch.total > branch.stake:
            return Branch(branch.stake, branch.stake, 0.0, 0.0, False)
        return branch
