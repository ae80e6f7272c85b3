# A binary min-heap without decrease-key: push again, and skip stale entries when they come out.
# The caller sizes `entries` for every push it can make, plus one. Inline, so no compiled half.

cdef struct Entry:
    double key
    int item

cdef struct Heap:
    Entry* entries
    int size


cdef inline void push(Heap* heap, double key, int item) noexcept nogil:
    cdef Entry* entries = heap.entries
    cdef Py_ssize_t hole = heap.size
    heap.size += 1
    while hole > 0 and key < entries[(hole - 1) >> 1].key:
        entries[hole] = entries[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    entries[hole].key = key
    entries[hole].item = item


cdef inline Entry pop(Heap* heap) noexcept nogil:
    cdef Entry* entries = heap.entries
    cdef Entry top = entries[0]
    cdef Py_ssize_t size = heap.size - 1, hole = 0, child = 1
    cdef Entry last = entries[size]
    heap.size = <int>size
    while child < size:
        # entries[size] still holds `last`, so the right child can be read without a branch.
        child += entries[child + 1].key < entries[child].key
        if not entries[child].key < last.key:
            break
        entries[hole] = entries[child]
        hole = child
        child = 2 * hole + 1
    entries[hole] = last
    return top
