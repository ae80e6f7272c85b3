"""How scenarios would change their solutions, given what the others spend."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.master.changes cimport Changes, Flip, Piece, service_after
from evfw._core.heuristic cimport Heuristic, Solution
from evfw._core.random cimport Random
from evfw._core.auto.primal.solutions cimport Scratch, Solutions
from evfw._core.auto.solution_set cimport SolutionSet
from evfw._core.master.rule cimport marginal_price, spent

# A sum that was once so many times what it is now has kept about eleven of its digits.
cdef double MOST_FALL = 2.0 ** 16

cdef struct Output:
    Py_ssize_t start, stop
    int thread


cdef class Responses(Solutions):
    """Proposes only. The ledger decides, and `apply` makes it so."""

    def respond(
        self, const int[::1] trials, const double[::1] offers, const double[:, ::1] spending,
        unsigned long long step, *, const float[:, ::1] rates=None, Changes earlier=None,
        const int[::1] sample=None, SolutionSet starts=None,
    ):
        """Let each scenario improve its solution in each of the (ascending) trials.

        A scenario pays its marginal price at the trial's row of `spending` (or the only row).
        Where the trial's row of `rates` is not negative, it pays that multiple of its own cost
        instead. It begins at its row of `starts`, or else at the best plan with the trial's
        `earlier` changes. The answer is always a difference from the best plan.
        """
        cdef int first = self.block.first, count = self.block.n_scenarios
        cdef int offset = 0
        cdef bint sampled = sample is not None
        cdef const Solution* start_rows = NULL if starts is None else starts.rows
        cdef const float* all_rates = NULL
        cdef const float* trial_rates
        if rates is not None:
            all_rates = &rates[0, 0]
        if sampled:
            offset, stop = np.searchsorted(sample, [first, first + count])
            count = stop - offset
        if earlier is None:
            earlier = Changes()
        cdef Py_ssize_t task, index, n_trials = trials.shape[0], n_tasks = count * n_trials
        cdef int thread, scenario, trial, team = self.block.solving_team(n_tasks), failures = 0
        cdef Arena arena = Arena()
        cdef Output* outputs = <Output*>arena.take(n_tasks, sizeof(Output))
        cdef void** buffers = <void**>arena.take(team, sizeof(void*))
        cdef list owners = [Changes() for _ in range(team)]
        for thread in range(team):
            buffers[thread] = <void*>owners[thread]

        for task in prange(n_tasks, nogil=True, schedule="dynamic", num_threads=team):
            if self.block.watch.expired():
                continue
            thread = threadid()
            scenario = <int>(task // n_trials)
            if sampled:
                scenario = sample[offset + scenario] - first
            trial = trials[task % n_trials]
            trial_rates = all_rates + trial * spending.shape[1] if all_rates != NULL else NULL
            outputs[task].thread = thread
            outputs[task].start = (<Changes>buffers[thread]).n_pieces
            failures += not self.respond_one(
                scenario,
                thread,
                Request(
                    &offers[0],
                    &spending[trial if spending.shape[0] > 1 else 0, 0],
                    trial_rates,
                    start_rows, step, trial,
                ),
                earlier,
                <Changes>buffers[thread],
            )
            outputs[task].stop = (<Changes>buffers[thread]).n_pieces
        if failures:
            raise MemoryError()
        if team == 1:
            return owners[0]
        cdef Changes changes = Changes()
        for task in range(n_tasks):
            for index in range(outputs[task].start, outputs[task].stop):
                changes.copy_piece(<Changes>buffers[outputs[task].thread], index)
        return changes

    def depart(self):
        """Put the best plan aside, so that a copy of it can be made worse."""
        if self.saved is None:
            self.saved = SolutionSet(self.block)
        self.saved.copy_from(self.incumbent)

    def restore(self):
        """Take back the plan that was put aside."""
        self.incumbent.swap(self.saved)
        self.best = self.incumbent.rows

    def changes_since(self):
        """After `restore`: the changes that lead to the copy."""
        cdef Changes changes = Changes()
        cdef int scenario
        for scenario in range(self.block.n_scenarios):
            self.block.load_costs(scenario, self.scratch[0].costs)
            if not self.record(scenario, 0, 0, self.saved.rows + scenario, changes):
                raise MemoryError()
        return changes

    cdef bint respond_one(
        self, int scenario, int thread, Request request, Changes earlier, Changes out
    ) noexcept nogil:
        cdef int n = self.block.n_resources, named = self.block.first + scenario
        cdef Solution solution = Solution(self.scratch[thread].chosen, self.best[scenario].service)
        cdef Random random = self.block.stream((request.step << 8) + request.trial, scenario)
        cdef Py_ssize_t index, flip
        memcpy(solution.chosen, self.best[scenario].chosen, n)
        for index in range(
            earlier.first_piece(named, request.trial), earlier.first_piece(named, request.trial + 1)
        ):
            solution.service = service_after(earlier.pieces + index, solution.service)
            for flip in range(earlier.pieces[index].start, earlier.pieces[index].stop):
                solution.chosen[earlier.flips[flip].resource] ^= 1
        cdef bint concerned = self.set_prices(scenario, thread, request, solution.chosen)
        if request.starts != NULL:
            memcpy(solution.chosen, request.starts[scenario].chosen, n)
            solution.service = request.starts[scenario].service
        elif not concerned:
            return True
        (<Heuristic>self.block.solvers[thread]).improve(
            scenario, self.scratch[thread].prices, &solution, &random
        )
        return self.record(scenario, thread, request.trial, &solution, out)

    cdef bint set_prices(
        self, int scenario, int thread, Request request, const unsigned char* chosen
    ) noexcept nogil:
        """False if there are rates, and they give the scenario no reason to change."""
        cdef double* costs = self.scratch[thread].costs
        cdef double* prices = self.scratch[thread].prices
        cdef const double* offers = request.offers
        cdef double own, price, weight = self.weights[scenario], per_weight = 1 / weight
        cdef int r, n = self.block.n_resources
        cdef bint concerned = request.rates == NULL
        self.block.load_costs(scenario, costs)
        for r in range(n):
            prices[r] = marginal_price(offers[r] - request.spending[r], per_weight, costs[r])
        for r in range(n):
            if chosen[r]:
                own = spent(weight, costs[r], self.block.ceilings[r])
                if own <= 2 * offers[r]:
                    price = offers[r] - request.spending[r] + own
                else:  # as only under rules, where it could drown the offer
                    price = offers[r] - (request.spending[r] - own)
                prices[r] = marginal_price(price, per_weight, costs[r])
        if request.rates != NULL:
            for r in range(n):
                if request.rates[r] >= 0 and costs[r] < INFINITY:
                    price = request.rates[r] * costs[r]
                    concerned |= price > prices[r] if chosen[r] else price < prices[r]
                    prices[r] = price
        return concerned

    cdef bint record(
        self, int scenario, int thread, int trial, const Solution* solution, Changes out
    ) noexcept nogil:
        """Append the pieces by which `solution` differs from the best. False if memory is out."""
        cdef const Solution* best = self.best + scenario
        cdef Scratch scratch = self.scratch[thread]
        cdef double paid, rise, weight = self.weights[scenario]
        cdef int index, resource, count = 0, n = self.block.n_resources
        cdef bint same_service = solution.service == best.service
        if same_service and memcmp(solution.chosen, best.chosen, n) == 0:
            return True
        for resource in range(n):
            if solution.chosen[resource] != best.chosen[resource]:
                scratch.changed[count], scratch.pieces[count] = resource, 0
                count += 1
        cdef void* solver = self.block.solvers[thread]
        cdef bint in_steps = count > 0 and (<Heuristic>solver).split_service(
            scenario, best.chosen, solution.chosen, scratch.changed, count, scratch.pieces,
            scratch.service_changes,
        )
        if in_steps and self.steps_drown(scenario, scratch, count, solution):
            in_steps = False
            memset(scratch.pieces, 0, count * sizeof(int))
        elif same_service and not in_steps:
            (<Heuristic>solver).split(
                best.chosen, solution.chosen, scratch.changed, count, scratch.pieces
            )
        if not out.reserve(count + 1, count):
            return False

        # A counting sort by piece, with `stop` as the counter.
        cdef Piece* pieces = out.pieces + out.n_pieces
        cdef int n_pieces = 0
        for index in range(max(count, 1)):
            if count == 0 or scratch.pieces[index] == index:
                rise = solution.service - best.service
                if in_steps:
                    rise = scratch.service_changes[index]
                pieces[n_pieces] = Piece(
                    rise if in_steps else solution.service, weight * rise, 0, 0,
                    self.block.first + scenario, trial, in_steps, 0,
                )
                scratch.pieces[index] = n_pieces
                n_pieces += 1
            else:
                scratch.pieces[index] = scratch.pieces[scratch.pieces[index]]
            pieces[scratch.pieces[index]].stop += count > 0
        for index in range(n_pieces):
            pieces[index].start = out.n_flips
            out.n_flips += pieces[index].stop
            pieces[index].stop = pieces[index].start
        for index in range(count):
            resource = scratch.changed[index]
            paid = spent(weight, scratch.costs[resource], self.block.ceilings[resource])
            out.flips[pieces[scratch.pieces[index]].stop] = Flip(
                paid if solution.chosen[resource] else -paid, resource, 0
            )
            pieces[scratch.pieces[index]].stop += 1
        out.n_pieces += n_pieces
        return True

    cdef bint steps_drown(
        self, int scenario, Scratch scratch, int count, const Solution* solution
    ) noexcept nogil:
        """Whether the scenario's cost after these steps could be lost in their rounding."""
        cdef double before = self.best[scenario].service, left = before
        cdef int index, resource
        for index in range(count):
            if scratch.pieces[index] == index:
                left += min(0.0, scratch.service_changes[index])
        for resource in range(self.block.n_resources):
            if MOST_FALL * left >= before:
                break
            if solution.chosen[resource]:
                left += min(scratch.costs[resource], self.block.first_stage[resource])
        return MOST_FALL * left < before
