from evfw._core.arena cimport Arena
from evfw._core.steiner.tree cimport Tree


cdef struct Place:
    int enter      # the subtree of a tree node holds the preorder numbers enter .. leave - 1
    int leave
    int anchor     # the nearest crucial node at or above it
    int children

cdef struct KeyPath:
    # Stored at its lower end.
    double length
    int upper      # the crucial node at the other end
    int enter      # the preorder numbers of all that hangs below `upper` by this path
    int leave
    int first_child, next_sibling


cdef class KeyPaths:
    cdef Tree tree
    cdef Arena arena
    cdef Place* places
    cdef KeyPath* paths
    cdef int* crucial     # parents before children
    cdef int n_crucial
    cdef int* next_number

    cdef void index(self, const double* costs) noexcept nogil


cdef inline bint holds(const Place* place, int number) noexcept nogil:
    return <unsigned int>(number - place.enter) < <unsigned int>(place.leave - place.enter)


cdef inline bint carries(const KeyPath* path, int number) noexcept nogil:
    return <unsigned int>(number - path.enter) < <unsigned int>(path.leave - path.enter)
