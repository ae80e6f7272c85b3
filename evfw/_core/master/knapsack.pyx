"""The knapsack problem on a forest, where an item can be taken only with its parent."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from evfw._core.arena cimport Arena

cdef int BISECTIONS = 40
# Of the price from one guess to the next, so that bisection still finds its leading digits.
cdef double MOST_GROWTH = 2.0 ** 16


cdef struct State:
    double cost, gain
    int before   # the index of the state that it came from
    int taken    # the item that this added, or -1


def pack(
    const double[::1] gains, const double[::1] costs, const int[::1] ends, double budget,
    Py_ssize_t most_states,
):
    """Mark the items to take, and return them with the gain of a further unit of budget.

    Items are in preorder, and `ends[i]` is the first one after the subtree of i. The answer is
    optimal unless it takes more than `most_states` partial solutions to tell.
    """
    cdef int _, n = <int>gains.shape[0]
    result = np.zeros(n, np.bool_)
    if n == 0:
        return result, 0.0
    cdef unsigned char[::1] taken = result.view(np.uint8)
    cdef Knapsack knapsack = Knapsack(gains, costs, ends)
    if knapsack.relax(0.0, &taken[0]) <= budget:
        return result, 0.0
    cdef double middle, low = 0.0, high = 1.0
    while knapsack.relax(high, &taken[0]) > budget and high < 1e300:
        low, high = high, high * min(2 * high, MOST_GROWTH)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if knapsack.relax(middle, &taken[0]) > budget:
            low = middle
        else:
            high = middle
    cdef double room = high * (budget - knapsack.relax(high, &taken[0]))
    knapsack.search(high, room, budget, <int>max(8, min(1024, most_states // n)), &taken[0])
    return result, high


@cython.final
cdef class Knapsack:
    cdef const double[::1] gains, costs
    cdef const int[::1] ends
    cdef int n, width
    cdef Arena arena
    cdef double* values   # the most that the items from here on gain, less their price
    cdef State* states    # `width` for each position, by rising cost and gain
    cdef int* counts
    cdef State* merged

    def __init__(self, gains, costs, ends):
        self.gains, self.costs, self.ends, self.n = gains, costs, ends, len(gains)
        self.arena = Arena()
        self.values = self.arena.doubles(self.n + 1)

    cdef double relax(self, double price, unsigned char* taken) noexcept:
        """Solve it with a price on cost in place of the budget, and return the cost."""
        cdef int item, following = 0
        cdef double spent = 0.0
        for item in range(self.n - 1, -1, -1):
            # Subtrees are valued on their own, so that a large gain cannot drown the others.
            self.values[item] = self.gains[item] - price * self.costs[item]
            following = item + 1
            while following < self.ends[item]:
                self.values[item] += max(0.0, self.values[following])
                following = self.ends[following]
        following = 0
        for item in range(self.n):
            taken[item] = item == following and self.values[item] > 0
            if taken[item]:
                spent += self.costs[item]
            if item == following:
                following = item + 1 if taken[item] else self.ends[item]
        return spent

    cdef void search(
        self, double price, double room, double budget, int width, unsigned char* taken
    ) except *:
        """Improve the relaxation's answer, which no other beats by more than `room`."""
        cdef int item, index
        cdef double gain = 0.0
        self.width = width
        self.states = <State*>self.arena.take(<Py_ssize_t>(self.n + 1) * width, sizeof(State))
        self.merged = <State*>self.arena.take(2 * width, sizeof(State))
        self.counts = self.arena.ints(self.n + 1)
        self.states[0], self.counts[0] = State(0.0, 0.0, -1, -1), 1
        for item in range(self.n):
            self.extend(item, False, price, room, budget)
            self.extend(item, True, price, room, budget)
            gain += self.gains[item] if taken[item] else 0.0
        index = self.n * width + self.counts[self.n] - 1
        if self.states[index].gain <= gain:
            return
        for item in range(self.n):
            taken[item] = 0
        while index >= 0:
            if self.states[index].taken >= 0:
                taken[self.states[index].taken] = 1
            index = self.states[index].before

    cdef void extend(self, int item, bint take, double price, double room, double budget) noexcept:
        """Merge the states before an item, with it or without its subtree, into those after."""
        cdef int after = item + 1 if take else self.ends[item]
        cdef const State* olds = self.states + after * self.width
        cdef int old = 0, count = 0, new = item * self.width, stop = new + self.counts[item]
        cdef double cost = self.costs[item] if take else 0.0
        cdef double gain = self.gains[item] if take else 0.0
        cdef State state
        while stop > new and self.states[stop - 1].cost + cost > budget:
            stop -= 1
        while new < stop or old < self.counts[after]:
            if new == stop or (
                old < self.counts[after] and olds[old].cost <= self.states[new].cost + cost
            ):
                state = olds[old]
                old += 1
            else:
                state = State(
                    self.states[new].cost + cost, self.states[new].gain + gain, new,
                    item if take else -1,
                )
                new += 1
            if count == 0 or state.gain > self.merged[count - 1].gain:
                self.merged[count] = state
                count += 1
        self.counts[after] = count = self.thin(count, price, room)
        memcpy(self.states + after * self.width, self.merged, count * sizeof(State))

    cdef int thin(self, int count, double price, double room) noexcept:
        """If there are too many, keep the most promising state in each stretch of cost."""
        if count <= self.width:
            return count
        cdef State* states = self.merged
        cdef int index, stretch, last = -1, kept = 0
        cdef double best = -INFINITY
        for index in range(count):
            best = max(best, worth(states[index], price))
        for index in range(count):
            if worth(states[index], price) >= best - room:
                states[kept] = states[index]
                kept += 1
        if kept <= self.width:
            return kept
        cdef double least = states[0].cost, span = states[kept - 1].cost - least
        count, kept = kept, 0
        for index in range(count):
            stretch = <int>((states[index].cost - least) / span * (self.width - 1)) if span else 0
            if stretch != last:
                states[kept], last = states[index], stretch
                kept += 1
            elif worth(states[index], price) > worth(states[kept - 1], price):
                states[kept - 1] = states[index]
        return kept


cdef inline double worth(State state, double price) noexcept:
    return state.gain - price * state.cost
