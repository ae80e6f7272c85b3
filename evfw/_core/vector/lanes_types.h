/* What the vector kernels work on. A lane is 16 bits wide and holds one cost vector's value. */
#ifndef EVFW_LANES_TYPES_H
#define EVFW_LANES_TYPES_H

#include <stdint.h>
#include <string.h>

#define MOST_LANES 32
#define LANE_INFINITY 0xFFFF /* sums saturate here */

typedef uint16_t Lane;
typedef uint32_t LaneSet; /* one bit per lane */

/* MOST_LANES generators of the SFC16 kind (Doty-Humphrey), however wide the vectors are. */
typedef struct {
    Lane a[MOST_LANES], b[MOST_LANES], c[MOST_LANES], counter[MOST_LANES];
} KeyStream;

typedef struct {
    int head, edge;
} LaneArc;

/* An edge that joins two regions in some lanes. */
typedef struct {
    int edge;
    LaneSet lanes;
} LaneLink;

/* Two regions that touch in some lane. */
typedef struct {
    int first, second, slot;
} LanePair;

/* One Steiner tree per lane. Arrays of `Lane` marked "vector" hold `width` values per item. */
typedef struct {
    int n_nodes, n_edges;
    const int *tails, *heads, *first_arc;
    const LaneArc *arcs;

    int n_terminals, n_inner;
    const int *terminals;
    const Lane *inner;    /* the other nodes, in the order of the sweeps */
    const double *prices; /* unperturbed costs */
    LaneSet *unbought;    /* per edge, the lanes that pay for it */
    Lane *weights;        /* vector per edge: its perturbed cost, at least 1 */

    LaneSet *used; /* the answer: per edge, the lanes whose tree has it */

    Lane *labels; /* two vectors per node */
    Lane *offers; /* two vectors per pair of terminals; all LANE_INFINITY between calls */
    Lane *joined; /* vector per terminal */
    unsigned char *touching; /* per pair of terminals; all 0 between calls */
    LanePair *pairs;
    LaneLink *links;
    LaneSet *wanted, *traced; /* per node */
} Forest;

/* The kernels for one instruction set. Rows of keys are padded to a multiple of MOST_LANES. */
typedef struct {
    const char *name;
    int width;
    void (*draw_keys)(KeyStream *stream, Lane *keys, int n_keys);
    void (*cross_keys)(KeyStream *stream, Lane *child, const Lane *elite, const Lane *other,
                       int n_keys, Lane bias);
    void (*perturb)(Forest *forest, const Lane *const *rows, const Lane *least, const Lane *span);
    void (*spread)(Forest *forest, const Lane *weights);
    void (*grow)(Forest *forest, double *fitness);
} LaneKernels;

#ifdef _MSC_VER
#include <intrin.h>
#define STEP static
static inline int first_lane(LaneSet lanes) {
    unsigned long lane;
    _BitScanForward(&lane, lanes);
    return (int)lane;
}
#else
#define STEP static __attribute__((noinline)) /* so that a profile tells the steps apart */
#define first_lane(lanes) __builtin_ctz(lanes)
#endif

/* Row i has a 1 for each bit of i. */
static const double FOUR_LANES[16][4] = {
    {0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 0, 0}, {0, 0, 1, 0}, {1, 0, 1, 0},
    {0, 1, 1, 0}, {1, 1, 1, 0}, {0, 0, 0, 1}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 1, 0, 1},
    {0, 0, 1, 1}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 1, 1, 1},
};

#endif
