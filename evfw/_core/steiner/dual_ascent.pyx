"""Wong's dual ascent on the directed cut relaxation of the Steiner tree problem."""

from libc.math cimport INFINITY
from libc.string cimport memset

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.heap cimport Entry, Heap, pop, push
from evfw._core.random cimport Random, uniform
from evfw._core.union_find cimport find
from evfw._core.watch cimport Watch

# The narrowest cut raises the bound at least expense. It keeps its turn until it is this much
# wider than the next, because each turn has to find the cut again.
cdef double PATIENCE = 1.5
# A cut that a good solution enters twice loses its whole dual against it. So each further entry
# counts as so many nodes of width, and such cuts come last.
cdef double WIDTH_PER_CROSSING = 1000

cdef enum:
    CONNECTED = -1
    PAID_UP = -2


cdef class DualAscent:
    """Charges the arcs that enter cuts around terminals, until the root reaches all for free.

    A penalty is an arc from the root to a leaf copy of its terminal. Every cut of that terminal
    charges it, so the terminal stops once its cuts have gained that much.
    """

    def __init__(self, Graph graph):
        self.graph = graph
        self.arena = Arena()
        self.residuals = self.arena.doubles(graph.n_arcs)
        self.visits = <Visit*>self.arena.take(graph.n_nodes, sizeof(Visit))
        self.inside = self.arena.ints(graph.n_nodes)
        self.feeder = self.arena.ints(graph.n_nodes)
        self.lanes = self.arena.ints(graph.n_nodes)
        self.frontier = <Entry*>self.arena.take(
            <Py_ssize_t>graph.n_arcs + graph.n_nodes + 1, sizeof(Entry)
        )
        self.queue = <Entry*>self.arena.take(<Py_ssize_t>graph.n_nodes + 1, sizeof(Entry))

    cdef void allow_penalties(self, const double* penalties) except *:
        self.penalties = penalties
        self.paid = self.arena.doubles(self.graph.n_nodes)
        self.next_fed = self.arena.ints(self.graph.n_nodes)

    cdef void reset(self, const double* costs) noexcept nogil:
        cdef int index
        self.bound, self.potentials = 0.0, NULL
        for index in range(self.graph.n_arcs):
            self.residuals[index] = costs[self.graph.arcs[index].edge]
        if self.penalties != NULL:
            memset(self.paid, 0, self.graph.n_nodes * sizeof(double))

    cdef void keep_potentials(
        self, float* potentials, Py_ssize_t width, const int* sinks, int count
    ) noexcept nogil:
        """Until the next reset, add to a node's lane what cuts around it gain for that sink."""
        cdef int lane
        self.potentials, self.width = potentials, width
        for lane in range(count):
            self.lanes[sinks[lane]] = lane

    cdef bint ascend(
        self, const int* terminals, int count, int root, Random* random, Watch watch
    ) noexcept nogil:
        """Raise `bound` from the present residuals. It holds even if the watch cuts this short."""
        cdef Heap queue = Heap(self.queue, 0)
        cdef int node, index, width, turns = 0
        self.stamp = 0
        for node in range(self.graph.n_nodes):
            self.feeder[node] = -1
            self.visits[node].stamp = 0
            if self.penalties != NULL:
                self.next_fed[node] = node
        self.feeder[root] = root
        for index in range(count):
            if terminals[index] != root:
                self.enqueue(terminals[index], &queue, random)
        while queue.size:
            node = pop(&queue).item
            if self.penalties != NULL:
                self.claim_neighbour(node)
            width = self.grow_cut(node, PATIENCE * queue.entries[0].key if queue.size else INFINITY)
            if width == PAID_UP:
                self.release(node, &queue, random)
            elif width != CONNECTED:
                push(&queue, width + uniform(random), node)
            turns += 1
            if turns % 64 == 0 and watch.expired():
                return False
        return True

    cdef int grow_cut(self, int terminal, double widest) noexcept nogil:
        """Take many ascent steps for one terminal at once, as a Dijkstra search on residuals.

        Returns the width of the cut where it stops, or CONNECTED once the root or another active
        terminal reaches this one, which then needs no cuts of its own, or PAID_UP at its penalty.
        """
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef const double* residuals = self.residuals
        cdef Visit* visits = self.visits
        cdef int* inside = self.inside
        cdef int* feeder = self.feeder
        cdef Heap frontier = Heap(self.frontier, 0)
        cdef Entry nearest
        cdef Visit* visit
        cdef const double* guide = self.guide
        cdef double reach, radius = 0.0, unpaid = INFINITY, crossings = 0.0
        cdef int index, node, tail, source, rank, width = 0, n_scanned = 0, n_inside = 1
        self.stamp += 3
        cdef int labelled = self.stamp, entered = labelled + 1, scanned = labelled + 2
        visits[terminal] = Visit(0.0, entered, -1)
        inside[0] = terminal
        if self.penalties != NULL:
            unpaid = max(0.0, self.penalties[terminal] - self.paid[terminal])
        while True:
            while n_scanned < n_inside:
                node = inside[n_scanned]
                if feeder[node] >= 0 and find(feeder, node) != terminal:
                    source = find(feeder, node)
                    while node >= 0:
                        if feeder[node] < 0:
                            self.feed(node, source)
                        node = visits[node].toward
                    self.feed(terminal, source)
                    self.charge(n_scanned, radius)
                    return CONNECTED
                n_scanned += 1
                visits[node].stamp = scanned
                for index in range(first_arc[node], first_arc[node + 1]):
                    tail = arcs[index].head
                    visit = visits + tail
                    if guide != NULL:
                        crossings += (
                            -guide[self.graph.twin[index]] if visit.stamp == scanned
                            else guide[index]
                        )
                    if visit.stamp >= entered:
                        continue
                    if visit.stamp != labelled:
                        visit.stamp, visit.distance = labelled, INFINITY
                        width += 1
                    reach = radius + residuals[index]
                    if reach == radius:
                        visit[0] = Visit(radius, entered, node)
                        inside[n_inside] = tail
                        n_inside += 1
                        width -= 1
                    elif reach < visit.distance:
                        visit.distance, visit.toward = reach, node
                        push(&frontier, reach, tail)
            rank = width + <int>(WIDTH_PER_CROSSING * min(max(0.0, crossings - 1), 1e3))
            if rank > widest:
                self.charge(n_scanned, radius)
                return rank
            while True:
                if frontier.size == 0 or frontier.entries[0].key > unpaid:
                    if unpaid == INFINITY:
                        return CONNECTED
                    self.charge(n_scanned, unpaid)
                    return PAID_UP
                nearest = pop(&frontier)
                if visits[nearest.item].stamp == labelled:
                    break
            radius = nearest.key
            visits[nearest.item].stamp = entered
            inside[n_inside] = nearest.item
            n_inside += 1
            width -= 1

    cdef inline void feed(self, int node, int source) noexcept nogil:
        """Note that `source` reaches a node, and with it all that the node feeds."""
        self.feeder[node] = source
        if self.penalties != NULL:
            self.next_fed[node], self.next_fed[source] = self.next_fed[source], self.next_fed[node]

    cdef void claim_neighbour(self, int terminal) noexcept nogil:
        """The way to a leaf is by its neighbour, so whoever that reaches can wait for the leaf.

        Otherwise each house of a street would search the whole street again.
        """
        cdef int arc = self.graph.first_arc[terminal]
        if self.graph.first_arc[terminal + 1] == arc + 1:
            if self.feeder[self.graph.arcs[arc].head] < 0:
                self.feed(self.graph.arcs[arc].head, terminal)

    cdef void release(self, int terminal, Heap* queue, Random* random) noexcept nogil:
        """A terminal has paid up, so those who waited for it to be connected go on themselves."""
        cdef int node, following = terminal
        self.paid[terminal] = self.penalties[terminal]
        while True:
            node, following = following, self.next_fed[following]
            self.feeder[node], self.next_fed[node] = -1, node
            self.enqueue(node, queue, random)
            if following == terminal:
                return

    cdef void enqueue(self, int terminal, Heap* queue, Random* random) noexcept nogil:
        cdef const int* first_arc = self.graph.first_arc
        if self.penalties == NULL or self.paid[terminal] < self.penalties[terminal]:
            self.feeder[terminal] = terminal
            push(queue, first_arc[terminal + 1] - first_arc[terminal] + uniform(random), terminal)

    cdef void charge(self, int n_inside, double radius) noexcept nogil:
        """Each arc pays for as long as its head was inside the cut and its tail was not."""
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef double* residuals = self.residuals
        cdef const Visit* visits = self.visits
        cdef double since, until, left
        cdef int place, node, index
        if radius == 0:
            return
        self.bound += radius
        if self.penalties != NULL:
            self.paid[self.inside[0]] += radius
        for place in range(n_inside):
            node = self.inside[place]
            since = visits[node].distance
            if self.potentials != NULL:
                self.potentials[node * self.width + self.lanes[self.inside[0]]] += radius - since
            for index in range(first_arc[node], first_arc[node + 1]):
                # Every neighbour has a label, and those still outside are at `radius` or beyond.
                until = min(visits[arcs[index].head].distance, radius)
                # The same sum as in the search, so a tight arc comes out as exactly 0.
                left = (since + residuals[index]) - until
                residuals[index] = min(max(left, 0.0), residuals[index])

    cdef void reduce(self, double* reduced_costs) noexcept nogil:
        """The reduced cost of each edge, in its cheaper direction."""
        cdef int index, edge
        for edge in range(self.graph.n_edges):
            reduced_costs[edge] = 0.0
        for index in range(self.graph.n_arcs):
            reduced_costs[self.graph.arcs[index].edge] = min(
                self.residuals[index], self.residuals[self.graph.twin[index]]
            )

    cdef void distances(
        self, const int* sources, int count, int but, bint outward, double* out
    ) noexcept nogil:
        """Residual distances from the sources other than `but` if `outward`, else to them."""
        cdef Heap heap = Heap(self.frontier, 0)
        cdef Entry nearest
        cdef double reach
        cdef int node, index
        for node in range(self.graph.n_nodes):
            out[node] = INFINITY
        for index in range(count):
            if sources[index] != but:
                out[sources[index]] = 0.0
                push(&heap, 0.0, sources[index])
        while heap.size:
            nearest = pop(&heap)
            if nearest.key > out[nearest.item]:
                continue
            for index in range(
                self.graph.first_arc[nearest.item], self.graph.first_arc[nearest.item + 1]
            ):
                node = self.graph.arcs[index].head
                reach = nearest.key + self.residuals[self.graph.twin[index] if outward else index]
                if reach < out[node]:
                    out[node] = reach
                    push(&heap, reach, node)
