/* The vector loops of the flow relaxation, compiled for the baseline CPU and for AVX2.
 *
 * A lane is a terminal. Both builds work on eight lanes and add them up in the same order, so they
 * give the same bits.
 */
#ifndef EVFW_FLOW_H
#define EVFW_FLOW_H

#include <stddef.h>
#include <string.h>

/* Arc 2e runs from the tail of edge e to its head, and arc 2e + 1 back. A row has `width` floats. */
typedef struct {
    int n_nodes, n_edges, width, n_sinks, root;
    const int *tails, *heads, *sinks;

    float *potentials; /* row per node */
    float *flows;      /* row per arc; all 0 while its capacity is */
    float *capacities; /* per arc: its largest flow */

    float *prices;     /* per edge, at no capacity */
    float *stiffness;  /* per edge: how its price rises with its capacity */
    float *flow_steps; /* per edge */
    float *node_steps;

    float *ahead, *surplus; /* scratch, row per node */
    float *ratios, *spares; /* scratch, per arc */
    int *awake;             /* scratch, per edge */
} FlowProblem;

#ifdef _MSC_VER
#define FLOW_INLINE static __forceinline
#else
#define FLOW_INLINE static inline __attribute__((always_inline))
#endif

#include "flow_quads.h"

typedef struct {
    Quad low, high;
} Octet;

#define OCTET_BINARY(name)                                                        \
    FLOW_INLINE Octet octet_##name(Octet a, Octet b) {                            \
        Octet result = {quad_##name(a.low, b.low), quad_##name(a.high, b.high)}; \
        return result;                                                            \
    }
OCTET_BINARY(add)
OCTET_BINARY(sub)
OCTET_BINARY(mul)
OCTET_BINARY(min)
OCTET_BINARY(max)

FLOW_INLINE Octet octet_load(const float *from) {
    Octet result = {quad_load(from), quad_load(from + 4)};
    return result;
}
FLOW_INLINE Octet octet_splat(float value) {
    Octet result = {quad_splat(value), quad_splat(value)};
    return result;
}
FLOW_INLINE void octet_store(float *to, Octet a) {
    quad_store(to, a.low);
    quad_store(to + 4, a.high);
}
FLOW_INLINE float octet_sum(Octet a) { return quad_sum(quad_add(a.low, a.high)); }
FLOW_INLINE int octet_count_positive(Octet a) {
    return quad_count_positive(a.low) + quad_count_positive(a.high);
}

#define FLOW_KERNEL(name) name##_baseline
#define FLOW_TARGET
#define Floats Octet
#define f_(operation) octet_##operation
#include "flow_kernels.h"

#ifdef FLOW_ON_X86
#if defined(__GNUC__) || defined(__clang__)
#define FLOW_TARGET __attribute__((target("avx2,popcnt")))
#else
#define FLOW_TARGET
#endif
#define avx_add _mm256_add_ps
#define avx_sub _mm256_sub_ps
#define avx_mul _mm256_mul_ps
#define avx_min _mm256_min_ps
#define avx_max _mm256_max_ps
#define avx_load _mm256_loadu_ps
#define avx_store _mm256_storeu_ps
#define avx_splat _mm256_set1_ps
#define avx_sum(a) quad_sum(_mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1)))
#define avx_count_positive(a) \
    _mm_popcnt_u32(_mm256_movemask_ps(_mm256_cmp_ps(a, _mm256_setzero_ps(), _CMP_GT_OQ)))
#define FLOW_KERNEL(name) name##_avx2
#define Floats __m256
#define f_(operation) avx_##operation
#include "flow_kernels.h"
#else
#define iterate_flows_avx2 iterate_flows_baseline
#define repair_potentials_avx2 repair_potentials_baseline
#endif

#endif
