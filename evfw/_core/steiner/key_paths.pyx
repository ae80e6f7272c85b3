"""A Steiner tree seen as key paths between crucial nodes: terminals and branch points."""

cimport cython

from evfw._core.arena cimport Arena
from evfw._core.steiner.tree cimport Tree


@cython.final
cdef class KeyPaths:
    def __init__(self, Tree tree):
        cdef int n_nodes = tree.graph.n_nodes
        self.tree = tree
        self.arena = Arena()
        self.places = <Place*>self.arena.take(n_nodes, sizeof(Place))
        self.paths = <KeyPath*>self.arena.take(n_nodes, sizeof(KeyPath))
        self.crucial = self.arena.ints(n_nodes)
        self.next_number = self.arena.ints(n_nodes)

    cdef void index(self, const double* costs) noexcept nogil:
        cdef const int* nodes = self.tree.nodes
        cdef const int* parent = self.tree.parent
        cdef Place* places = self.places
        cdef KeyPath* paths = self.paths
        cdef int position, node, above, size = self.tree.size, root = nodes[0]
        # Until a node is numbered, `leave` holds the size of its subtree.
        for position in range(size):
            places[nodes[position]] = Place(0, 1, root, 0)
        for position in range(size - 1, 0, -1):
            node = nodes[position]
            places[parent[node]].leave += places[node].leave
            places[parent[node]].children += 1

        paths[root] = KeyPath(0.0, -1, 0, size, -1, -1)
        self.next_number[root] = 1
        self.crucial[0], self.n_crucial = root, 1
        for position in range(1, size):
            node = nodes[position]
            above = parent[node]
            places[node].enter = self.next_number[above]
            places[node].leave += places[node].enter
            self.next_number[above] = places[node].leave
            self.next_number[node] = places[node].enter + 1
            # A path is handed down, growing, until it reaches its lower end.
            if places[above].anchor == above:
                paths[node] = KeyPath(0.0, above, places[node].enter, places[node].leave, -1, -1)
            else:
                paths[node] = paths[above]
            paths[node].length += costs[self.tree.parent_edge[node]]
            above = paths[node].upper
            if self.tree.is_terminal[node] or places[node].children > 1:
                places[node].anchor = node
                paths[node].next_sibling = paths[above].first_child
                paths[above].first_child = node
                self.crucial[self.n_crucial] = node
                self.n_crucial += 1
            else:
                places[node].anchor = above
