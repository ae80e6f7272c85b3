/* Four floats at a time: SSE2, NEON, or plain C. Every sum is (a0 + a2) + (a1 + a3). */

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define FLOW_ON_X86
#include <immintrin.h>
typedef __m128 Quad;
#define quad_add _mm_add_ps
#define quad_sub _mm_sub_ps
#define quad_mul _mm_mul_ps
#define quad_div _mm_div_ps
#define quad_min _mm_min_ps
#define quad_max _mm_max_ps
#define quad_load _mm_loadu_ps
#define quad_store _mm_storeu_ps
#define quad_splat _mm_set1_ps
FLOW_INLINE float quad_sum(Quad a) {
    a = _mm_add_ps(a, _mm_movehl_ps(a, a));
    return _mm_cvtss_f32(_mm_add_ss(a, _mm_shuffle_ps(a, a, 1)));
}
FLOW_INLINE Quad quad_sums(const Quad *rows) {
    Quad front = _mm_add_ps(_mm_movelh_ps(rows[0], rows[1]), _mm_movehl_ps(rows[1], rows[0]));
    Quad back = _mm_add_ps(_mm_movelh_ps(rows[2], rows[3]), _mm_movehl_ps(rows[3], rows[2]));
    return _mm_add_ps(_mm_shuffle_ps(front, back, 0x88), _mm_shuffle_ps(front, back, 0xDD));
}
FLOW_INLINE Quad quad_is_positive(Quad a) {
    return _mm_and_ps(_mm_cmpgt_ps(a, _mm_setzero_ps()), _mm_set1_ps(1));
}

#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
typedef float32x4_t Quad;
#define quad_add vaddq_f32
#define quad_sub vsubq_f32
#define quad_mul vmulq_f32
#define quad_div vdivq_f32
#define quad_min vminq_f32
#define quad_max vmaxq_f32
#define quad_load vld1q_f32
#define quad_store vst1q_f32
#define quad_splat vdupq_n_f32
FLOW_INLINE float quad_sum(Quad a) {
    return vaddv_f32(vadd_f32(vget_low_f32(a), vget_high_f32(a)));
}
FLOW_INLINE Quad quad_sums(const Quad *rows) {
    float32x2_t pairs[4];
    for (int j = 0; j < 4; j++)
        pairs[j] = vadd_f32(vget_low_f32(rows[j]), vget_high_f32(rows[j]));
    return vpaddq_f32(vcombine_f32(pairs[0], pairs[1]), vcombine_f32(pairs[2], pairs[3]));
}
FLOW_INLINE Quad quad_is_positive(Quad a) {
    return vbslq_f32(vcgtq_f32(a, vdupq_n_f32(0)), vdupq_n_f32(1), vdupq_n_f32(0));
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
QUAD(div, (Quad a, Quad b), a.at[i] / b.at[i])
QUAD(min, (Quad a, Quad b), a.at[i] < b.at[i] ? a.at[i] : b.at[i])
QUAD(max, (Quad a, Quad b), a.at[i] > b.at[i] ? a.at[i] : b.at[i])
QUAD(load, (const float *from), from[i])
QUAD(splat, (float value), value)
FLOW_INLINE void quad_store(float *to, Quad a) { memcpy(to, a.at, sizeof a.at); }
FLOW_INLINE float quad_sum(Quad a) { return (a.at[0] + a.at[2]) + (a.at[1] + a.at[3]); }
QUAD(sums, (const Quad *rows), quad_sum(rows[i]))
QUAD(is_positive, (Quad a), a.at[i] > 0 ? 1.0f : 0.0f)
#endif
