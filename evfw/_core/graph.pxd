from evfw._core.arena cimport Arena


cdef struct Arc:
    int head
    int edge


cdef class Graph:
    cdef Arena arena
    cdef readonly int n_nodes, n_edges, n_arcs
    cdef int* tails       # per edge
    cdef int* heads       # per edge
    cdef int* first_arc   # the arcs out of node v are first_arc[v] .. first_arc[v + 1]
    cdef Arc* arcs        # in edge order within a node; loops have none
    cdef int* twin        # per arc, the same edge the other way
