"""Wong's dual ascent on the directed cut relaxation of the Steiner tree problem."""

cimport cython
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc, Graph
from evfw._core.heap cimport Entry, Heap, pop, push
from evfw._core.random cimport Random, uniform
from evfw._core.union_find cimport find
from evfw._core.watch cimport Watch

# The narrowest cut raises the bound at least expense. It keeps its turn until it is this much
# wider than the next, because each turn has to find the cut again.
cdef double PATIENCE = 1.5

cdef enum:
    CONNECTED = -1


@cython.final
cdef class DualAscent:
    """Charges the arcs that enter cuts around terminals, until the root reaches all for free."""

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

    cdef void reset(self, const double* costs) noexcept nogil:
        cdef int index
        self.bound, self.potentials = 0.0, NULL
        for index in range(self.graph.n_arcs):
            self.residuals[index] = costs[self.graph.arcs[index].edge]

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
        cdef const int* first_arc = self.graph.first_arc
        cdef Heap queue = Heap(self.queue, 0)
        cdef int node, index, width, turns = 0
        self.stamp = 0
        for node in range(self.graph.n_nodes):
            self.feeder[node] = -1
            self.visits[node].stamp = 0
        for index in range(count):
            node = terminals[index]
            self.feeder[node] = node
            if node != root:
                push(&queue, first_arc[node + 1] - first_arc[node] + uniform(random), node)
        while queue.size:
            node = pop(&queue).item
            width = self.grow_cut(node, PATIENCE * queue.entries[0].key if queue.size else INFINITY)
            if width != CONNECTED:
                push(&queue, width + uniform(random), node)
            turns += 1
            if turns % 64 == 0 and watch.expired():
                return False
        return True

    cdef int grow_cut(self, int terminal, double widest) noexcept nogil:
        """Take many ascent steps for one terminal at once, as a Dijkstra search on residuals.

        Returns the width of the cut where it stops, or CONNECTED once the root or another active
        terminal reaches this one, which then needs no cuts of its own.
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
        cdef double reach, radius = 0.0
        cdef int index, node, tail, source, width = 0, n_scanned = 0, n_inside = 1
        self.stamp += 2
        cdef int labelled = self.stamp, entered = labelled + 1
        visits[terminal] = Visit(0.0, entered, -1)
        inside[0] = terminal
        while True:
            while n_scanned < n_inside:
                node = inside[n_scanned]
                if feeder[node] >= 0 and find(feeder, node) != terminal:
                    source = find(feeder, node)
                    while node >= 0:
                        if feeder[node] < 0:
                            feeder[node] = source
                        node = visits[node].toward
                    feeder[terminal] = source
                    self.charge(n_scanned, radius)
                    return CONNECTED
                n_scanned += 1
                for index in range(first_arc[node], first_arc[node + 1]):
                    tail = arcs[index].head
                    visit = visits + tail
                    if visit.stamp == entered:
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
            if width > widest:
                self.charge(n_scanned, radius)
                return width
            while True:
                if frontier.size == 0:
                    return CONNECTED
                nearest = pop(&frontier)
                if visits[nearest.item].stamp == labelled:
                    break
            radius = nearest.key
            visits[nearest.item].stamp = entered
            inside[n_inside] = nearest.item
            n_inside += 1
            width -= 1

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
