/* The vector operations in plain C. This is their definition; the other sets only run faster. */

typedef struct {
    Lane at[8];
} PlainVector;

#define PLAIN(name, parameters, value)           \
    static inline PlainVector name parameters {  \
        PlainVector result;                      \
        for (int i = 0; i < 8; i++)              \
            result.at[i] = (Lane)(value);        \
        return result;                           \
    }
#define PLAIN_BINARY(name, value) PLAIN(name, (PlainVector a, PlainVector b), value)

PLAIN(plain_load, (const Lane *from), from[i])
PLAIN(plain_splat, (int value), value)
PLAIN(plain_left, (PlainVector a, int bits), a.at[i] << bits)
PLAIN(plain_right, (PlainVector a, int bits), a.at[i] >> bits)
PLAIN(plain_select, (PlainVector mask, PlainVector a, PlainVector b),
      (a.at[i] & mask.at[i]) | (b.at[i] & ~mask.at[i]))
PLAIN_BINARY(plain_xor, a.at[i] ^ b.at[i])
PLAIN_BINARY(plain_or, a.at[i] | b.at[i])
PLAIN_BINARY(plain_and, a.at[i] & b.at[i])
PLAIN_BINARY(plain_wrapping_add, a.at[i] + b.at[i])
PLAIN_BINARY(plain_add, (Lane)(a.at[i] + b.at[i]) < a.at[i] ? LANE_INFINITY : a.at[i] + b.at[i])
PLAIN_BINARY(plain_min, a.at[i] < b.at[i] ? a.at[i] : b.at[i])
PLAIN_BINARY(plain_scale, (uint32_t)a.at[i] * b.at[i] >> 16)
PLAIN_BINARY(plain_equal, -(a.at[i] == b.at[i]))
PLAIN_BINARY(plain_at_least, -(a.at[i] >= b.at[i]))
PLAIN_BINARY(plain_zip_low, i % 2 ? b.at[i / 2] : a.at[i / 2])
PLAIN_BINARY(plain_zip_high, i % 2 ? b.at[4 + i / 2] : a.at[4 + i / 2])

static inline void plain_store(Lane *to, PlainVector a) { memcpy(to, a.at, sizeof a.at); }

static inline LaneSet plain_lanes(PlainVector mask) {
    static const Lane bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    Lane lanes = 0;
    for (int i = 0; i < 8; i++)
        lanes |= mask.at[i] & bits[i];
    return lanes;
}

#define NAME "portable"
#define KERNEL(name) name##_portable
#define TARGET
#define WIDTH 8
#define Vector PlainVector
#define Mask PlainVector
#define v_load plain_load
#define v_store plain_store
#define v_splat plain_splat
/* Eight lanes each from rows[0], rows[8], rows[16]... as far as the vector is wide. */
#define v_load_eights(rows, at) plain_load((rows)[0] + (at))
#define v_repeat_eight plain_load
#define v_left plain_left
#define v_right plain_right
#define v_xor plain_xor
#define v_or plain_or
#define v_wrapping_add plain_wrapping_add
#define v_add plain_add
#define v_min plain_min
#define v_scale plain_scale
/* These two work within each eight lanes. */
#define v_zip_low plain_zip_low
#define v_zip_high plain_zip_high
#define v_equal plain_equal
#define v_at_least plain_at_least
#define v_select plain_select
#define m_and plain_and
#define m_lanes plain_lanes
#include "lanes_kernels.h"
