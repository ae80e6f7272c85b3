"""Checked scratch memory that lives as long as its owner."""

from libc.stdint cimport SIZE_MAX, uintptr_t
from libc.stdlib cimport calloc, free, malloc, realloc

cdef enum:
    CACHE_LINE = 64


cdef class Arena:
    """Hands out zeroed arrays on cache lines of their own, and frees them all at the end."""

    def __dealloc__(self):
        for block in range(self.n_blocks):
            free(self.blocks[block])
        free(self.blocks)

    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL:
        return self.allocate(count, item_size, True)

    cdef void* take_uncleared(self, Py_ssize_t count, size_t item_size) except NULL:
        """Leaves the first touch, and so the page faults, to the thread that will use it."""
        return self.allocate(count, item_size, False)

    cdef void* allocate(self, Py_ssize_t count, size_t item_size, bint cleared) except NULL:
        if count < 0 or <size_t>count > (SIZE_MAX - 2 * CACHE_LINE) // max(item_size, <size_t>1):
            raise MemoryError(f"cannot allocate {count} items of {item_size} bytes")
        cdef void** blocks = <void**>realloc(self.blocks, (self.n_blocks + 1) * sizeof(void*))
        if blocks == NULL:
            raise MemoryError()
        self.blocks = blocks
        cdef size_t size = count * item_size + 2 * CACHE_LINE
        cdef void* block = calloc(size, 1) if cleared else malloc(size)
        if block == NULL:
            raise MemoryError(f"cannot allocate {count * item_size} bytes")
        blocks[self.n_blocks] = block
        self.n_blocks += 1
        return <char*>block + (CACHE_LINE - <uintptr_t>block % CACHE_LINE)

    cdef int* ints(self, Py_ssize_t count) except NULL:
        return <int*>self.take(count, sizeof(int))

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*>self.take(count, sizeof(double))

    cdef unsigned char* flags(self, Py_ssize_t count) except NULL:
        return <unsigned char*>self.take(count, 1)
