"""Whole epochs of "ADMM" in docs/mathematics.md, on scenarios and bundles that are all at hand."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.auto.dual.joint_prices cimport JointPrices
from evfw._core.block cimport Block
from evfw._core.fractional cimport Fractional, State
from evfw._core.heuristic cimport Heuristic, Relaxation, Solution, price_of
from evfw._core.random cimport Random, stream
from evfw._core.watch cimport Watch

# What is settled about a scenario's use of a resource.
cpdef enum Decision:
    OPEN = 0
    UNUSED = 1
    USED = 2
    UNAVAILABLE = 3

# By decision. That of UNUSED is finite, so that a guide exists even if the node has no solution.
cdef double[4] DECIDED_PRICES = [0.0, 1e30, 0.0, INFINITY]

cdef double NANOSECONDS_PER_RESOURCE = 30, NANOSECONDS_WORTH_A_THREAD = 10e3


def scenario_costs(Block block):
    """The block's costs as kernels see them."""
    result = np.empty((block.n_scenarios, block.n_resources))
    cdef double[:, ::1] rows = result
    cdef int scenario
    for scenario in range(block.n_scenarios):
        block.load_costs(scenario, &rows[scenario, 0])
    return result


cdef struct Scratch:
    void* fractional
    void* heuristic
    double* prices    # as `JointPrices` has them
    double* offered   # as the row's relaxation sees them
    double* use


@cython.final
cdef class JointEngine:
    """`heuristics`, one per thread, know the bundles as further scenarios.

    A row's relaxation sees its prices times its level, and counts with its weight over its level.
    """

    cdef Arena arena
    cdef list owners
    cdef Watch watch
    cdef Scratch* scratch
    cdef int threads, n
    cdef unsigned long long seed
    cdef const double[::1] penalties
    cdef JointPrices prices
    cdef void** states
    cdef const int[::1] order   # of the rows, largest first, so that threads end together
    cdef double* services   # per row, of its last step
    cdef const double[::1] levels
    cdef const unsigned char[:, ::1] decisions
    cdef const unsigned char[::1] is_decided   # whether a row has any decision
    cdef double[:, ::1] uses

    def __init__(self, heuristics, form, typical_prices, penalties, settings, seed, Watch watch):
        cdef Heuristic heuristic
        self.arena, self.owners, self.watch, self.seed = Arena(), [], watch, seed
        self.threads, self.n, self.penalties = len(heuristics), len(penalties), penalties
        self.scratch = <Scratch*>self.arena.take(self.threads, sizeof(Scratch))
        for thread, heuristic in enumerate(heuristics):
            heuristic.watch = watch
            fractional = heuristic.make_fractional(form)
            fractional.tune(typical_prices, settings)
            self.owners.append(fractional)
            self.scratch[thread] = Scratch(
                <void*>fractional, <void*>heuristic, self.arena.doubles(self.n),
                self.arena.doubles(self.n), self.arena.doubles(self.n),
            )

    def make_state(self, int row):
        return self.owners[0].make_state(row)

    def attach(self, JointPrices prices, list states, levels, decisions, uses):
        """Work on these from now on."""
        self.prices, self.levels, self.decisions, self.uses = prices, levels, decisions, uses
        self.is_decided = decisions.any(axis=1).view(np.uint8)
        cdef Arena arena = Arena()
        self.owners[self.threads:] = arena, tuple(states)
        self.states = <void**>arena.take(len(states), sizeof(void*))
        sizes = np.array([state.n_bytes for state in states], np.int64)
        self.order = np.argsort(-sizes, kind="stable").astype(np.int32)
        self.services = arena.doubles(len(states))
        for row, state in enumerate(states):
            self.states[row] = <void*>state

    def iterate(
        self, int iterations, double weight, double tolerance, int most_sweeps,
        unsigned long long step,
    ):
        """The primal `weight` scales all steps of prices against those of use."""
        cdef int iteration, turn, team = self.team()
        with nogil:
            for iteration in range(iterations):
                for turn in prange(self.prices.n_rows, schedule="dynamic", num_threads=team):
                    if not self.watch.expired():
                        self.step_row(
                            self.order[turn], self.scratch + threadid(), weight,
                            (step << 16) + 1 + iteration,
                        )
                if self.watch.expired():
                    break
                self.prices.project(tolerance, most_sweeps, self.threads)

    cdef int team(self) noexcept nogil:
        cdef double work = NANOSECONDS_PER_RESOURCE * self.n * self.prices.n_rows
        cdef double worth = work / NANOSECONDS_WORTH_A_THREAD
        return <int>max(1.0, min(worth, self.threads, self.prices.n_rows))

    cdef inline bint has_decisions(self, int row) noexcept nogil:
        return row < self.prices.n_scenarios and self.is_decided[row]

    cdef void offer(self, int row, Scratch* scratch) noexcept nogil:
        cdef const unsigned char* decisions
        cdef double level = self.levels[row]
        cdef int r
        self.prices.read(row, scratch.prices)
        for r in range(self.n):
            scratch.offered[r] = level * scratch.prices[r]
        if self.has_decisions(row):
            decisions = &self.decisions[row, 0]
            for r in range(self.n):
                if decisions[r] != OPEN:
                    scratch.offered[r] = DECIDED_PRICES[decisions[r]]

    cdef void step_row(
        self, int row, Scratch* scratch, double weight, unsigned long long step
    ) noexcept nogil:
        cdef Random random = stream(self.seed, step, row)
        cdef const double* penalties = &self.penalties[0]
        cdef double* use = &self.uses[row, 0]
        cdef double* prices = scratch.prices
        cdef int r
        self.offer(row, scratch)
        self.services[row] = (<Fractional>scratch.fractional).iterate(
            row, scratch.offered, penalties, weight * self.levels[row], self.states[row], use,
            &random,
        )
        if self.has_decisions(row):
            for r in range(self.n):
                if self.decisions[row, r] != OPEN:
                    use[r] = self.decisions[row, r] == USED
        for r in range(self.n):
            prices[r] += weight * penalties[r] * use[r]
        self.prices.write(row, prices)

    def bound(
        self, double[:, ::1] needed, unsigned char[:, ::1] guides, double[::1] services,
        double[:, ::1] penalties, unsigned long long step,
    ):
        """Each row's bound and the cost of its use, and in `needed` the prices the bound needs.

        All are weighted. If given, scenarios also get `guides` with their `services`. With those
        they may get the `penalties` for using each resource, and the guides a local search. Nothing
        holds if the time runs out.
        """
        result = np.zeros((2, self.prices.n_rows))
        cdef double[:, ::1] values = result
        cdef int row, n_scenarios = self.prices.n_scenarios, team = self.team()
        cdef bint guided = guides is not None, penalised = guided and penalties is not None
        cdef Scratch* scratch
        for row in prange(self.prices.n_rows, nogil=True, schedule="dynamic", num_threads=team):
            if self.watch.expired():
                continue
            scratch = self.scratch + threadid()
            values[0, row] = self.bound_row(
                row, scratch, &needed[row, 0],
                &guides[row, 0] if guided and row < n_scenarios else NULL,
                &services[row] if guided and row < n_scenarios else NULL,
                &penalties[row, 0] if penalised and row < n_scenarios else NULL, step << 16,
            )
            values[1, row] = self.prices.weights[row] * self.cost_of_use(row, scratch)
        return result

    def solve_alone(
        self, int row, const double[::1] prices, const unsigned char[::1] decisions, State state,
        double[::1] use, int iterations, double weight, unsigned long long step,
    ):
        """Go on with one scenario at prices that stand still.

        Returns its bound under these decisions, and the cost of a solution that may break them.
        """
        cdef Scratch* scratch = self.scratch
        cdef Random random = stream(self.seed, step << 16, row)
        cdef Relaxation relaxation = Relaxation(0.0, scratch.use, NULL, NULL)
        cdef unsigned char[::1] chosen = np.zeros(self.n, np.uint8)
        cdef Solution solution = Solution(&chosen[0], 0.0)
        cdef Fractional fractional = <Fractional>scratch.fractional
        cdef double bound = 0.0
        cdef int _, r
        for r in range(self.n):
            scratch.offered[r] = prices[r] if decisions[r] == OPEN else DECIDED_PRICES[decisions[r]]
            scratch.prices[r] = prices[r] if decisions[r] == USED else scratch.offered[r]
        for _ in range(iterations):
            fractional.iterate(
                row, scratch.offered, &self.penalties[0], weight * self.levels[row], <void*>state,
                &use[0], &random,
            )
        fractional.relax(row, scratch.offered, <void*>state, &relaxation, &solution, &random)
        (<Heuristic>scratch.heuristic).improve(row, scratch.offered, &solution, &random)
        for r in range(self.n):
            bound += min(0.0, relaxation.reduced_costs[r]) + (decisions[r] == USED) * prices[r]
        return relaxation.bound + bound, price_of(&solution, scratch.prices, self.n)

    cdef double cost_of_use(self, int row, Scratch* scratch) noexcept nogil:
        cdef double total = self.services[row] / self.levels[row]
        cdef int r
        for r in range(self.n):
            total += scratch.prices[r] * self.uses[row, r]
        return total

    cdef double bound_row(
        self, int row, Scratch* scratch, double* needed, unsigned char* guide, double* service,
        double* penalties, unsigned long long step,
    ) noexcept nogil:
        cdef Random random = stream(self.seed, step, row)
        cdef Relaxation relaxation = Relaxation(0.0, scratch.use, NULL, NULL)
        cdef Solution solution = Solution(guide, 0.0)
        cdef double weight = self.prices.weights[row] / self.levels[row]
        cdef int r
        self.offer(row, scratch)
        (<Fractional>scratch.fractional).relax(
            row, scratch.offered, self.states[row], &relaxation,
            &solution if guide != NULL else NULL, &random,
        )
        cdef double bound = weight * relaxation.bound
        for r in range(self.n):
            needed[r] = weight * (scratch.offered[r] - relaxation.reduced_costs[r])
        if self.has_decisions(row):
            for r in range(self.n):
                if self.decisions[row, r] == USED:
                    # Any price will do for what is certain to be used, and no load goes beyond it.
                    bound += self.prices.weights[row] * scratch.prices[r] - needed[r]
                    needed[r] = self.prices.weights[row] * scratch.prices[r]
                elif self.decisions[row, r] != OPEN:
                    needed[r] = 0.0
        if penalties != NULL:
            (<Heuristic>scratch.heuristic).penalties(row, scratch.offered, &relaxation, penalties)
            for r in range(self.n):
                penalties[r] *= weight
            (<Heuristic>scratch.heuristic).improve(row, scratch.offered, &solution, &random)
        if guide != NULL:
            service[0] = solution.service
        return bound
