# Disjoint sets in an array where a set's leader points to itself. Inline, so no compiled half.

cdef inline int find(int* leaders, int item) noexcept nogil:
    while leaders[item] != item:
        leaders[item] = leaders[leaders[item]]
        item = leaders[item]
    return item


cdef inline void unite(int* leaders, int one, int other) noexcept nogil:
    """The lower leader stays, so a set is led by its first item."""
    one, other = find(leaders, one), find(leaders, other)
    leaders[max(one, other)] = min(one, other)
