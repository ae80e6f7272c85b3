"""The Steiner tree's directed flow relaxation: a unit of flow from the root to each terminal."""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.fractional cimport Fractional, State
from evfw._core.graph cimport Graph
from evfw._core.heuristic cimport Relaxation, Solution
from evfw._core.random cimport Random
from evfw._core.steiner.heuristic cimport SteinerHeuristic
from evfw._core.watch cimport Watch

from evfw._core.vector.lanes import requested_path


cdef extern from "vector/flow.h" nogil:
    enum: BATCH, GROUP

    ctypedef struct LargestBatch:
        pass

    ctypedef struct FlowProblem:
        int n_nodes, n_edges, width, n_sinks, root
        const int* tails
        const int* heads
        const int* sinks
        const int* order
        const float* flow_steps
        const float* incident_steps
        void* node_steps
        double unit, primal_weight
        void* potentials
        void* flows
        void* capacities
        void* last_use
        void* prices
        void* penalties
        void* extrapolated
        void* surplus
        void* ratios
        void* spares
        void* unprojected
        int* active
        void* batches
        bint (*has_expired)(void* watch) noexcept nogil
        void* watch

    ctypedef struct FlowKernels:
        void (*step)(const FlowProblem*, const double*, const double*, int, double*) noexcept nogil
        double (*prove)(const FlowProblem*, const double*, double*) noexcept nogil

    const FlowKernels* flow_kernels(bint is_double, bint has_avx2)

cdef enum:
    LANES = 8

cdef int ROOTS_TRIED = 12, KEPT_DISTANCES = 1 << 17
# The prices of what a scenario needs are about to rise, so its potentials start that much higher.
cdef double FIRST_RISE = 1.15
cdef double UNREACHABLE = 1e18
# Chambolle-Pock iterations in one of ADMM, and the steps of flows against those of potentials.
cdef int ITERATIONS = 5
cdef double STEP_BALANCE = 0.35


cdef bint has_expired(void* watch) noexcept nogil:
    return (<Watch>watch).expired()


@cython.final
cdef class FlowState(State):
    """Potentials, flows, capacities and the last use, one after another."""

    cdef Arena arena
    cdef char* numbers
    cdef Py_ssize_t count, item_size
    cdef double unit   # of its prices and potentials; 0 in a new state, whose numbers are not set
    cdef int root

    def __init__(self, Py_ssize_t count, Py_ssize_t item_size):
        self.arena, self.count, self.item_size = Arena(), count, item_size
        self.numbers = <char*>self.arena.take_uncleared(count, item_size)

    @property
    def n_bytes(self):
        return self.count * self.item_size

    def copy(self):
        cdef FlowState copy = FlowState(self.count, self.item_size)
        copy.unit, copy.root = self.unit, self.root
        memcpy(copy.numbers, self.numbers, self.count * self.item_size)
        return copy

    def in_double_precision(self):
        if self.item_size == sizeof(double) or self.unit == 0:
            return self
        cdef FlowState copy = FlowState(self.count, sizeof(double))
        cdef Py_ssize_t index
        copy.unit, copy.root = self.unit, self.root
        for index in range(self.count):
            (<double*>copy.numbers)[index] = (<float*>self.numbers)[index]
        return copy

    cdef void start(self, double unit) noexcept nogil:
        self.unit = unit
        memset(self.numbers, 0, self.count * self.item_size)

    cdef inline double at(self, const void* numbers, Py_ssize_t index) noexcept nogil:
        if self.item_size == sizeof(double):
            return (<const double*>numbers)[index]
        return (<const float*>numbers)[index]


@cython.final
cdef class Flows(Fractional):
    """Iterates in its state's precision, which only steers: bounds are proven in double."""

    cdef SteinerHeuristic steiner
    cdef Graph graph
    cdef FlowProblem problem
    cdef const FlowKernels* kernels   # for the scenario at hand
    cdef int* sinks
    cdef int* order
    cdef int* flow_arcs      # per arc of the graph, the one that comes in along it
    cdef double* typical_prices
    cdef double* discounted
    cdef double* climbs
    cdef double* kept_distances
    cdef int* kept_sources   # per row of those, its node plus 1
    cdef int n_kept_rows
    cdef float offset
    cdef bint has_avx2

    def __init__(self, SteinerHeuristic steiner):
        Fractional.__init__(self)
        self.steiner, self.graph = steiner, steiner.graph
        self.has_avx2 = requested_path() in ("avx2", "avx512")

    def tune(self, const double[::1] typical_prices):
        cdef Graph graph = self.graph
        cdef FlowProblem* problem = &self.problem
        cdef int scenario, edge, arc, widest = LANES, n_arcs = 2 * graph.n_edges + BATCH
        cdef double total = 0.0
        for scenario in range(self.steiner.n_scenarios):
            widest = max(widest, self.width(scenario))
        if <Py_ssize_t>graph.n_nodes * widest > INT_MAX:
            raise MemoryError("there are too many nodes and terminals for flows")
        problem.n_nodes, problem.n_edges = graph.n_nodes, graph.n_edges
        problem.tails, problem.heads = graph.tails, graph.heads
        problem.has_expired, problem.watch = has_expired, <void*>self.steiner.watch
        problem.sinks = self.sinks = self.arena.ints(widest)
        problem.order = self.order = self.arena.ints(graph.n_edges)
        problem.prices = self.arena.doubles(graph.n_edges)
        problem.penalties = self.arena.doubles(graph.n_edges)
        problem.extrapolated = self.arena.doubles(<Py_ssize_t>graph.n_nodes * widest)
        problem.surplus = self.arena.doubles(<Py_ssize_t>graph.n_nodes * widest)
        problem.ratios, problem.spares = self.arena.doubles(n_arcs), self.arena.doubles(n_arcs)
        problem.active = self.arena.ints(n_arcs)
        problem.unprojected = self.arena.doubles(GROUP * BATCH * widest)
        problem.batches = self.arena.take(n_arcs // BATCH, sizeof(LargestBatch))
        self.discounted, self.climbs = self.arena.doubles(graph.n_edges), self.arena.doubles(n_arcs)
        self.typical_prices = self.arena.doubles(graph.n_edges)
        self.n_kept_rows = max(1, min(graph.n_nodes, KEPT_DISTANCES // graph.n_nodes))
        self.kept_sources = self.arena.ints(self.n_kept_rows)
        self.kept_distances = <double*>self.arena.take_uncleared(
            <Py_ssize_t>self.n_kept_rows * graph.n_nodes, sizeof(double)
        )
        self.flow_arcs = self.arena.ints(graph.n_arcs)
        for arc in range(graph.n_arcs):
            edge = graph.arcs[arc].edge
            self.flow_arcs[arc] = 2 * edge + (graph.arcs[arc].head != graph.tails[edge])

        # Diagonal steps (Pock and Chambolle 2011), which make dear and cheap edges alike.
        cdef float* flow_steps = <float*>self.arena.take(graph.n_edges, sizeof(float))
        cdef float* incident_steps = <float*>self.arena.take(graph.n_nodes, sizeof(float))
        for edge in range(graph.n_edges):
            self.typical_prices[edge] = typical_prices[edge]
            total += typical_prices[edge]
            flow_steps[edge] = <float>(STEP_BALANCE / typical_prices[edge])
            incident_steps[graph.tails[edge]] += flow_steps[edge]
            incident_steps[graph.heads[edge]] += flow_steps[edge]
        problem.flow_steps, problem.incident_steps = flow_steps, incident_steps
        problem.node_steps = self.arena.doubles(graph.n_nodes)
        self.offset = <float>(total / graph.n_edges)
        self.order_edges()

    cdef void order_edges(self) except *:
        """Breadth first, so that one sweep carries a distance far."""
        cdef Graph graph = self.graph
        cdef int* queue = self.arena.ints(graph.n_nodes)
        cdef unsigned char* queued = self.arena.flags(graph.n_nodes)
        cdef unsigned char* listed = self.arena.flags(graph.n_edges)
        cdef int start, index, edge, node, done = 0, n_queued = 0, n_listed = 0
        for start in range(graph.n_nodes):
            if not queued[start]:
                queued[start], queue[n_queued] = 1, start
                n_queued += 1
            while done < n_queued:
                for index in range(graph.first_arc[queue[done]], graph.first_arc[queue[done] + 1]):
                    node, edge = graph.arcs[index].head, graph.arcs[index].edge
                    if not queued[node]:
                        queued[node], queue[n_queued] = 1, node
                        n_queued += 1
                    if not listed[edge]:
                        listed[edge], self.order[n_listed] = 1, edge
                        n_listed += 1
                done += 1

    cdef int width(self, int scenario) noexcept nogil:
        cdef int count = <int>(
            self.steiner.terminal_starts[scenario + 1] - self.steiner.terminal_starts[scenario]
        )
        return (count - 1 + LANES - 1) // LANES * LANES if count else 0

    cdef Py_ssize_t state_bytes(self, int scenario) noexcept:
        cdef Py_ssize_t n_edges = self.graph.n_edges
        cdef Py_ssize_t size = (self.graph.n_nodes + 2 * n_edges) * self.width(scenario)
        return (size + 3 * n_edges) * sizeof(float)

    cpdef State make_state(self, int scenario):
        return FlowState(self.state_bytes(scenario) // sizeof(float), sizeof(float))

    cdef bint attach(self, int scenario, FlowState state, Random* random) noexcept nogil:
        """Turn to a scenario. False if there is nothing to connect."""
        cdef FlowProblem* problem = &self.problem
        cdef int index, terminal
        if not self.steiner.begin(scenario, random):
            return False
        if state.unit == 0:
            state.root = self.steiner.tree.terminals[self.central_terminal()]
        self.steiner.root = problem.root = state.root
        problem.width, problem.n_sinks, problem.unit = self.width(scenario), 0, state.unit
        for index in range(self.steiner.tree.n_terminals):
            terminal = self.steiner.tree.terminals[index]
            if terminal != problem.root:
                self.sinks[problem.n_sinks] = terminal
                problem.n_sinks += 1
        cdef Py_ssize_t row = problem.width * state.item_size, n_arcs = 2 * problem.n_edges
        problem.potentials = state.numbers
        problem.flows = <char*>problem.potentials + problem.n_nodes * row
        problem.capacities = <char*>problem.flows + n_arcs * row
        problem.last_use = <char*>problem.capacities + n_arcs * state.item_size
        self.kernels = flow_kernels(state.item_size == sizeof(double), self.has_avx2)
        return True

    cdef int central_terminal(self) noexcept nogil:
        """The index of the terminal nearest to the others. Short flows settle sooner."""
        cdef const int* terminals = self.steiner.tree.terminals
        cdef int pick, index, other, best = 0, count = self.steiner.tree.n_terminals
        cdef const double* distances
        cdef double total, least = INFINITY
        for pick in range(min(count, ROOTS_TRIED)):
            index = pick * count // min(count, ROOTS_TRIED)
            distances, total = self.distances_from(terminals[index]), 0.0
            for other in range(count):
                total += distances[terminals[other]]
            if total < least:
                least, best = total, index
        return best

    cdef const double* distances_from(self, int source) noexcept nogil:
        """At the typical prices, which all scenarios share."""
        cdef int node, row = source % self.n_kept_rows
        cdef double* distances = self.kept_distances + <Py_ssize_t>row * self.graph.n_nodes
        if self.kept_sources[row] != source + 1:
            self.kept_sources[row] = source + 1
            self.steiner.voronoi.grow(&source, 1, self.typical_prices)
            for node in range(self.graph.n_nodes):
                distances[node] = self.steiner.voronoi.labels[node].distance
        return distances

    cdef double iterate(
        self, int scenario, const double* prices, const double* step_sizes, double level,
        void* state, double* use, Random* random,
    ) noexcept nogil:
        if not self.attach(scenario, <FlowState>state, random):
            memset(use, 0, self.graph.n_edges * sizeof(double))
            return 0.0
        if self.problem.unit == 0:
            (<FlowState>state).start(level)
            self.problem.unit = level
            self.seed(prices, random)
        self.problem.primal_weight = level / self.problem.unit
        self.kernels.step(&self.problem, prices, step_sizes, ITERATIONS, use)
        return 0.0

    cdef void seed(self, const double* prices, Random* random) noexcept nogil:
        """Start from the potentials of a dual ascent, and no flow."""
        cdef FlowProblem* problem = &self.problem
        cdef float* potentials = <float*>problem.potentials
        cdef Py_ssize_t index
        for index in range(problem.n_edges):
            self.discounted[index] = min(FIRST_RISE * prices[index] / problem.unit, UNREACHABLE)
        # Away from 0, differences cannot fade into denormal numbers, which are slow.
        for index in range(<Py_ssize_t>problem.n_nodes * problem.width):
            potentials[index] = self.offset
        self.steiner.ascent.reset(self.discounted)
        self.steiner.ascent.keep_potentials(potentials, problem.width, self.sinks, problem.n_sinks)
        self.steiner.ascend(random)

    cdef void relax(
        self, int scenario, const double* prices, void* state, Relaxation* relaxation,
        Solution* out, Random* random,
    ) noexcept nogil:
        cdef const double* guide = prices
        self.steiner.ascent.reset(prices)
        if self.attach(scenario, <FlowState>state, random) and self.problem.unit > 0:
            self.charge_potentials(prices)
            self.steiner.ascend(random)
            if out != NULL:
                guide = self.discount(prices, <FlowState>state)
        relaxation.bound = self.steiner.ascent.bound
        self.steiner.ascent.reduce(relaxation.reduced_costs)
        if out != NULL:
            self.steiner.construct(scenario, guide, out)

    cdef void charge_potentials(self, const double* prices) noexcept nogil:
        """Make the potentials the start of a dual ascent."""
        cdef double* residuals = self.steiner.ascent.residuals
        cdef double left, bound = self.kernels.prove(&self.problem, prices, self.climbs)
        cdef int arc
        if self.steiner.watch.expired():
            return
        for arc in range(self.graph.n_arcs):
            left = residuals[arc] - self.climbs[self.flow_arcs[arc]]
            # An arc that is charged too much can be used only once, which limits the harm.
            bound += min(left, 0.0)
            residuals[arc] = max(left, 0.0)
        self.steiner.ascent.bound = bound

    cdef const double* discount(self, const double* prices, FlowState state) noexcept nogil:
        """Costs at which a tree follows the flows. Even free edges are worth telling apart."""
        cdef const void* capacities = self.problem.capacities
        cdef int edge
        for edge in range(self.problem.n_edges):
            self.discounted[edge] = (prices[edge] + 0.1 * self.typical_prices[edge]) * max(
                0.01, 1.0 - state.at(capacities, 2 * edge) - state.at(capacities, 2 * edge + 1)
            )
        return self.discounted
