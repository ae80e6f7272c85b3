"""Steiner trees for a block's scenarios, each found on what reductions leave of it."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from evfw._core.auto.primal.solutions cimport Scratch, Solutions
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Heuristic, Relaxation, Solution, price_of
from evfw._core.presolve.remainder cimport Remainder
from evfw._core.random cimport Random

cdef enum:
    # A round is one relaxation for each time that the remainder fits so often into the problem.
    SHRINKAGE_PER_RELAXATION = 16
    MOST_RELAXATIONS = 8

cdef double GAP_WORTH_A_SECOND_START = 2e-3


cdef class ReducedSolutions(Solutions):
    """On these `edges` alone, and without penalties. The first `refine` also constructs."""

    cdef list remainders    # one per thread
    cdef list heuristics    # for each thread's present remainder
    cdef void** reducers    # `remainders` without the GIL
    cdef const int64_t[::1] starts
    cdef const int[::1] terminals
    cdef double* prices     # per scenario: of its best solution, and infinite without one

    def __init__(self, Block block, int n_nodes, edges, tails, heads, terminals):
        Solutions.__init__(self, block)
        self.starts, self.terminals = terminals.starts, np.append(terminals.items, np.int32(0))
        self.remainders = [
            Remainder(n_nodes, block.n_resources, edges, tails, heads) for _ in range(block.threads)
        ]
        self.heuristics = [None] * block.threads
        self.reducers = <void**>self.arena.take(block.threads, sizeof(void*))
        for thread in range(block.threads):
            self.reducers[thread] = <void*>self.remainders[thread]
        self.prices = self.arena.doubles(block.n_scenarios)
        for scenario in range(block.n_scenarios):
            self.prices[scenario] = INFINITY

    def refine(self, const double[::1] caps, int rounds, uint64_t step):
        """As for any solutions, at the same `caps` in every call."""
        result = np.zeros(self.block.n_scenarios)
        cdef double[::1] bounds = result
        cdef int scenario, count = self.block.n_scenarios, team = self.block.solving_team(count)
        for scenario in prange(count, nogil=True, schedule="dynamic", num_threads=team):
            if self.prices[scenario] == INFINITY or not self.block.watch.expired():
                bounds[scenario] = self.refine_one(scenario, threadid(), &caps[0], rounds, step)
        return result

    def costs(self):
        """What each scenario pays."""
        return np.array(<double[:self.block.n_scenarios]>self.prices)

    cdef double refine_one(
        self, int scenario, int thread, const double* caps, int rounds, unsigned long long step
    ) noexcept nogil:
        cdef void* remainder = self.reducers[thread]
        cdef Scratch* scratch = self.scratch + thread
        cdef int64_t start = self.starts[scenario]
        (<Remainder>remainder).reduce(
            &self.terminals[start], <int>(self.starts[scenario + 1] - start),
            self.capped_costs(scenario, thread, caps),
        )
        cdef int _, index, n = (<Remainder>remainder).n_links
        cdef double bound = 0.0, settled = (<Remainder>remainder).settled_cost
        if n == 0:
            self.keep_if_cheaper(scenario, thread, settled)
            return settled
        cdef void* solver = self.make_solver(thread)
        if solver == NULL:
            return 0.0
        cdef double* costs = scratch.costs
        for index in range(n):
            costs[index] = (<Remainder>remainder).links[index].cost

        cdef Solution found = Solution(scratch.chosen, 0.0)
        cdef Relaxation relaxation = scratch.relaxation
        cdef Random random = self.block.stream(step, scenario)
        cdef bint is_first = self.prices[scenario] == INFINITY
        cdef int each = self.block.n_resources // SHRINKAGE_PER_RELAXATION // n
        for _ in range(rounds * max(1, min(each, MOST_RELAXATIONS))):
            if settled + bound >= self.prices[scenario] * (1 - 1e-10) or self.block.watch.expired():
                break
            (<Heuristic>solver).relax(0, costs, &relaxation, &found, &random)
            (<Heuristic>solver).improve(0, costs, &found, &random)
            bound = max(bound, relaxation.bound)
            self.keep_if_cheaper(scenario, thread, settled + price_of(&found, costs, n))
        if is_first and settled + bound < self.prices[scenario] * (1 - GAP_WORTH_A_SECOND_START):
            (<Heuristic>solver).construct(0, costs, &found)
            (<Heuristic>solver).improve(0, costs, &found, &random)
            self.keep_if_cheaper(scenario, thread, settled + price_of(&found, costs, n))
        return settled + bound

    cdef void keep_if_cheaper(self, int scenario, int thread, double price) noexcept nogil:
        """Expand the solution to the remainder that the thread's scratch holds."""
        if price < self.prices[scenario]:
            self.prices[scenario] = price
            (<Remainder>self.reducers[thread]).expand(
                self.scratch[thread].chosen, self.best[scenario].chosen
            )

    cdef void* make_solver(self, int thread) noexcept with gil:
        """NULL after an error, which the watch then has."""
        cdef Heuristic heuristic
        try:
            heuristic = (<Remainder>self.remainders[thread]).make_heuristic()
        except BaseException as error:
            self.block.watch.fail(error)
            return NULL
        heuristic.watch = self.block.watch
        self.heuristics[thread] = heuristic
        return <void*>heuristic
