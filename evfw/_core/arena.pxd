cdef class Arena:
    cdef void** blocks
    cdef Py_ssize_t n_blocks

    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL
    cdef void* take_uncleared(self, Py_ssize_t count, size_t item_size) except NULL
    cdef void* allocate(self, Py_ssize_t count, size_t item_size, bint cleared) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef unsigned char* flags(self, Py_ssize_t count) except NULL
