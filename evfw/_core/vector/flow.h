/* The vector loops of the flow relaxation, in single and double precision, each compiled for the
 * baseline CPU and for AVX2. A lane is a terminal. */
#ifndef EVFW_FLOW_H
#define EVFW_FLOW_H

#include <stddef.h>
#include <string.h>

#define BATCH 8
#define GROUP 8 /* batches */

/* What the steps of a few arcs need, side by side. Spare slots repeat an arc. */
#define ARC_BATCH(Real)                                                                  \
    struct {                                                                             \
        Real steps[BATCH];                                                               \
        Real prices[BATCH], curvatures[BATCH]; /* price and penalty, times the step */   \
        Real capacities[BATCH], opposites[BATCH];                                        \
        unsigned arcs[BATCH], from[BATCH], to[BATCH]; /* the last two are where rows begin */ \
    }
typedef ARC_BATCH(double) LargestBatch;

/* Arc 2e runs from the tail of edge e to its head, and arc 2e + 1 back. A row has `width` numbers.
 * A loop may be left half done once time is up, since flows and potentials only steer. */
#define FLOW_PROBLEM(Real)                                                               \
    struct {                                                                             \
        int n_nodes, n_edges, width, n_sinks, root;                                      \
        const int *tails, *heads, *sinks;                                                \
        const int *order;               /* of the edges, breadth first */                \
        const float *flow_steps;        /* per edge */                                   \
        const float *incident_steps;    /* per node, the sum of its edges' */            \
        double unit;                    /* of the prices and potentials here */          \
        double primal_weight;           /* lengthens the steps of potentials */          \
        Real *potentials;               /* row per node */                               \
        Real *flows;                    /* row per arc; all 0 while its capacity is */   \
        Real *capacities;               /* per arc: its largest flow */                  \
        Real *last_use;                 /* per edge */                                   \
        /* The rest is scratch. */                                                       \
        Real *prices;                   /* per edge, at no capacity */                   \
        Real *penalties;                /* per edge: how its price rises with use */     \
        Real *node_steps;                                                                \
        Real *extrapolated, *surplus;   /* row per node */                               \
        Real *ratios, *spares;          /* per arc */                                    \
        Real *unprojected;              /* row per arc of a group */                     \
        int *active;                    /* per arc */                                    \
        void *batches;                                                                   \
        int (*has_expired)(void *watch);                                                 \
        void *watch;                                                                     \
    }
typedef FLOW_PROBLEM(void) FlowProblem;

typedef struct {
    void (*step)(const FlowProblem *, const double *prices, const double *penalties, int iterations,
                 double *use);
    double (*prove)(const FlowProblem *, const double *prices, double *climbs);
} FlowKernels;

#include "../prefetch.h"
#include "flow_octets.h"

#define FLOW_KERNEL(name) name##_single
#define FLOW_TARGET
#define Real float
#define Reals Octet
#define f_(operation) octet_##operation
#define Precise Doubles
#define p_(operation) doubles_##operation
#include "flow_kernels.h"

#define FLOW_KERNEL(name) name##_double
#define FLOW_TARGET
#define Real double
#define Reals Doubles
#define f_(operation) doubles_##operation
#define Precise Doubles
#define p_(operation) doubles_##operation
#include "flow_kernels.h"

#ifdef FLOW_ON_X86
#define FLOW_KERNEL(name) name##_single_avx2
#define FLOW_TARGET FLOW_AVX2
#define Real float
#define Reals __m256
#define f_(operation) avx_##operation
#define Precise AvxDoubles
#define p_(operation) avx_doubles_##operation
#include "flow_kernels.h"

#define FLOW_KERNEL(name) name##_double_avx2
#define FLOW_TARGET FLOW_AVX2
#define Real double
#define Reals AvxDoubles
#define f_(operation) avx_doubles_##operation
#define Precise AvxDoubles
#define p_(operation) avx_doubles_##operation
#include "flow_kernels.h"
#endif

static const FlowKernels *flow_kernels(int is_double, int has_avx2) {
#ifdef FLOW_ON_X86
    if (has_avx2)
        return is_double ? &kernels_double_avx2 : &kernels_single_avx2;
#endif
    return is_double ? &kernels_double : &kernels_single;
}

#endif
