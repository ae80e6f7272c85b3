"""The steps of the paper's method on one block of scenarios, spread over its threads."""

import numpy as np

cimport cython
from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memset

from evfw._core.paper.archive cimport Archive
from evfw._core.arena cimport Arena
from evfw._core.block cimport Block
from evfw._core.paper.brkga cimport Population
from evfw._core.paper.decoder cimport MOST_TRIALS, Decoder, Key, Trials, Widths
from evfw._core.heuristic cimport Heuristic

# Once time is up, decoding goes on for this long at most. Then old solutions are priced instead.
cdef double GRACE_SECONDS = 0.1
# A fitness this close to a bound differs from it by the rounding of their sums.
cdef double ROUNDING = 1e-13
# Until decodes have been timed: a guess at the nanoseconds for each resource.
cdef double GUESSED_NANOSECONDS = 30.0


@cython.final
cdef class Evolution:
    """Holds a chromosome Q[s] for each scenario, and a decoder and a population for each thread.

    Answers have one row per chunk: the sum over its scenarios, weighted by probability.
    """

    cdef Block block
    cdef readonly Archive archive
    cdef Arena arena
    cdef list owners
    cdef void** decoders
    cdef void** populations
    cdef int n_bred             # the new chromosomes of a generation
    cdef char* notes
    cdef Py_ssize_t notes_size
    cdef double* fitness        # per scenario
    cdef double[::1] bred       # per scenario, the generations of its last BRKGA
    cdef Widths* widths         # per scenario
    cdef readonly int width     # the most trials that a decoder takes at once
    cdef bint remembers         # some scenario's trials cannot be shared out
    cdef int n_row_groups       # the groups in which a population is decoded
    # The times of a plain decode and of a group of trials. They steer threads and a late stop.
    cdef double nanoseconds, trial_nanoseconds

    def __init__(self, Block block, *, alpha, size, n_elites, n_mutants, elite_bias):
        self.block, self.n_bred = block, size - n_elites
        self.archive = Archive(block.n_scenarios, block.n_resources)
        self.arena, self.owners = Arena(), []
        self.decoders = <void**>self.arena.take(block.threads, sizeof(void*))
        self.populations = <void**>self.arena.take(block.threads, sizeof(void*))
        cdef Heuristic heuristic
        cdef Decoder decoder = None
        for thread, heuristic in enumerate(block.heuristics):
            decoder = heuristic.make_decoder() or Decoder()
            decoder.attach(block, heuristic, alpha)
            population = Population(block.n_resources, size, n_elites, n_mutants, elite_bias)
            self.owners += [decoder, population]
            self.decoders[thread], self.populations[thread] = <void*>decoder, <void*>population
        self.notes_size = decoder.notes_size()
        self.notes = <char*>self.arena.take(block.n_scenarios * self.notes_size, 1)
        cdef char* states = <char*>self.arena.take(block.n_scenarios, decoder.state_size)
        for thread in range(block.threads):
            (<Decoder>self.decoders[thread]).states = states
        self.widths = <Widths*>self.arena.take(block.n_scenarios, sizeof(Widths))
        self.fitness = self.arena.doubles(block.n_scenarios)
        self.bred = np.zeros(block.n_scenarios)

    def buy_none(self):
        """Solve each scenario at its own costs. This must be the first call."""
        cdef Block block = self.block
        cdef int scenario
        cdef int team = self.team(block.n_scenarios, GUESSED_NANOSECONDS * block.n_resources)
        started = block.watch.seconds
        for scenario in prange(block.n_scenarios, nogil=True, num_threads=team, schedule="dynamic"):
            self.survey(<Decoder>self.decoders[threadid()], scenario)
        self.nanoseconds = self.nanoseconds_each(started, team, block.n_scenarios)
        self.trial_nanoseconds = self.nanoseconds
        self.n_row_groups = self.n_bred
        for scenario in range(block.n_scenarios):
            self.width = max(self.width, self.widths[scenario].trials)
            self.remembers |= self.widths[scenario].remembers
            self.n_row_groups = min(
                self.n_row_groups, 1 + (self.n_bred - 1) // self.widths[scenario].rows
            )
        return self.expected_fitness()

    cdef void survey(self, Decoder decoder, int scenario) noexcept nogil:
        self.widths[scenario] = decoder.survey(scenario, self.notes + scenario * self.notes_size)
        memset(decoder.bought, 0, decoder.n_resources)
        self.fitness[scenario] = decoder.solution.service + decoder.price(decoder.solution.chosen)
        self.archive.store(scenario, NULL, &decoder.solution)

    def average_keys(self):
        """Each resource's key, in 65536ths."""
        cdef Block block = self.block
        sums = np.zeros((block.n_chunks, block.n_resources))
        cdef double[:, ::1] rows = sums
        cdef int chunk, team = self.team(block.n_chunks, 0.3 * sums.size)
        for chunk in prange(block.n_chunks, nogil=True, num_threads=team):
            self.add_keys(chunk, &rows[chunk, 0])
        return sums

    cdef void add_keys(self, int chunk, double* sums) noexcept nogil:
        cdef const Key* keys
        cdef double weight
        cdef int scenario, resource
        for scenario in range(self.block.chunk_starts[chunk], self.block.chunk_starts[chunk + 1]):
            if self.block.watch.expired():
                return
            keys, weight = self.archive.keys(scenario), self.block.weights[scenario]
            for resource in range(self.block.n_resources):
                sums[resource] += weight * keys[resource]

    def evaluate(self, const unsigned char[::1] bought):
        """The fitness of the chromosomes with a first stage. Infinite if time ran out."""
        cdef int scenario, n_scenarios = self.block.n_scenarios
        cdef int team = self.team(n_scenarios, self.nanoseconds)
        started = self.block.watch.seconds
        for scenario in prange(n_scenarios, nogil=True, num_threads=team, schedule="dynamic"):
            self.decode(<Decoder>self.decoders[threadid()], scenario, &bought[0])
        self.nanoseconds = max(self.nanoseconds, self.nanoseconds_each(started, team, n_scenarios))
        return self.expected_fitness()

    cdef void decode(
        self, Decoder decoder, int scenario, const unsigned char* bought
    ) noexcept nogil:
        self.fitness[scenario] = INFINITY
        if not self.block.watch.expired():
            self.load(decoder, scenario, bought)
            self.fitness[scenario] = decoder.decode(self.archive.keys(scenario))

    def try_flips(
        self, const unsigned char[::1] bought, const int[::1] resources,
        const unsigned char[::1] kept,
    ):
        """`evaluate` with each of some distinct resources flipped into or out of the first stage.

        A flip marked in `kept` stays made in the trials after it.
        """
        cdef Block block = self.block
        cdef Trials trials = Trials(&resources[0], &kept[0], <int>resources.shape[0])
        sums = np.zeros((block.n_chunks, trials.count))
        cdef double[:, ::1] rows = sums
        cdef int n_groups = (trials.count + self.width - 1) // self.width
        cdef Py_ssize_t all_groups = <Py_ssize_t>block.n_scenarios * n_groups
        cdef int team = self.team(all_groups, self.trial_nanoseconds)
        # With few scenarios the trials are shared out too, in whole groups.
        cdef int task, part, n_parts = 1
        if team > 1 and not self.remembers:
            n_parts = min(n_groups, 1 + 4 * team // block.n_chunks)
        started = block.watch.seconds
        for task in prange(
            block.n_chunks * n_parts, nogil=True, num_threads=team, schedule="dynamic"
        ):
            part = task % n_parts
            self.try_in_chunk(
                <Decoder>self.decoders[threadid()], task // n_parts, &bought[0], trials,
                part * n_groups // n_parts * self.width,
                min(trials.count, (part + 1) * n_groups // n_parts * self.width),
                &rows[task // n_parts, 0],
            )
        cdef double nanoseconds = self.nanoseconds_each(started, team, all_groups)
        if self.remembers:  # a repair takes anything from no time to that of a whole tree
            self.trial_nanoseconds += 0.1 * (nanoseconds - self.trial_nanoseconds)
        else:
            self.trial_nanoseconds = min(self.trial_nanoseconds, nanoseconds)
        return sums

    cdef void try_in_chunk(
        self, Decoder decoder, int chunk, const unsigned char* bought, Trials trials, int start,
        int stop, double* sums,
    ) noexcept nogil:
        cdef double fitness[MOST_TRIALS]
        cdef Trials group
        cdef int scenario, trial, first
        for scenario in range(self.block.chunk_starts[chunk], self.block.chunk_starts[chunk + 1]):
            self.load(decoder, scenario, bought)
            for trial in range(start):
                if trials.kept[trial]:
                    decoder.flip(trials.resources[trial])
            first = start
            while first < stop:
                if self.block.watch.expired():
                    sums[start] = INFINITY
                    return
                group.resources, group.kept = trials.resources + first, trials.kept + first
                group.count = min(self.widths[scenario].trials, stop - first)
                decoder.try_flips(self.archive.keys(scenario), group, fitness)
                for trial in range(group.count):
                    sums[first + trial] += self.block.weights[scenario] * fitness[trial]
                first += group.count

    def evolve(self, const unsigned char[::1] bought, long long generations, uint64_t step):
        """Run BRKGA on each scenario from Q[s], which its best chromosome replaces."""
        cdef Block block = self.block
        cdef int turn, n_scenarios = block.n_scenarios
        # Many runs end at once. Starting with the long ones lets the threads finish together.
        cdef const int[::1] order = np.argsort(np.negative(self.bred)).astype(np.int32)
        cdef double per_generation = self.nanoseconds * self.n_row_groups
        cdef int team = self.team(n_scenarios, per_generation * (generations + 1))
        # Scenarios too few to go round the threads have their populations shared out instead.
        cdef int crew = self.team(self.n_row_groups, self.nanoseconds)
        cdef int n_left = n_scenarios % block.threads
        cdef int n_alone = n_scenarios - (n_left if crew > n_left else 0)
        with nogil:
            for turn in prange(n_alone, num_threads=team, schedule="dynamic"):
                self.run_brkga(threadid(), 1, order[turn], &bought[0], generations, step)
            for turn in range(n_alone, n_scenarios):
                self.run_brkga(0, crew, order[turn], &bought[0], generations, step)
        return self.expected_fitness()

    cdef void run_brkga(
        self, int thread, int crew, int scenario, const unsigned char* bought,
        long long generations, uint64_t step,
    ) noexcept nogil:
        cdef bint late = self.block.watch.expired()
        if late and self.block.n_scenarios * self.nanoseconds > 1e9 * GRACE_SECONDS:
            self.fitness[scenario] = self.archive.reprice(self.block, scenario, bought)
            return
        cdef int member
        for member in range(thread, thread + crew):
            self.load(<Decoder>self.decoders[member], scenario, bought)
        self.run_loaded(
            <Population>self.populations[thread], <Decoder>self.decoders[thread], crew, scenario,
            generations, step,
        )

    cdef void run_loaded(
        self, Population population, Decoder decoder, int crew, int scenario,
        long long generations, uint64_t step,
    ) noexcept nogil:
        population.start(self.archive.keys(scenario), self.block.stream(step, scenario))
        cdef double unbeatable = 0.0
        cdef long long bred = 0
        if not self.block.watch.expired():
            self.rank(population, decoder, crew, 0)
            unbeatable = decoder.least_fitness() * (1 + ROUNDING)
        # Only a better chromosome unseats the best, so none is bred once the best is optimal.
        while bred < generations and population.fitness[0] > unbeatable:
            if self.block.watch.expired():
                break
            population.breed()
            self.rank(population, decoder, crew, population.n_elites)
            bred += 1
        self.bred[scenario] = bred
        if self.block.watch.expired() and self.nanoseconds > 1e9 * GRACE_SECONDS:
            self.fitness[scenario] = self.archive.reprice(self.block, scenario, decoder.bought)
            return
        self.fitness[scenario] = decoder.decode(population.rows[0])
        self.archive.store(scenario, population.rows[0], &decoder.solution)

    cdef void rank(
        self, Population population, Decoder decoder, int crew, int first
    ) noexcept nogil:
        """Decode the rows from `first` on, and select the elite."""
        cdef const Key** rows = <const Key**>population.rows + first
        cdef double* fitness = population.fitness + first
        cdef int member, start, count = population.size - first
        if crew == 1:
            decoder.decode_all(rows, count, fitness)
        else:
            for member in prange(crew, num_threads=crew):
                start = member * count // crew
                (<Decoder>self.decoders[member]).decode_all(
                    rows + start, (member + 1) * count // crew - start, fitness + start
                )
        population.select()

    cdef void load(
        self, Decoder decoder, int scenario, const unsigned char* bought
    ) noexcept nogil:
        decoder.load(scenario, self.notes + scenario * self.notes_size, bought)

    cdef int team(self, Py_ssize_t tasks, double nanoseconds_each):
        # Times err on the high side: they are taken on cold caches, and many runs end early.
        return self.block.team(tasks, nanoseconds_each / 3)

    cdef double nanoseconds_each(self, double started, int team, Py_ssize_t tasks):
        return 1e9 * (self.block.watch.seconds - started) * team / tasks

    cdef expected_fitness(self):
        cdef Block block = self.block
        sums = np.zeros(block.n_chunks)
        cdef double[::1] rows = sums
        cdef int chunk, scenario
        for chunk in range(block.n_chunks):
            for scenario in range(block.chunk_starts[chunk], block.chunk_starts[chunk + 1]):
                rows[chunk] += block.weights[scenario] * self.fitness[scenario]
        return sums
