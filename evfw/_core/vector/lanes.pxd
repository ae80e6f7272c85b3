from libc.stdint cimport uint16_t, uint32_t


cdef extern from "vector/lanes_types.h" nogil:
    enum:
        MOST_LANES
        LANE_INFINITY

    ctypedef uint16_t Lane
    ctypedef uint32_t LaneSet

    ctypedef struct KeyStream:
        pass

    ctypedef struct LaneArc:
        pass

    ctypedef struct LaneLink:
        pass

    ctypedef struct LanePair:
        pass

    ctypedef struct Forest:
        int n_nodes, n_edges, n_terminals, n_inner
        const int* tails
        const int* heads
        const int* first_arc
        const LaneArc* arcs
        const int* terminals
        const Lane* inner
        const double* prices
        LaneSet* unbought
        Lane* weights
        LaneSet* used
        Lane* labels
        Lane* offers
        Lane* joined
        unsigned char* touching
        LanePair* pairs
        LaneLink* links
        LaneSet* wanted
        LaneSet* traced

    ctypedef struct LaneKernels:
        const char* name
        int width
        void (*draw_keys)(KeyStream*, Lane*, int) noexcept nogil
        void (*cross_keys)(KeyStream*, Lane*, const Lane*, const Lane*, int, Lane) noexcept nogil
        void (*perturb)(Forest*, const Lane**, const Lane*, const Lane*) noexcept nogil
        void (*spread)(Forest*, const Lane*) noexcept nogil
        void (*grow)(Forest*, double*) noexcept nogil


cdef const LaneKernels* choose_kernels() except NULL


cdef inline int padded(int count) noexcept nogil:
    return (count + MOST_LANES - 1) // MOST_LANES * MOST_LANES
