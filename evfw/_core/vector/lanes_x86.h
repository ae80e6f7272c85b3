/* The operations of lanes_portable.h in SSE2, AVX2 and AVX-512, and which of them this CPU has. */

#include <immintrin.h>

#if defined(__GNUC__) || defined(__clang__)
#define USES(features) __attribute__((target(features)))
#else
#define USES(features)
#endif

#ifdef _MSC_VER
/* The CPU must have the instructions, and the system must save their registers. */
USES("xsave") static int cpu_has(unsigned feature_bits, unsigned register_bits) {
    int info[4];
    __cpuid(info, 0);
    if (info[0] < 7)
        return 0;
    __cpuid(info, 1);
    if (!(info[2] >> 27 & 1) || (_xgetbv(0) & register_bits) != register_bits)
        return 0;
    __cpuidex(info, 7, 0);
    return ((unsigned)info[1] & feature_bits) == feature_bits;
}
#define HAS_AVX2 cpu_has(1u << 5, 0x06)
#define HAS_AVX512 cpu_has(1u << 16 | 1u << 30, 0xE6)
#else
#define HAS_AVX2 __builtin_cpu_supports("avx2")
#define HAS_AVX512 __builtin_cpu_supports("avx512bw")
#endif

#define load_eight(from) _mm_loadu_si128((const __m128i *)(from))
#define load_two_eights(rows, at) \
    _mm256_inserti128_si256(_mm256_castsi128_si256(load_eight((rows)[0] + (at))), \
                            load_eight((rows)[8] + (at)), 1)

#define NAME "baseline"
#define KERNEL(name) name##_baseline
#define TARGET
#define WIDTH 8
#define Vector __m128i
#define Mask __m128i
#define v_load load_eight
#define v_store(to, a) _mm_storeu_si128((__m128i *)(to), a)
#define v_splat(value) _mm_set1_epi16((short)(value))
#define v_load_eights(rows, at) load_eight((rows)[0] + (at))
#define v_repeat_eight load_eight
#define v_left _mm_slli_epi16
#define v_right _mm_srli_epi16
#define v_xor _mm_xor_si128
#define v_or _mm_or_si128
#define v_wrapping_add _mm_add_epi16
#define v_add _mm_adds_epu16
#define v_min(a, b) _mm_sub_epi16(b, _mm_subs_epu16(b, a))
#define v_scale _mm_mulhi_epu16
#define v_zip_low _mm_unpacklo_epi16
#define v_zip_high _mm_unpackhi_epi16
#define v_equal _mm_cmpeq_epi16
#define v_at_least(a, b) _mm_cmpeq_epi16(_mm_subs_epu16(b, a), _mm_setzero_si128())
#define v_select(mask, a, b) _mm_or_si128(_mm_and_si128(mask, a), _mm_andnot_si128(mask, b))
#define m_and _mm_and_si128
#define m_lanes(mask) ((LaneSet)_mm_movemask_epi8(_mm_packs_epi16(mask, _mm_setzero_si128())))
#include "lanes_kernels.h"

USES("avx2") static inline LaneSet avx2_lanes(__m256i mask) {
    return (LaneSet)_mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(mask), _mm256_extracti128_si256(mask, 1)));
}

#define NAME "avx2"
#define KERNEL(name) name##_avx2
#define TARGET USES("avx2")
#define WIDTH 16
#define Vector __m256i
#define Mask __m256i
#define v_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define v_store(to, a) _mm256_storeu_si256((__m256i *)(to), a)
#define v_splat(value) _mm256_set1_epi16((short)(value))
#define v_load_eights load_two_eights
#define v_repeat_eight(from) _mm256_broadcastsi128_si256(load_eight(from))
#define v_left _mm256_slli_epi16
#define v_right _mm256_srli_epi16
#define v_xor _mm256_xor_si256
#define v_or _mm256_or_si256
#define v_wrapping_add _mm256_add_epi16
#define v_add _mm256_adds_epu16
#define v_min _mm256_min_epu16
#define v_scale _mm256_mulhi_epu16
#define v_zip_low _mm256_unpacklo_epi16
#define v_zip_high _mm256_unpackhi_epi16
#define v_equal _mm256_cmpeq_epi16
#define v_at_least(a, b) _mm256_cmpeq_epi16(_mm256_min_epu16(a, b), b)
#define v_select(mask, a, b) _mm256_blendv_epi8(b, a, mask)
#define m_and _mm256_and_si256
#define m_lanes avx2_lanes
#include "lanes_kernels.h"

#define NAME "avx512"
#define KERNEL(name) name##_avx512
#define TARGET USES("avx512bw")
#define WIDTH 32
#define Vector __m512i
#define Mask __mmask32
#define v_load _mm512_loadu_si512
#define v_store _mm512_storeu_si512
#define v_splat(value) _mm512_set1_epi16((short)(value))
#define v_load_eights(rows, at) \
    _mm512_inserti64x4(_mm512_castsi256_si512(load_two_eights(rows, at)), \
                       load_two_eights((rows) + 16, at), 1)
#define v_repeat_eight(from) _mm512_broadcast_i32x4(load_eight(from))
#define v_left _mm512_slli_epi16
#define v_right _mm512_srli_epi16
#define v_xor _mm512_xor_si512
#define v_or _mm512_or_si512
#define v_wrapping_add _mm512_add_epi16
#define v_add _mm512_adds_epu16
#define v_min _mm512_min_epu16
#define v_scale _mm512_mulhi_epu16
#define v_zip_low _mm512_unpacklo_epi16
#define v_zip_high _mm512_unpackhi_epi16
#define v_equal _mm512_cmpeq_epu16_mask
#define v_at_least _mm512_cmpge_epu16_mask
#define v_select(mask, a, b) _mm512_mask_blend_epi16(mask, b, a)
#define m_and(a, b) ((Mask)((a) & (b)))
#define m_lanes(mask) ((LaneSet)(mask))
#include "lanes_kernels.h"
