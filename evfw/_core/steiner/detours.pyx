"""The ways around the key paths of a tree, all from one Voronoi diagram."""

cimport cython
from libc.math cimport INFINITY

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc
from evfw._core.heap cimport Entry, Heap, pop, push
from evfw._core.steiner.key_paths cimport KeyPath, KeyPaths, Place, carries


@cython.final
cdef class Detours:
    """After Uchoa and Werneck (2010): a shortest reconnection crosses between two cells once."""

    def __init__(self, KeyPaths key_paths):
        self.key_paths, self.tree, self.graph = key_paths, key_paths.tree, key_paths.tree.graph
        cdef Py_ssize_t n_nodes = self.graph.n_nodes
        self.arena = Arena()
        self.entries = <Entry*>self.arena.take(self.graph.n_arcs + n_nodes + 1, sizeof(Entry))
        self.cells = <Cell*>self.arena.take(n_nodes, sizeof(Cell))
        self.settled = self.arena.ints(n_nodes)
        self.next_in_cell = self.arena.ints(n_nodes)
        self.around_path = <Link*>self.arena.take(n_nodes, sizeof(Link))
        self.around_two = <Link*>self.arena.take(n_nodes, sizeof(Link))
        self.first_crossing = self.arena.ints(n_nodes)
        self.crossings = <Crossing*>self.arena.take(self.graph.n_edges, sizeof(Crossing))
        self.arms = <Arm*>self.arena.take(2 * n_nodes, sizeof(Arm))

    cdef void find(self, const double* costs) noexcept nogil:
        cdef const Cell* cells = self.cells
        cdef const int* tails = self.graph.tails
        cdef const int* heads = self.graph.heads
        cdef const int* parent_edge = self.tree.parent_edge
        cdef const unsigned char* member = self.tree.member
        cdef int index, node, edge, one, other
        cdef double length, longest = self.longest_useful()
        self.grow_cells(costs, longest / 2)
        self.n_crossings = 0
        for index in range(self.key_paths.n_crucial):
            node = self.key_paths.crucial[index]
            self.around_path[node] = self.around_two[node] = Link(INFINITY, -1)
            self.first_crossing[node] = -1
        for edge in range(self.graph.n_edges):
            one, other = tails[edge], heads[edge]
            length = cells[one].distance + costs[edge] + cells[other].distance
            if (length < longest) & (cells[one].base != cells[other].base):
                if not (member[one] and member[other]) or (
                    parent_edge[one] != edge and parent_edge[other] != edge
                ):
                    self.record(one, other, Link(length, edge))
        self.pass_arms_inward(costs)

    cdef double longest_useful(self) noexcept nogil:
        """The longest link that a move needs. A star's may be a third longer than its paths."""
        cdef const KeyPath* paths = self.key_paths.paths
        cdef double removed, longest = 0.0
        cdef int index, node, child
        for index in range(1, self.key_paths.n_crucial):
            node = self.key_paths.crucial[index]
            removed = paths[node].length
            child = -1 if self.tree.is_terminal[node] else paths[node].first_child
            while child >= 0:
                removed += paths[child].length
                child = paths[child].next_sibling
            longest = max(longest, removed, paths[node].length * 4 / 3)
        return longest

    cdef void grow_cells(self, const double* costs, double radius) noexcept nogil:
        cdef const Arc* arcs = self.graph.arcs
        cdef const int* first_arc = self.graph.first_arc
        cdef Cell* cells = self.cells
        cdef int* next_in_cell = self.next_in_cell
        cdef Heap heap = Heap(self.entries, 0)
        cdef Entry nearest
        cdef Cell here
        cdef Arc arc
        cdef double reach
        cdef int node, index, n_settled = 0, size = self.tree.size
        for node in range(self.graph.n_nodes):
            cells[node] = Cell(INFINITY, -1, -1)
        for index in range(size):
            node = self.tree.nodes[index]
            cells[node] = Cell(0.0, node, -1)
            next_in_cell[node] = -1
        while n_settled < size or heap.size:
            if n_settled < size:
                node = self.tree.nodes[n_settled]
                here = cells[node]
            else:
                nearest = pop(&heap)
                node = nearest.item
                here = cells[node]
                if nearest.key > here.distance:
                    continue
                next_in_cell[node] = next_in_cell[here.base]
                next_in_cell[here.base] = node
            self.settled[n_settled] = node
            n_settled += 1
            self.arms[2 * node] = self.arms[2 * node + 1] = Arm(0.0, -1, -1)
            for index in range(first_arc[node], first_arc[node + 1]):
                arc = arcs[index]
                reach = here.distance + costs[arc.edge]
                if reach < min(cells[arc.head].distance, radius):
                    cells[arc.head] = Cell(reach, here.base, arc.edge)
                    push(&heap, reach, arc.head)
        self.n_settled = n_settled

    cdef void record(self, int one, int other, Link link) noexcept nogil:
        """Offer a link to every key path that lies whole on the cycle it closes."""
        cdef const Place* places = self.key_paths.places
        cdef const KeyPath* paths = self.key_paths.paths
        cdef int[2] ends = [one, other]
        cdef int[2] tops = [-1, -1]
        cdef int side, node, far, below, longest = -1
        cdef double most = 0.0
        for side in range(2):
            node = places[self.cells[ends[side]].base].anchor
            far = places[self.cells[ends[1 - side]].base].enter
            below = -1
            while not carries(paths + node, far):
                if link.length < self.around_path[node].length:
                    self.around_path[node] = link
                if below >= 0 and link.length < self.around_two[below].length:
                    self.around_two[below] = link
                if paths[node].length > most:
                    most, longest = paths[node].length, node
                below, node = node, paths[node].upper
            tops[side] = below
        if tops[0] >= 0 and tops[1] >= 0 and paths[tops[0]].upper == paths[tops[1]].upper:
            node = paths[tops[0]].upper
            self.crossings[self.n_crossings] = Crossing(
                link.length, link.edge, tops[0], tops[1], self.first_crossing[node]
            )
            self.first_crossing[node] = self.n_crossings
            self.n_crossings += 1
        for side in range(2):
            node = ends[side]
            offer(
                self.arms + 2 * node,
                Arm(most - link.length + self.cells[node].distance, link.edge, longest),
            )

    cdef void pass_arms_inward(self, const double* costs) noexcept nogil:
        cdef int index, rank, node, edge, inner
        cdef Arm arm
        for index in range(self.n_settled - 1, self.tree.size - 1, -1):
            node = self.settled[index]
            edge = self.cells[node].edge
            for rank in range(2):
                arm = self.arms[2 * node + rank]
                if arm.saving <= costs[edge]:
                    break
                arm.saving -= costs[edge]
                inner = node ^ self.graph.tails[edge] ^ self.graph.heads[edge]
                offer(self.arms + 2 * inner, arm)


cdef inline void offer(Arm* best, Arm arm) noexcept nogil:
    if arm.saving > best[0].saving:
        if arm.spares != best[0].spares:
            best[1] = best[0]
        best[0] = arm
    elif arm.saving > best[1].saving and arm.spares != best[0].spares:
        best[1] = arm
