"""The Steiner tree's directed cut relaxation, with cuts that are found as they are needed.

Its state grows with the cuts that bind, not with terminals times edges. See "The cut relaxation"
in docs/mathematics.md.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from evfw._core.fractional cimport Fractional, State
from evfw._core.graph cimport Graph
from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random
from evfw._core.steiner.cut_pool cimport Column, CutPool
from evfw._core.steiner.guided_ascent cimport GuidedAscent
from evfw._core.steiner.heuristic cimport SteinerHeuristic
from evfw._core.steiner.separation cimport Separator

# What a pool comes to on street networks, with room to grow.
cdef int BYTES_PER_ARC = 100
# In penalty parameters. A higher price only blurs the sums that steer.
cdef double PROHIBITIVE = 1e7
# Averages forget the first iterations faster: this is how many count for nothing.
cdef double EARLY = 10
# The weight of the latest in an average: of the trees of dual ascent, or of the duals of cuts.
cdef double SMOOTHING = 0.2
# A cut is dropped when its dual has been 0 for so many iterations.
cdef int PATIENCE = 8
# A thorough search for cuts now and then does more than a hasty one in every iteration. The first
# ones are coarse, which keeps them local while the duals are far off.
cdef int SEARCH_PERIOD = 8
cdef double COARSEST = 0.6, TOLERANCE_TIMES_ITERATIONS = 1.2
# The duals of an ascent are about as good as those of so many iterations.
cdef int HEAD_START = 16
# One sweep an iteration is quickest at first, but can cycle. After so many, a second goes back.
cdef int SINGLE_SWEEPS = 64


@cython.final
cdef class Cuts(Fractional):
    """If `is_oriented`, each direction of an edge has its own price."""

    cdef SteinerHeuristic steiner
    cdef Graph graph
    cdef GuidedAscent ascent
    cdef Separator separator
    cdef int source, n_prices
    cdef int* price_index     # per arc
    cdef double* parameters   # per arc: its penalty parameter
    cdef double* offsets      # per column
    cdef double* discounted   # per edge
    cdef Column* columns
    cdef double least_parameter, most_parameter

    def __init__(self, SteinerHeuristic steiner, int source, bint is_oriented):
        Fractional.__init__(self)
        self.steiner, self.graph, self.source = steiner, steiner.graph, source
        self.n_prices = (1 + is_oriented) * self.graph.n_edges

    def tune(self, const double[::1] typical_prices):
        cdef Graph graph = self.graph
        cdef int arc, edge, n_columns = graph.n_arcs + graph.n_nodes
        self.ascent, self.separator = GuidedAscent(self.steiner.tree), Separator(graph)
        self.price_index = self.arena.ints(graph.n_arcs)
        self.parameters = self.arena.doubles(graph.n_arcs)
        self.offsets = self.arena.doubles(n_columns)
        self.columns = <Column*>self.arena.take(n_columns, sizeof(Column))
        self.discounted = self.arena.doubles(graph.n_edges)
        for arc in range(graph.n_arcs):
            edge = graph.arcs[arc].edge
            is_backward = graph.arcs[arc].head != graph.tails[edge]
            self.price_index[arc] = edge + is_backward * (self.n_prices - graph.n_edges)
            self.parameters[arc] = typical_prices[edge]
        self.least_parameter, self.most_parameter = np.min(typical_prices), np.max(typical_prices)
        self.most_parameter *= graph.n_nodes

    def anchor(self, int resource):
        if self.source < 0 and self.n_prices > self.graph.n_edges:
            self.source = self.graph.tails[resource]

    cdef Py_ssize_t state_bytes(self, int scenario) noexcept:
        return <Py_ssize_t>BYTES_PER_ARC * self.graph.n_arcs + 1

    cpdef State make_state(self, int scenario):
        cdef const int64_t* starts = self.steiner.terminal_starts
        n_optional = starts[scenario + 1] - starts[scenario] if self.steiner.has_penalties else 0
        return CutPool(self.graph.n_arcs + n_optional)

    cdef bint attach(self, int scenario, Random* random) noexcept nogil:
        """Turn to a scenario. False if there is nothing to connect."""
        if not self.steiner.begin(scenario, random):
            return False
        self.steiner.root = self.source if self.source >= 0 else self.steiner.tree.terminals[0]
        return True

    cdef double penalty_of(self, int column) noexcept nogil:
        return self.steiner.tree.penalties[self.steiner.tree.terminals[column - self.graph.n_arcs]]

    cdef void start_from(
        self, int scenario, const unsigned char* chosen, void* state, double* use, Random* random
    ) noexcept nogil:
        if not self.attach(scenario, random):
            return
        cdef const int* first_arc = self.graph.first_arc
        cdef double* values = (<CutPool>state).values
        cdef const unsigned char* is_joined = self.steiner.tree.member
        cdef int place, node, column
        for place in range(1, self.steiner.tree.follow(self.steiner.root, chosen)):
            node = self.steiner.tree.nodes[place]
            for column in range(first_arc[node], first_arc[node + 1]):
                if self.graph.arcs[column].edge == self.steiner.tree.parent_edge[node]:
                    values[column] = use[self.price_index[column]] = 1.0
        for column in range(self.graph.n_arcs, (<CutPool>state).n_columns):
            node = self.steiner.tree.terminals[column - self.graph.n_arcs]
            values[column] = self.penalty_of(column) < INFINITY and not is_joined[node]

    cdef double ascend(
        self, int scenario, const double* prices, void* state, double* use, double* reduced_costs,
        Random* random,
    ) noexcept nogil:
        cdef const double* values = (<CutPool>state).values
        cdef int column, index, n_arcs = self.graph.n_arcs
        cdef double service = 0.0
        for index in range(self.n_prices):
            use[index], reduced_costs[index] = 0.0, prices[index]
        if not self.attach(scenario, random):
            return 0.0
        self.run_ascent(<CutPool>state, prices, False, random)
        self.ascent.average_in_tree(<CutPool>state, self.offsets, self.steiner.root, SMOOTHING)
        for column in range(n_arcs):
            index = self.price_index[column]
            use[index] += values[column]
            reduced_costs[index] = min(reduced_costs[index], self.ascent.residuals[column])
        for column in range(n_arcs, (<CutPool>state).n_columns):
            if values[column] > 0:
                service += values[column] * self.penalty_of(column)
        return service

    cdef void run_ascent(
        self, CutPool pool, const double* prices, bint keeps_cuts, Random* random
    ) noexcept nogil:
        """It leaves the price of each arc in `offsets`."""
        cdef double* capped = self.offsets
        cdef int arc
        for arc in range(self.graph.n_arcs):
            capped[arc] = min(prices[self.price_index[arc]], PROHIBITIVE * self.parameters[arc])
        if not self.ascent.run(
            pool, capped, self.service_rate, self.steiner.root, keeps_cuts, random,
            self.steiner.watch,
        ):
            self.run_out_of_memory()

    cdef void run_out_of_memory(self) noexcept with gil:
        self.steiner.watch.fail(MemoryError("there is no room for more cuts"))

    cdef double iterate(
        self, int scenario, const double* prices, const double* step_sizes, double level,
        void* state, double* use, Random* random,
    ) noexcept nogil:
        memset(use, 0, self.n_prices * sizeof(double))
        if not self.attach(scenario, random):
            return 0.0
        if (<CutPool>state).is_ascending:
            self.run_ascent(<CutPool>state, prices, True, random)
            (<CutPool>state).iterations = HEAD_START
        cdef Column* columns = self.columns
        cdef double* values = (<CutPool>state).values
        cdef double* loads = (<CutPool>state).loads
        cdef double* offsets = self.offsets
        cdef int column, n_arcs = self.graph.n_arcs, n_columns = (<CutPool>state).n_columns
        cdef double price, parameter, value, service = 0.0
        for column in range(n_columns):
            if column < n_arcs:
                price, parameter = prices[self.price_index[column]], level * self.parameters[column]
            else:
                price = self.penalty_of(column)
                parameter = min(max(price, self.least_parameter), self.most_parameter)
                price *= self.service_rate
            offsets[column] = parameter * values[column] - min(price, PROHIBITIVE * parameter)
            columns[column] = Column(loads[column] + offsets[column], 1 / parameter)
        self.move_duals(<CutPool>state, random)
        for column in range(n_columns):
            loads[column] = columns[column].excess - offsets[column]
            value = columns[column].weight * max(0.0, columns[column].excess)
            if column < n_arcs:
                use[self.price_index[column]] += 2 * value - values[column]
            elif value > 0:
                service += value * self.penalty_of(column)
            values[column] = value
        return service

    cdef void move_duals(self, CutPool pool, Random* random) noexcept nogil:
        pool.sweep(self.columns, pool.iterations & 1)
        pool.iterations += 1
        if pool.iterations > SINGLE_SWEEPS:
            pool.sweep(self.columns, pool.iterations & 1)
        cdef double tolerance = min(COARSEST, TOLERANCE_TIMES_ITERATIONS / pool.iterations)
        cdef int n_cuts = pool.n_cuts
        # Halfway through a period, so that the duals settle before an epoch's bound is taken.
        cdef int half = SEARCH_PERIOD // 2
        if pool.iterations < half or pool.iterations % SEARCH_PERIOD == half:
            if not self.separator.separate(
                pool, self.columns, self.steiner.tree, self.steiner.root, tolerance, random,
                self.steiner.watch,
            ):
                self.run_out_of_memory()
            pool.n_fruitless = pool.n_fruitless + 1 if pool.n_cuts == n_cuts else 0
        # New cuts are what makes the duals swing. Without any, the latest are the best.
        cdef double weight = SMOOTHING * (1 + 2 * pool.n_fruitless)
        pool.average(min(1.0, max(weight, EARLY / pool.iterations)), PATIENCE)

    cdef void relax(
        self, int scenario, const double* prices, void* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil:
        """The duals need not keep within the prices, so reduced costs may be negative."""
        cdef double* loads = self.offsets
        cdef double* reduced_costs = relaxation.reduced_costs
        cdef int column, index, n_arcs = self.graph.n_arcs
        cdef double left
        relaxation.bound = (<CutPool>state).average_loads(loads)
        if self.attach(scenario, random):
            for column in range(n_arcs, (<CutPool>state).n_columns):
                left = self.service_rate * self.penalty_of(column) - loads[column]
                relaxation.bound += min(0.0, left)
        for index in range(self.n_prices):
            reduced_costs[index] = prices[index]
        for column in range(n_arcs):
            index = self.price_index[column]
            left = prices[index] - loads[column]
            reduced_costs[index] = min(reduced_costs[index], left)
            self.steiner.ascent.residuals[column] = max(0.0, left)
        if out != NULL:
            self.discount(prices, (<CutPool>state).values)
            self.steiner.construct(scenario, self.discounted, out)

    cdef void discount(self, const double* prices, const double* values) noexcept nogil:
        """Costs at which a tree follows the values. Even free edges are worth telling apart."""
        cdef int arc, edge
        cdef double price, used
        for edge in range(self.graph.n_edges):
            self.discounted[edge] = INFINITY
        for arc in range(self.graph.n_arcs):
            edge, used = self.graph.arcs[arc].edge, values[arc] + values[self.graph.twin[arc]]
            price = prices[self.price_index[arc]] + 0.1 * self.parameters[arc]
            self.discounted[edge] = min(self.discounted[edge], price * max(0.01, 1 - used))
