/* Eight lanes of floats or doubles, for the baseline CPU and for AVX2.
 *
 * Every sum is ((a0 + a4) + (a2 + a6)) + ((a1 + a5) + (a3 + a7)), so all builds give the same bits.
 */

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
OCTET_BINARY(div)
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
/* Lane j is the sum of rows[j]. */
FLOW_INLINE Octet octet_sums(const Octet *rows) {
    Quad halves[8];
    for (int j = 0; j < 8; j++)
        halves[j] = quad_add(rows[j].low, rows[j].high);
    Octet result = {quad_sums(halves), quad_sums(halves + 4)};
    return result;
}
FLOW_INLINE Octet octet_is_positive(Octet a) {
    Octet result = {quad_is_positive(a.low), quad_is_positive(a.high)};
    return result;
}

/* Left to the compiler to vectorise. */
typedef struct {
    double at[8];
} Doubles;
#define DOUBLES(name, parameters, value)            \
    FLOW_INLINE Doubles doubles_##name parameters { \
        Doubles result;                             \
        for (int i = 0; i < 8; i++)                 \
            result.at[i] = value;                   \
        return result;                              \
    }
DOUBLES(add, (Doubles a, Doubles b), a.at[i] + b.at[i])
DOUBLES(sub, (Doubles a, Doubles b), a.at[i] - b.at[i])
DOUBLES(mul, (Doubles a, Doubles b), a.at[i] * b.at[i])
DOUBLES(div, (Doubles a, Doubles b), a.at[i] / b.at[i])
DOUBLES(min, (Doubles a, Doubles b), a.at[i] < b.at[i] ? a.at[i] : b.at[i])
DOUBLES(max, (Doubles a, Doubles b), a.at[i] > b.at[i] ? a.at[i] : b.at[i])
DOUBLES(load, (const double *from), from[i])
DOUBLES(splat, (double value), value)
DOUBLES(is_positive, (Doubles a), a.at[i] > 0 ? 1.0 : 0.0)
FLOW_INLINE void doubles_store(double *to, Doubles a) { memcpy(to, a.at, sizeof a.at); }
FLOW_INLINE double doubles_sum(Doubles a) {
    return ((a.at[0] + a.at[4]) + (a.at[2] + a.at[6])) + ((a.at[1] + a.at[5]) + (a.at[3] + a.at[7]));
}
DOUBLES(sums, (const Doubles *rows), doubles_sum(rows[i]))
DOUBLES(of_floats, (const float *from), from[i])
#define octet_widen doubles_of_floats
#define doubles_widen doubles_load

#ifdef FLOW_ON_X86
#if defined(__GNUC__) || defined(__clang__)
#define FLOW_AVX2 __attribute__((target("avx2")))
#else
#define FLOW_AVX2
#endif
#define avx_add _mm256_add_ps
#define avx_sub _mm256_sub_ps
#define avx_mul _mm256_mul_ps
#define avx_div _mm256_div_ps
#define avx_min _mm256_min_ps
#define avx_max _mm256_max_ps
#define avx_load _mm256_loadu_ps
#define avx_store _mm256_storeu_ps
#define avx_splat _mm256_set1_ps
#define avx_sum(a) quad_sum(_mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1)))
#define avx_is_positive(a) \
    _mm256_and_ps(_mm256_cmp_ps(a, _mm256_setzero_ps(), _CMP_GT_OQ), avx_splat(1))
#define AVX_FOLD(pick, a, b, first, second) avx_add(pick(a, b, first), pick(a, b, second))
FLOW_AVX2 FLOW_INLINE __m256 avx_sums(const __m256 *rows) {
    __m256 halves[4];
    for (int j = 0; j < 4; j++)
        halves[j] = AVX_FOLD(_mm256_permute2f128_ps, rows[j], rows[j + 4], 0x20, 0x31);
    __m256 front = AVX_FOLD(_mm256_shuffle_ps, halves[0], halves[1], 0x44, 0xEE);
    __m256 back = AVX_FOLD(_mm256_shuffle_ps, halves[2], halves[3], 0x44, 0xEE);
    return AVX_FOLD(_mm256_shuffle_ps, front, back, 0x88, 0xDD);
}

typedef struct {
    __m256d low, high;
} AvxDoubles;
#define AVX_DOUBLES(name, parameters, low, high)                     \
    FLOW_AVX2 FLOW_INLINE AvxDoubles avx_doubles_##name parameters { \
        AvxDoubles result = {low, high};                             \
        return result;                                               \
    }
#define AVX_DOUBLES_BINARY(name)                                                       \
    AVX_DOUBLES(name, (AvxDoubles a, AvxDoubles b), _mm256_##name##_pd(a.low, b.low), \
                _mm256_##name##_pd(a.high, b.high))
AVX_DOUBLES_BINARY(add)
AVX_DOUBLES_BINARY(sub)
AVX_DOUBLES_BINARY(mul)
AVX_DOUBLES_BINARY(div)
AVX_DOUBLES_BINARY(min)
AVX_DOUBLES_BINARY(max)
AVX_DOUBLES(load, (const double *from), _mm256_loadu_pd(from), _mm256_loadu_pd(from + 4))
AVX_DOUBLES(splat, (double value), _mm256_set1_pd(value), _mm256_set1_pd(value))
#define AVX_IS_POSITIVE(a) \
    _mm256_and_pd(_mm256_cmp_pd(a, _mm256_setzero_pd(), _CMP_GT_OQ), _mm256_set1_pd(1))
AVX_DOUBLES(is_positive, (AvxDoubles a), AVX_IS_POSITIVE(a.low), AVX_IS_POSITIVE(a.high))
FLOW_AVX2 FLOW_INLINE void avx_doubles_store(double *to, AvxDoubles a) {
    _mm256_storeu_pd(to, a.low);
    _mm256_storeu_pd(to + 4, a.high);
}
FLOW_AVX2 FLOW_INLINE double avx_doubles_sum(AvxDoubles a) {
    double half[4];
    _mm256_storeu_pd(half, _mm256_add_pd(a.low, a.high));
    return (half[0] + half[2]) + (half[1] + half[3]);
}
FLOW_AVX2 FLOW_INLINE __m256d avx_four_sums(const AvxDoubles *rows) {
    __m256d pairs[2];
    for (int j = 0; j < 2; j++) {
        __m256d a = _mm256_add_pd(rows[j].low, rows[j].high);
        __m256d b = _mm256_add_pd(rows[j + 2].low, rows[j + 2].high);
        pairs[j] = _mm256_add_pd(_mm256_permute2f128_pd(a, b, 0x20), _mm256_permute2f128_pd(a, b, 0x31));
    }
    return _mm256_hadd_pd(pairs[0], pairs[1]);
}
AVX_DOUBLES(sums, (const AvxDoubles *rows), avx_four_sums(rows), avx_four_sums(rows + 4))
AVX_DOUBLES(of_floats, (const float *from), _mm256_cvtps_pd(quad_load(from)),
            _mm256_cvtps_pd(quad_load(from + 4)))
#define avx_widen avx_doubles_of_floats
#define avx_doubles_widen avx_doubles_load
#endif
