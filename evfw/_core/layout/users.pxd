# The *users* of an edge or node: a set of scenarios, as a row of bits. Inline, so no compiled half.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

ctypedef uint64_t Word

# Where pipes have sizes, the row holds this instead. All its bits are 0 if there is no site.
cdef struct Load:
    double chance     # that any site signs up
    double expected, variance
    double total      # if all sign up
    double largest    # of one site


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


cdef inline bint merge(Word* users, const Word* others, int n_words, bint are_loads) noexcept nogil:
    """As `join`, for either kind of row."""
    if not are_loads:
        return join(users, others, n_words)
    cdef Load load, other
    memcpy(&load, users, sizeof(Load))
    memcpy(&other, others, sizeof(Load))
    load.chance += other.chance * (1 - load.chance)
    load.expected += other.expected
    load.variance += other.variance
    load.total += other.total
    load.largest = max(load.largest, other.largest)
    memcpy(users, &load, sizeof(Load))
    return True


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
