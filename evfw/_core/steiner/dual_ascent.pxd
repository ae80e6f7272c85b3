from evfw._core.arena cimport Arena
from evfw._core.graph cimport Graph
from evfw._core.heap cimport Entry, Heap
from evfw._core.random cimport Random
from evfw._core.watch cimport Watch


cdef struct Visit:
    double distance   # along residual arcs to the terminal whose cut is growing
    int stamp         # the growth that last labelled the node; +1 once inside, +2 once scanned
    int toward        # the next node on the way


cdef class DualAscent:
    cdef Graph graph
    cdef Arena arena
    cdef double* residuals   # at the index of arc (v, w): the reduced cost of going from w to v
    cdef double bound
    cdef const double* guide   # NULL, or like `residuals`: how much a good solution uses each arc
    cdef Visit* visits
    cdef int stamp
    cdef int* inside
    cdef int* feeder         # per node, a union-find link to a terminal that reaches it, or -1
    cdef Entry* frontier
    cdef Entry* queue
    cdef float* potentials   # NULL, or per node a row with a lane for each terminal but the root
    cdef Py_ssize_t width
    cdef int* lanes          # per terminal
    cdef const double* penalties   # NULL, or per node the most that its cuts may gain
    cdef double* paid        # per terminal, what they have gained
    cdef int* next_fed       # with penalties, a ring of the nodes that have one feeder

    cdef void allow_penalties(self, const double* penalties) except *
    cdef void reset(self, const double* costs) noexcept nogil
    cdef void keep_potentials(
        self, float* potentials, Py_ssize_t width, const int* sinks, int count
    ) noexcept nogil
    cdef bint ascend(
        self, const int* terminals, int count, int root, Random* random, Watch watch
    ) noexcept nogil
    cdef int grow_cut(self, int terminal, double widest) noexcept nogil
    cdef void feed(self, int node, int source) noexcept nogil
    cdef void claim_neighbour(self, int terminal) noexcept nogil
    cdef void release(self, int terminal, Heap* queue, Random* random) noexcept nogil
    cdef void enqueue(self, int terminal, Heap* queue, Random* random) noexcept nogil
    cdef void charge(self, int n_inside, double radius) noexcept nogil
    cdef void reduce(self, double* reduced_costs) noexcept nogil
    cdef void distances(
        self, const int* sources, int count, int but, bint outward, double* out
    ) noexcept nogil
