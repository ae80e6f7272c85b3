"""Key-vertex moves: two exchanges that pay only together."""

cimport cython

from evfw._core.arena cimport Arena
from evfw._core.graph cimport Arc
from evfw._core.layout.cycle cimport Cycle
from evfw._core.layout.tree cimport Tree
from evfw._core.layout.users cimport is_empty
from evfw._core.watch cimport Watch

cdef double ROUNDING = 1e-9

cdef enum:
    MOST_NEIGHBOURS = 16   # chords beside each of the two stretches


@cython.final
cdef class KeyVertices:
    """The first exchange puts one stretch to use and idles another, though that costs more.

    The second takes a chord beside one of them. If it branches off the new stretch, a key vertex
    is inserted. If it idles what is left at the end of the old one, a key vertex is eliminated.
    """

    cdef Arena arena
    cdef Tree tree
    cdef Cycle first, second
    cdef int* stack
    cdef int[MOST_NEIGHBOURS] neighbours

    def __init__(self, Tree tree):
        self.tree, self.first, self.second = tree, Cycle(tree), Cycle(tree)
        self.arena = Arena()
        self.stack = self.arena.ints(tree.graph.n_nodes)

    @property
    def work(self):
        return self.first.work + self.second.work

    def sweep(self, double most_rise, Watch watch):
        """Try each chord whose own exchange costs at most so much. Returns the rise in cost."""
        cdef int edge
        cdef double rise = 0.0
        with nogil:
            for edge in range(self.tree.graph.n_edges):
                if self.tree.is_chord(edge) and not watch.expired():
                    rise += self.move(edge, most_rise)
        self.tree.list_chords()
        return rise

    cdef double move(self, int chord, double most_rise) noexcept nogil:
        cdef int side, index, other, place = self.first.choose_other(chord)
        if place < 0 or not 0 <= self.first.rise <= most_rise:
            return 0.0
        self.first.exchange(place)
        for side in range(2):
            for index in range(self.find_neighbours(place if side else self.first.chord)):
                other = self.second.choose_other(self.neighbours[index])
                if other >= 0 and self.first.rise + self.second.rise < -ROUNDING * most_rise:
                    self.second.exchange(other)
                    return self.first.rise + self.second.rise
        self.first.exchange(self.first.chord)
        return 0.0

    cdef int find_neighbours(self, int place) noexcept nogil:
        """List chords that touch this place's stretch, or an idle branch that hangs from it."""
        cdef const int* first_arc = self.tree.graph.first_arc
        cdef const int* edges = self.first.edges
        cdef Py_ssize_t width = self.tree.n_words
        cdef int start, node, index, size, count = 0, stretch = self.first.stretch_at(place)
        cdef Arc arc
        for start in range(
            max(1, self.first.starts[stretch]),
            min(self.first.n_edges, self.first.starts[stretch + 1] + 1),
        ):
            self.stack[0], size = self.first.nodes[start], 1
            while size:
                size -= 1
                node = self.stack[size]
                for index in range(first_arc[node], first_arc[node + 1]):
                    arc = self.tree.graph.arcs[index]
                    if arc.edge == edges[start - 1] or arc.edge == edges[start]:
                        continue
                    if self.tree.is_chord(arc.edge):
                        self.neighbours[count] = arc.edge
                        count += 1
                        if count == MOST_NEIGHBOURS:
                            return count
                    elif self.tree.links[arc.head].edge == arc.edge and is_empty(
                        self.tree.users + arc.head * width, self.tree.n_words
                    ):
                        self.stack[size] = arc.head
                        size += 1
        return count
