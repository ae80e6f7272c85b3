"""The Steiner tree heuristic MST-approx, by one Dijkstra (Mehlhorn 1988)."""

from libc.stdint cimport int64_t
from libc.string cimport memset

from evfw._core.dijkstra cimport Voronoi
from evfw._core.graph cimport Graph
from evfw._core.heuristic cimport Heuristic, Solution
from evfw._core.mst cimport Prim

from evfw._core.steiner.lane_decoder import SteinerDecoder


cdef class MstApprox(Heuristic):
    """The paths of a minimum spanning tree of the distances between a scenario's terminals."""

    def __init__(self, Graph graph, const int64_t[::1] terminal_starts, const int[::1] terminals):
        Heuristic.__init__(self, graph.n_edges)
        self.graph = graph
        self.n_scenarios = <int>terminal_starts.shape[0] - 1
        self.terminal_owners = (terminal_starts, terminals)
        self.terminal_starts = &terminal_starts[0]
        self.terminals = &terminals[0] if terminals.shape[0] else NULL
        self.voronoi = Voronoi(graph)
        self.prim = Prim(self.voronoi)

    def make_decoder(self):
        return SteinerDecoder(self.prim, *self.terminal_owners)

    cdef void construct(self, int scenario, const double* costs, Solution* out) noexcept nogil:
        cdef int64_t start = self.terminal_starts[scenario]
        cdef int count = <int>(self.terminal_starts[scenario + 1] - start)
        out.service = 0.0
        self.connect(self.terminals + start if count else NULL, count, costs, out.chosen)

    cdef void connect(
        self, const int* nodes, int count, const double* costs, unsigned char* chosen
    ) noexcept nogil:
        """Overwrite `chosen` with a tree over distinct `nodes`.

        Paths merge only on their way to one source, and each ends in a link to another region.
        So there is no cycle and no spare leaf to prune.
        """
        cdef int index
        memset(chosen, 0, self.n_resources)
        if count < 2:
            return
        self.voronoi.grow(nodes, count, costs)
        for index in range(self.prim.span(count, costs)):
            self.voronoi.choose_link(self.prim.links[index], chosen)
