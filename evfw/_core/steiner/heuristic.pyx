"""The Steiner tree problem's heuristic: construction, local search and a bound."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from evfw._core.steiner.cycle_search cimport CycleSearch
from evfw._core.steiner.dual_ascent cimport DualAscent
from evfw._core.graph cimport Graph
from evfw._core.heuristic cimport Relaxation, Solution, price_of
from evfw._core.steiner.mst_approx cimport MstApprox
from evfw._core.random cimport Random, below
from evfw._core.steiner.tree cimport Tree
from evfw._core.steiner.tree_pieces cimport TreePieces
from evfw._core.steiner.tree_search cimport TreeSearch

cdef enum:
    KEY_PATHS
    CYCLES_WITH_GROUPS
    CYCLES
    N_NEIGHBOURHOODS


cdef class SteinerHeuristic(MstApprox):
    """`penalties` has the price of leaving each terminal out, which is infinite for `root`.

    They need a root that is a terminal of every scenario, and count as the service cost.
    """

    def __init__(
        self, Graph graph, const int64_t[::1] terminal_starts, const int[::1] terminals,
        int root=-1, const double[::1] penalties=None,
    ):
        MstApprox.__init__(self, graph, terminal_starts, terminals)
        self.offers_bound = True
        self.tree = Tree(graph)
        self.tree_search = TreeSearch(self.tree)
        self.tree_pieces = TreePieces(graph)
        self.ascent = DualAscent(graph)
        self.from_root = self.arena.doubles(graph.n_nodes)
        self.to_terminal = self.arena.doubles(graph.n_nodes)
        if penalties is not None:
            if not 0 <= root < graph.n_nodes or penalties.shape[0] != terminals.shape[0]:
                raise ValueError("penalties need a root, and one value for each terminal")
            self.has_penalties, self.terminal_penalties, self.root = True, penalties, root
            self.tree.allow_penalties()
            self.ascent.allow_penalties(self.tree.penalties)
            self.cycle_search = CycleSearch(self.tree, self.prim)

    def make_decoder(self):
        return None if self.has_penalties else MstApprox.make_decoder(self)

    cdef bint begin(self, int scenario, Random* random) noexcept nogil:
        """Turn to a scenario and its root. False if there is nothing to connect."""
        cdef int64_t start = self.terminal_starts[scenario]
        cdef int count = <int>(self.terminal_starts[scenario + 1] - start)
        if count < 2:
            self.tree.set_terminals(NULL, 0)
            return False
        self.tree.set_terminals(self.terminals + start, count)
        if self.has_penalties:
            self.tree.set_penalties(&self.terminal_penalties[start])
        else:
            self.root = self.terminals[start + below(random, count)]
        return True

    cdef void store(self, Solution* solution) noexcept nogil:
        self.tree.store(solution.chosen)
        solution.service = self.tree.service

    cdef void construct(self, int scenario, const double* costs, Solution* out) noexcept nogil:
        if self.has_penalties and self.begin(scenario, NULL):
            memset(out.chosen, 0, self.n_resources)
            self.tree.size = self.tree.follow(self.root, out.chosen)
            self.cycle_search.sweep(costs, True, self.watch)
            self.store(out)
        else:
            MstApprox.construct(self, scenario, costs, out)

    cdef void improve(
        self, int scenario, const double* costs, Solution* solution, Random* random
    ) noexcept nogil:
        if not self.begin(scenario, random):
            memset(solution.chosen, 0, self.n_resources)
            solution.service = 0.0
            return
        if self.has_penalties:
            self.tree.follow(self.root, solution.chosen)
            solution.service = self.tree.penalties_outside()
        cdef int edge, n_chosen = 0
        cdef double cost, previous, best = price_of(solution, costs, self.n_resources)
        for edge in range(self.n_resources):
            n_chosen += solution.chosen[edge]
        self.tree.mark(solution.chosen)
        cost = self.tree.span(self.root, costs)
        # A tie is taken only to shed edges: needless change would hide real change.
        if cost < best * (1 - 1e-9) or (cost <= best * (1 + 1e-12) and self.tree.size <= n_chosen):
            self.store(solution)
            best = cost
        if self.has_penalties:
            self.search_with_penalties(costs, cost, best, solution)
            return
        while cost < INFINITY and not self.watch.expired() and self.tree_search.sweep(costs):
            previous, cost = cost, self.tree.span(self.root, costs)
            if not cost < previous:
                break
            if cost < best:
                self.store(solution)
                best = cost

    cdef void search_with_penalties(
        self, const double* costs, double cost, double best, Solution* solution
    ) noexcept nogil:
        """From a spanned tree of this cost, take the neighbourhoods in turn until all fail."""
        cdef double previous
        cdef int turn = KEY_PATHS, n_failed = 0
        while n_failed < N_NEIGHBOURHOODS and cost < INFINITY and not self.watch.expired():
            previous = cost
            if turn == KEY_PATHS:
                if self.tree_search.sweep(costs):
                    cost = self.tree.span(self.root, costs)
            elif turn == CYCLES or self.tree.service > 0:
                cost = self.cycle_search.sweep(costs, turn == CYCLES_WITH_GROUPS, self.watch)
            if cost < min(best, previous * (1 - 1e-9)):
                self.store(solution)
                best, n_failed = cost, 0
            else:
                n_failed += 1
            turn = (turn + 1) % N_NEIGHBOURHOODS

    cdef void relax(
        self, int scenario, const double* costs, Relaxation* relaxation, Solution* out,
        Random* random,
    ) noexcept nogil:
        self.ascent.reset(costs)
        cdef bint has_tree = self.begin(scenario, random) and self.ascend(random)
        if has_tree:
            self.tree.grow(self.root, costs, self.ascent.residuals)
        if has_tree and self.tree.span(self.root, costs) < INFINITY:
            self.store(out)
        else:
            self.construct(scenario, costs, out)
        self.report(out, relaxation)

    cdef bint ascend(self, Random* random) noexcept nogil:
        return self.ascent.ascend(
            self.tree.terminals, self.tree.n_terminals, self.root, random, self.watch
        )

    cdef void report(self, const Solution* solution, Relaxation* relaxation) noexcept nogil:
        cdef int edge
        relaxation.bound = self.ascent.bound
        self.ascent.reduce(relaxation.reduced_costs)
        for edge in range(self.n_resources):
            relaxation.use[edge] = solution.chosen[edge]

    cdef void rises(
        self, int scenario, const double* costs, const Relaxation* relaxation, double* out
    ) noexcept nogil:
        # An arc of a minimal tree lies on a path from the root to a terminal.
        cdef int edge, node, index
        for edge in range(self.n_resources):
            out[edge] = INFINITY
        if self.tree.n_terminals == 0:
            return
        self.ascent.distances(&self.root, 1, -1, True, self.from_root)
        self.ascent.distances(
            self.tree.terminals, self.tree.n_terminals, self.root, False, self.to_terminal
        )
        for node in range(self.graph.n_nodes):
            if node != self.root:
                for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                    edge = self.graph.arcs[index].edge
                    out[edge] = min(
                        out[edge],
                        self.from_root[self.graph.arcs[index].head]
                        + self.ascent.residuals[index] + self.to_terminal[node],
                    )

    cdef void split(
        self, const unsigned char* before, const unsigned char* after, const int* changed,
        int count, int* pieces,
    ) noexcept nogil:
        if self.has_penalties:  # equal penalties may be those of different terminals
            memset(pieces, 0, count * sizeof(int))
        else:
            self.tree_pieces.split(before, after, changed, count, pieces)

    cdef bint split_service(
        self, int scenario, const unsigned char* before, const unsigned char* after,
        const int* changed, int count, int* pieces, double* service_changes,
    ) noexcept nogil:
        if not self.has_penalties:
            return False
        self.begin(scenario, NULL)
        self.tree_pieces.split_by_penalties(
            before, after, changed, count, self.root, self.tree.penalties, pieces, service_changes
        )
        return True


def split_service(SteinerHeuristic heuristic, int scenario, before, after):
    """Each piece's edges, and what it adds to the service cost. For tests."""
    edges = np.arange(heuristic.n_resources)
    cdef unsigned char[::1] old = np.isin(edges, before).view(np.uint8)
    cdef unsigned char[::1] new = np.isin(edges, after).view(np.uint8)
    differing = np.setxor1d(before, after).astype(np.int32)
    cdef int count = len(differing)
    cdef int[::1] changed = np.append(differing, np.int32(0)), pieces = np.zeros_like(changed)
    cdef double[::1] changes = np.zeros(count + 1)
    heuristic.split_service(scenario, &old[0], &new[0], &changed[0], count, &pieces[0], &changes[0])
    leaders = np.asarray(pieces)[:count]
    return [(differing[leaders == i].tolist(), changes[i]) for i in np.unique(leaders)]
