"""The iterations of "ADMM" in docs/mathematics.md, on scenarios and bundles that are at hand."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.auto.dual.prices cimport Prices
from evfw._core.auto.dual.purchases cimport Purchases
from evfw._core.fractional cimport Fractional
from evfw._core.heuristic cimport Heuristic, Relaxation, Solution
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


cdef struct Scratch:
    void* fractional
    void* heuristic
    double* prices    # as `Prices` has them
    double* offered   # as the row's relaxation sees them
    double* use       # or reduced costs


@cython.final
cdef class AdmmEngine:
    """`heuristics`, one per thread, know the bundles as further scenarios.

    A row's relaxation sees its prices times its level, and counts with its weight over its level.
    It has a column for each resource, or in the oriented form one for each direction of it.
    """

    cdef Arena arena
    cdef list owners
    cdef Watch watch
    cdef Scratch* scratch
    cdef int threads, n
    cdef unsigned long long seed
    cdef const double[::1] step_sizes
    cdef Prices prices
    cdef Purchases purchases
    cdef void** states
    cdef const int[::1] order   # of the rows, largest first, so that threads end together
    cdef double* services   # per row, of its last step
    cdef const double[::1] levels
    cdef const unsigned char[:, ::1] decisions
    cdef const unsigned char[::1] is_decided   # whether a row has any decision
    cdef double[:, ::1] uses

    def __init__(self, heuristics, form, typical_prices, step_sizes, anchor, seed, Watch watch):
        cdef Heuristic heuristic
        self.arena, self.owners, self.watch, self.seed = Arena(), [], watch, seed
        self.threads, self.n, self.step_sizes = len(heuristics), len(step_sizes), step_sizes
        self.scratch = <Scratch*>self.arena.take(self.threads, sizeof(Scratch))
        for thread, heuristic in enumerate(heuristics):
            heuristic.watch = watch
            fractional = heuristic.make_fractional(form)
            fractional.tune(typical_prices)
            fractional.anchor(anchor)
            self.owners.append(fractional)
            self.scratch[thread] = Scratch(
                <void*>fractional, <void*>heuristic, self.arena.doubles(self.n),
                self.arena.doubles(self.n), self.arena.doubles(self.n),
            )

    def make_state(self, int row):
        return self.owners[0].make_state(row)

    def attach(self, Purchases purchases, list states, levels, decisions, uses):
        """Work on these from now on."""
        self.purchases, self.prices = purchases, purchases.prices
        self.levels, self.decisions, self.uses = levels, decisions, uses
        self.is_decided = decisions.any(axis=1).view(np.uint8)
        cdef Arena arena = Arena()
        self.owners[self.threads:] = arena, tuple(states)
        self.states = <void**>arena.take(len(states), sizeof(void*))
        sizes = np.array([state.n_bytes for state in states], np.int64)
        self.order = np.argsort(-sizes, kind="stable").astype(np.int32)
        self.services = arena.doubles(len(states))
        for row, state in enumerate(states):
            self.states[row] = <void*>state

    def start_from(self, const unsigned char[:, ::1] chosen):
        """Let the scenarios' new states use these solutions."""
        cdef Random random = stream(self.seed, 0, 0)
        cdef int row
        for row in range(chosen.shape[0]):
            (<Fractional>self.scratch.fractional).start_from(
                row, &chosen[row, 0], self.states[row], &self.uses[row, 0], &random
            )

    def iterate(
        self, double weight, double tolerance, int sweeps, unsigned long long step,
        double release=0.0,
    ):
        """The primal `weight` scales all steps of prices against those of use.

        With a `release` it is a subgradient step, which gives up that share of the reduced costs.
        """
        cdef int turn, team = self.team()
        cdef bint has_rules = self.purchases.rules.moves_costs or self.purchases.rules.moves_rates
        with nogil:
            if has_rules:
                self.purchases.begin(weight)
            for turn in prange(self.prices.n_rows, schedule="dynamic", num_threads=team):
                if not self.watch.expired():
                    self.step_row(
                        self.order[turn], self.scratch + threadid(), weight, release, step << 8
                    )
            self.prices.project(tolerance, sweeps, self.threads)
            if has_rules:
                self.purchases.follow(weight, self.services, self.threads)
                self.prices.project(tolerance, sweeps, self.threads)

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
        (<Fractional>scratch.fractional).service_rate = self.prices.rate_of(row)
        self.prices.read(row, scratch.prices)
        for r in range(self.n):
            scratch.offered[r] = level * scratch.prices[r]
        if self.has_decisions(row):
            decisions = &self.decisions[row, 0]
            for r in range(self.n):
                if decisions[r] != OPEN:
                    scratch.offered[r] = DECIDED_PRICES[decisions[r]]

    cdef void step_row(
        self, int row, Scratch* scratch, double weight, double release, unsigned long long step
    ) noexcept nogil:
        cdef Random random = stream(self.seed, step, row)
        cdef const double* step_sizes = &self.step_sizes[0]
        cdef double* use = &self.uses[row, 0]
        cdef double* prices = scratch.prices
        cdef int r
        self.offer(row, scratch)
        if release:
            self.services[row] = (<Fractional>scratch.fractional).ascend(
                row, scratch.offered, self.states[row], use, scratch.use, &random
            )
            release /= self.levels[row]
            for r in range(self.n):
                prices[r] -= release * scratch.use[r] if scratch.offered[r] < INFINITY else 0.0
        else:
            self.services[row] = (<Fractional>scratch.fractional).iterate(
                row, scratch.offered, step_sizes, weight * self.levels[row], self.states[row], use,
                &random,
            )
        if self.has_decisions(row):
            for r in range(self.n):
                if self.decisions[row, r] != OPEN:
                    use[r] = self.decisions[row, r] == USED
        for r in range(self.n):
            prices[r] += weight * step_sizes[r] * use[r]
        self.prices.write(row, prices)

    def bound(
        self, double[:, ::1] needed, unsigned char[:, ::1] guides, double[::1] services,
        double[:, ::1] rises, unsigned long long step,
    ):
        """Each row's bound and the cost of its use, and in `needed` the prices the bound needs.

        All are weighted. If given, scenarios also get `guides` with their `services`. With those
        they may get the `rises` for using each resource, and the guides a local search. Nothing
        holds if the time runs out.
        """
        result = np.zeros((2, self.prices.n_rows))
        cdef double[:, ::1] values = result
        cdef int row, n_scenarios = self.prices.n_scenarios, team = self.team()
        cdef bint guided = guides is not None, has_rises = guided and rises is not None
        cdef Scratch* scratch
        for row in prange(self.prices.n_rows, nogil=True, schedule="dynamic", num_threads=team):
            if self.watch.expired():
                continue
            scratch = self.scratch + threadid()
            values[0, row] = self.bound_row(
                row, scratch, &needed[row, 0],
                &guides[row, 0] if guided and row < n_scenarios else NULL,
                &services[row] if guided and row < n_scenarios else NULL,
                &rises[row, 0] if has_rises and row < n_scenarios else NULL, step << 8,
            )
            values[1, row] = self.prices.weights[row] * self.cost_of_use(row, scratch)
        return result

    cdef void improve(
        self, int row, Scratch* scratch, Solution* guide, Random* random
    ) noexcept nogil:
        """A local search, in which a resource costs the lower of its directions' prices."""
        cdef int r, n = (<Heuristic>scratch.heuristic).n_resources
        for r in range(n, self.n):
            scratch.offered[r - n] = min(scratch.offered[r - n], scratch.offered[r])
        (<Heuristic>scratch.heuristic).improve(row, scratch.offered, guide, random)

    cdef double cost_of_use(self, int row, Scratch* scratch) noexcept nogil:
        cdef double total = self.services[row] * self.prices.rate_of(row) / self.levels[row]
        cdef int r
        for r in range(self.n):
            total += scratch.prices[r] * self.uses[row, r]
        return total

    cdef double bound_row(
        self, int row, Scratch* scratch, double* needed, unsigned char* guide, double* service,
        double* rises, unsigned long long step,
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
        if rises != NULL:
            (<Heuristic>scratch.heuristic).rises(row, scratch.offered, &relaxation, rises)
            for r in range((<Heuristic>scratch.heuristic).n_resources):
                rises[r] *= weight
            self.improve(row, scratch, &solution, &random)
        if guide != NULL:
            service[0] = solution.service
        return bound
