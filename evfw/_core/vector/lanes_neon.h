/* The operations of lanes_portable.h on 64-bit ARM. */

#include <arm_neon.h>

static inline uint16x8_t neon_scale(uint16x8_t a, uint16x8_t b) {
    return vuzp2q_u16(vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                      vreinterpretq_u16_u32(vmull_high_u16(a, b)));
}

static inline LaneSet neon_lanes(uint16x8_t mask) {
    static const Lane bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u16(vandq_u16(mask, vld1q_u16(bits)));
}

#define NAME "baseline"
#define KERNEL(name) name##_baseline
#define TARGET
#define WIDTH 8
#define Vector uint16x8_t
#define Mask uint16x8_t
#define v_load vld1q_u16
#define v_store vst1q_u16
#define v_splat(value) vdupq_n_u16((Lane)(value))
#define v_load_eights(rows, at) vld1q_u16((rows)[0] + (at))
#define v_repeat_eight vld1q_u16
#define v_left vshlq_n_u16
#define v_right vshrq_n_u16
#define v_xor veorq_u16
#define v_or vorrq_u16
#define v_wrapping_add vaddq_u16
#define v_add vqaddq_u16
#define v_min vminq_u16
#define v_scale neon_scale
#define v_zip_low vzip1q_u16
#define v_zip_high vzip2q_u16
#define v_equal vceqq_u16
#define v_at_least vcgeq_u16
#define v_select vbslq_u16
#define m_and vandq_u16
#define m_lanes neon_lanes
#include "lanes_kernels.h"
