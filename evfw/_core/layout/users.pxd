# The *users* of an edge or node: a set of scenarios, as a row of bits. Inline, so no compiled half.

from libc.stdint cimport uint64_t

ctypedef uint64_t Word


cdef inline bint holds(const Word* users, int scenario) noexcept nogil:
    return users[scenario >> 6] >> (scenario & 63) & 1


cdef inline void add(Word* users, int scenario) noexcept nogil:
    users[scenario >> 6] |= <Word>1 << (scenario & 63)


cdef inline void assign(Word* users, const Word* others, int n_words) noexcept nogil:
    cdef int word
    for word in range(n_words):
        users[word] = others[word]


cdef inline bint join(Word* users, const Word* others, int n_words) noexcept nogil:
    """Add the others. True if any of them was new."""
    cdef Word new = 0
    cdef int word
    for word in range(n_words):
        new |= others[word] & ~users[word]
        users[word] |= others[word]
    return new != 0


cdef inline bint is_empty(const Word* users, int n_words) noexcept nogil:
    cdef int word
    for word in range(n_words):
        if users[word]:
            return False
    return True


cdef inline int count_bits(Word bits) noexcept nogil:
    bits -= (bits >> 1) & 0x5555555555555555ULL
    bits = (bits & 0x3333333333333333ULL) + ((bits >> 2) & 0x3333333333333333ULL)
    return <int>((((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56)
