/* Four floats at a time: SSE2, NEON, or plain C. */

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define FLOW_ON_X86
#include <immintrin.h>
typedef __m128 Quad;
#define quad_add _mm_add_ps
#define quad_sub _mm_sub_ps
#define quad_mul _mm_mul_ps
#define quad_min _mm_min_ps
#define quad_max _mm_max_ps
#define quad_load _mm_loadu_ps
#define quad_store _mm_storeu_ps
#define quad_splat _mm_set1_ps
FLOW_INLINE float quad_sum(Quad a) {
    a = _mm_add_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_add_ss(a, _mm_shuffle_ps(a, a, 1)));
}
FLOW_INLINE int quad_count_positive(Quad a) {
    /* Hex digit i of the constant is the number of bits in i. */
    return 0x4332322132212110ULL >> 4 * _mm_movemask_ps(_mm_cmpgt_ps(a, _mm_setzero_ps())) & 7;
}

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
typedef float32x4_t Quad;
#define quad_add vaddq_f32
#define quad_sub vsubq_f32
#define quad_mul vmulq_f32
#define quad_min vminq_f32
#define quad_max vmaxq_f32
#define quad_load vld1q_f32
#define quad_store vst1q_f32
#define quad_splat vdupq_n_f32
FLOW_INLINE float quad_sum(Quad a) {
    return vaddv_f32(vadd_f32(vget_low_f32(a), vget_high_f32(a)));
}
FLOW_INLINE int quad_count_positive(Quad a) {
    return (int)vaddvq_u32(vshrq_n_u32(vcgtq_f32(a, vdupq_n_f32(0)), 31));
}

#else
typedef struct {
    float at[4];
} Quad;
#define QUAD(name, parameters, value)         \
    FLOW_INLINE Quad quad_##name parameters { \
        Quad result;                          \
        for (int i = 0; i < 4; i++)           \
            result.at[i] = value;             \
        return result;                        \
    }
QUAD(add, (Quad a, Quad b), a.at[i] + b.at[i])
QUAD(sub, (Quad a, Quad b), a.at[i] - b.at[i])
QUAD(mul, (Quad a, Quad b), a.at[i] * b.at[i])
QUAD(min, (Quad a, Quad b), a.at[i] < b.at[i] ? a.at[i] : b.at[i])
QUAD(max, (Quad a, Quad b), a.at[i] > b.at[i] ? a.at[i] : b.at[i])
QUAD(load, (const float *from), from[i])
QUAD(splat, (float value), value)
FLOW_INLINE void quad_store(float *to, Quad a) { memcpy(to, a.at, sizeof a.at); }
FLOW_INLINE float quad_sum(Quad a) { return (a.at[0] + a.at[2]) + (a.at[1] + a.at[3]); }
FLOW_INLINE int quad_count_positive(Quad a) {
    return (a.at[0] > 0) + (a.at[1] > 0) + (a.at[2] > 0) + (a.at[3] > 0);
}
#endif
