"""MST-approx after one edge's cost has changed, without starting over."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Label
from evfw._core.graph cimport Arc
from evfw._core.heap cimport Entry, pop, push
from evfw._core.mst cimport Prim
from evfw._core.union_find cimport find


@cython.final
cdef class TreeRepair:
    """Relabels only the nodes that the change reaches, and runs Kruskal on links kept in order.

    Where shortest paths are unique, the tree is the one that a fresh start would find.
    """

    def __init__(self, Prim prim):
        self.prim, self.voronoi, self.graph = prim, prim.voronoi, prim.voronoi.graph
        self.labels = prim.voronoi.labels
        cdef Py_ssize_t n_nodes = self.graph.n_nodes, n_edges = self.graph.n_edges
        self.arena = Arena()
        self.heap.entries = <Entry*>self.arena.take(4 * n_edges + 2, sizeof(Entry))
        self.links = <Entry*>self.arena.take(n_edges, sizeof(Entry))
        self.trial_links = <Entry*>self.arena.take(n_edges, sizeof(Entry))
        self.tree, self.spare_tree = self.arena.flags(n_edges), self.arena.flags(n_edges)
        self.has_moved, self.is_stale = self.arena.flags(n_nodes), self.arena.flags(n_edges)
        self.old_labels = <Label*>self.arena.take(n_nodes, sizeof(Label))
        self.moved = self.arena.ints(n_nodes)
        self.leaders, self.spanning = self.arena.ints(n_nodes), self.arena.ints(n_nodes)

    cdef void start(
        self, int n_regions, double* costs, const unsigned char* tree, bint may_rise
    ) noexcept nogil:
        """Take over the tree just built at `costs`, which changes will write to.

        While costs only fall, a link outside the tree stays out unless one of its ends moves.
        """
        cdef int index
        self.n_regions, self.costs, self.may_rise = n_regions, costs, may_rise
        memcpy(self.tree, tree, self.graph.n_edges)
        for index in range(self.graph.n_edges if may_rise else n_regions - 1):
            self.push_link(index if may_rise else self.prim.links[index])
        self.n_links = self.heap.size
        for index in range(self.n_links):
            self.links[index] = pop(&self.heap)

    cdef void change(self, int edge, double cost) noexcept nogil:
        """Point `trial_tree` at the tree for the new cost. `settle` must follow."""
        cdef int tail = self.graph.tails[edge], head = self.graph.heads[edge]
        self.edge, self.old_cost = edge, self.costs[edge]
        self.costs[edge] = cost
        if cost < self.old_cost:
            self.offer(tail, head, edge)
            self.offer(head, tail, edge)
        elif self.labels[tail].edge == edge:
            self.cut_off(tail)
        elif self.labels[head].edge == edge:
            self.cut_off(head)
        self.regrow()

        self.mark_stale(True)
        cdef int index, n_spanning = self.span()
        self.mark_stale(False)
        self.trial_tree = self.tree
        if not self.keeps_tree(n_spanning):
            self.trial_tree = self.spare_tree
            memset(self.trial_tree, 0, self.graph.n_edges)
            for index in range(n_spanning):
                self.voronoi.choose_link(self.spanning[index], self.trial_tree)

    cdef void settle(self, bint keep) noexcept nogil:
        """Keep the change, or take it back."""
        cdef int index
        for index in range(self.n_moved):
            self.has_moved[self.moved[index]] = False
            if not keep:
                self.labels[self.moved[index]] = self.old_labels[index]
        self.n_moved = 0
        if not keep:
            self.costs[self.edge] = self.old_cost
            return
        self.links, self.trial_links = self.trial_links, self.links
        self.n_links = self.n_trial_links
        if self.trial_tree != self.tree:
            self.tree, self.spare_tree = self.spare_tree, self.tree

    cdef void relabel(self, int node, Label label) noexcept nogil:
        if not self.has_moved[node]:
            self.has_moved[node] = True
            self.moved[self.n_moved], self.old_labels[self.n_moved] = node, self.labels[node]
            self.n_moved += 1
        self.labels[node] = label

    cdef void offer(self, int node, int neighbour, int edge) noexcept nogil:
        cdef Label here = self.labels[node], there = self.labels[neighbour]
        cdef double distance = here.distance + self.costs[edge]
        # A node follows its parent to another region even if rounding hides the gain.
        if distance < there.distance or (there.edge == edge and there.region != here.region):
            self.relabel(neighbour, Label(distance, here.region, edge))
            push(&self.heap, distance, neighbour)

    cdef void cut_off(self, int root) noexcept nogil:
        """Wipe the labels of all nodes behind `root`, and let their neighbours make offers."""
        cdef Arc arc
        cdef int node, index, done = 0
        self.relabel(root, Label(INFINITY, -1, -1))
        while done < self.n_moved:
            node = self.moved[done]
            done += 1
            for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                arc = self.graph.arcs[index]
                if self.labels[arc.head].edge == arc.edge:
                    self.relabel(arc.head, Label(INFINITY, -1, -1))
        for done in range(self.n_moved):
            node = self.moved[done]
            for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                arc = self.graph.arcs[index]
                if not self.has_moved[arc.head]:
                    self.offer(arc.head, node, arc.edge)

    cdef void regrow(self) noexcept nogil:
        cdef Entry nearest
        cdef int node, index
        while self.heap.size:
            nearest = pop(&self.heap)
            node = nearest.item
            if nearest.key == self.labels[node].distance:
                for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                    self.offer(node, self.graph.arcs[index].head, self.graph.arcs[index].edge)

    cdef void push_link(self, int edge) noexcept nogil:
        cdef Label tail = self.labels[self.graph.tails[edge]]
        cdef Label head = self.labels[self.graph.heads[edge]]
        cdef double length = tail.distance + self.costs[edge] + head.distance
        if tail.region != head.region and length < INFINITY:
            push(&self.heap, length, edge)

    cdef void mark_stale(self, bint stale) noexcept nogil:
        """Mark or clear the edges whose links have changed. Marking queues their new links."""
        cdef int place, node, index, edge
        self.is_stale[self.edge] = stale
        if stale:
            self.push_link(self.edge)
        for place in range(self.n_moved):
            node = self.moved[place]
            for index in range(self.graph.first_arc[node], self.graph.first_arc[node + 1]):
                edge = self.graph.arcs[index].edge
                if stale and not self.is_stale[edge]:
                    self.push_link(edge)
                self.is_stale[edge] = stale

    cdef int span(self) noexcept nogil:
        """Kruskal over the old links and the queued ones. Fills `spanning`, and counts it."""
        cdef const Label* labels = self.labels
        cdef Entry link
        cdef int first, second, index, n_spanning = 0, n_kept = 0
        for index in range(self.n_regions):
            self.leaders[index] = index
        index = 0
        while index < self.n_links or self.heap.size:
            if index == self.n_links or (
                self.heap.size and self.heap.entries[0].key < self.links[index].key
            ):
                link = pop(&self.heap)
            else:
                link = self.links[index]
                index += 1
                if self.is_stale[link.item]:
                    continue
            first = find(self.leaders, labels[self.graph.tails[link.item]].region)
            second = find(self.leaders, labels[self.graph.heads[link.item]].region)
            self.leaders[max(first, second)] = min(first, second)
            self.spanning[n_spanning] = link.item
            n_spanning += first != second
            self.trial_links[n_kept] = link
            n_kept += first != second or self.may_rise
        self.n_trial_links = n_kept
        return n_spanning

    cdef bint keeps_tree(self, int n_spanning) noexcept nogil:
        """Whether all links, and the paths from all nodes of the tree, still lie in it."""
        cdef int index, before, now
        for index in range(n_spanning):
            if not self.tree[self.spanning[index]]:
                return False
        for index in range(self.n_moved):
            before, now = self.old_labels[index].edge, self.labels[self.moved[index]].edge
            if before >= 0 and self.tree[before] and (now < 0 or not self.tree[now]):
                return False
        return True
