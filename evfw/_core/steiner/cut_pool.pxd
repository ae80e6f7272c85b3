from libc.stdint cimport uint64_t

from evfw._core.fractional cimport State
from evfw._core.random cimport scramble


cdef struct Cut:
    double dual
    double average    # of the dual over recent iterations, which proves more
    uint64_t key      # the sum of its columns' keys
    Py_ssize_t start
    int size
    int idle          # iterations since its dual was last positive

cdef struct Column:
    double excess     # the duals on it, less its price, plus penalty parameter times last value
    double weight     # 1 / penalty parameter. Its value is weight * max(0, excess).


cdef inline uint64_t key_of(int column) noexcept nogil:
    return scramble(column + 1)


cdef class CutPool(State):
    cdef Cut* cuts
    cdef int* entries
    cdef int n_cuts, cut_room
    cdef Py_ssize_t n_entries, entry_room
    cdef double* values   # per column, after the last iteration
    cdef double* loads    # per column, the sum of the duals of its cuts
    cdef int n_columns, iterations
    cdef bint is_ascending   # it has no cuts yet, and `loads` are those of a dual ascent
    cdef double ascended     # whose duals add up to this
    cdef int n_fruitless  # searches for cuts since one was found

    cdef bint add(self, const int* columns, int size, uint64_t key, double dual) noexcept nogil
    cdef void sweep(self, Column* columns, bint backward) noexcept nogil
    cdef void balance(self, int index, Column* columns) noexcept nogil
    cdef void average(self, double weight, int patience) noexcept nogil
    cdef double average_loads(self, double* loads) noexcept nogil
