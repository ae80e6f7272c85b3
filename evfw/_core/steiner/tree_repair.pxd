from evfw._core.arena cimport Arena
from evfw._core.dijkstra cimport Label, Voronoi
from evfw._core.graph cimport Graph
from evfw._core.heap cimport Entry, Heap
from evfw._core.mst cimport Prim


cdef class TreeRepair:
    cdef Arena arena
    cdef Graph graph
    cdef Voronoi voronoi
    cdef Prim prim
    cdef Label* labels
    cdef Heap heap
    cdef double* costs
    cdef int n_regions
    cdef bint may_rise
    cdef unsigned char* tree          # per edge, before the change on trial
    cdef unsigned char* trial_tree    # and with it, if that is another tree
    cdef unsigned char* spare_tree
    cdef Entry* links                 # shortest first
    cdef Entry* trial_links
    cdef int n_links, n_trial_links

    cdef int edge                     # the change on trial
    cdef double old_cost
    cdef int* moved                   # the nodes with new labels
    cdef Label* old_labels
    cdef int n_moved
    cdef unsigned char* has_moved     # per node
    cdef unsigned char* is_stale      # per edge
    cdef int* leaders                 # per region, for Kruskal
    cdef int* spanning
    cdef char padding[64]             # keeps the next thread's object off these cache lines

    cdef void start(
        self, int n_regions, double* costs, const unsigned char* tree, bint may_rise
    ) noexcept nogil
    cdef void change(self, int edge, double cost) noexcept nogil
    cdef void settle(self, bint keep) noexcept nogil

    cdef void relabel(self, int node, Label label) noexcept nogil
    cdef void offer(self, int node, int neighbour, int edge) noexcept nogil
    cdef void cut_off(self, int root) noexcept nogil
    cdef void regrow(self) noexcept nogil
    cdef void push_link(self, int edge) noexcept nogil
    cdef void mark_stale(self, bint stale) noexcept nogil
    cdef int span(self) noexcept nogil
    cdef bint keeps_tree(self, int n_spanning) noexcept nogil
