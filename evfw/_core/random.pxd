# SplitMix64 streams. Inline, so this module has no compiled half.

from libc.stdint cimport uint64_t


cdef struct Random:
    uint64_t state


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline Random stream(uint64_t seed, uint64_t step, uint64_t scenario) noexcept nogil:
    """The stream of one scenario in one step, whichever thread or machine draws from it."""
    cdef Random random
    random.state = scramble(scramble(scramble(seed + 0x9E3779B97F4A7C15ULL) + step) + scenario)
    return random


cdef inline uint64_t next_bits(Random* random) noexcept nogil:
    random.state += 0x9E3779B97F4A7C15ULL
    return scramble(random.state)


cdef inline double uniform(Random* random) noexcept nogil:
    """A number in [0, 1)."""
    return <double>(<long long>(next_bits(random) >> 11)) * (1.0 / 9007199254740992.0)


cdef inline int below(Random* random, int limit) noexcept nogil:
    """An integer in [0, limit)."""
    return <int>(((next_bits(random) >> 32) * <uint64_t>limit) >> 32)


cdef inline void shuffle(Random* random, int* items, int count) noexcept nogil:
    cdef int i, j
    for i in range(1, count):
        j = below(random, i + 1)
        items[i], items[j] = items[j], items[i]
